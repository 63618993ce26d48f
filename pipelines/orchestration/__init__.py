"""Dagster's definitions, runs, schedule and servers."""
