"""A parallel run against another system's reserves."""
