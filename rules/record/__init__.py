"""The record of assumptions, and how they changed since last quarter."""
