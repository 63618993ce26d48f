"""The NPR, the DR, the SR, the exclusion tests and the minimum reserve (Sections 2 to 6)."""
