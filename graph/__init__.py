"""What an artifact is, when it is stale, and how it is made. Nothing here names an asset."""
