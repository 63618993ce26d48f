"""The net premium reserve (Section 3)."""
