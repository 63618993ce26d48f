"""Checks of the data, and of the conditions that the regulation puts on elections."""
