"""Margins, sensitivities, run-offs and the movement of the reserve."""
