"""RBC C-2 for mortality."""
