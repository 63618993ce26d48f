"""What treaties do to reserves (Section 8)."""
