"""Drafting a company's settings from its extract, and leaving to a person all that moves a reserve."""
