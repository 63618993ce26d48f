"""Bytes as text, cells and checked tables, whichever file they come from."""
