"""The modeled reserves and the ratio test (Sections 4 to 6)."""
