"""Anticipated and prudent estimate assumptions (Section 9)."""
