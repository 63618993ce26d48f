"""Riders, disabled lives and supplied reserves."""
