"""A company folder: finding its files, and standing other files in their place."""
