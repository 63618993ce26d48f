"""Stored valuations, as commands and reports read them."""
