"""Policies and assumptions, arranged for the cash-flow model (Section 7)."""
