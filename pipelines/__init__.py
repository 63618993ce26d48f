"""Dagster's definitions and the command line."""
