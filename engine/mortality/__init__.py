"""Mortality assumptions (9.C)."""
