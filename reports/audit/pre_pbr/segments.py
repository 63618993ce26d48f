"""What is known of an older policy: its segments, and its rates by year."""
