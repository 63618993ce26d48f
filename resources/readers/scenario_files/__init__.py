"""Scenario files (7.G). They may be larger than memory, so they are streamed and only some series kept."""
