"""RBC C-2 mortality capital."""
