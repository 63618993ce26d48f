"""Reserves from before VM-20: CRVM, Models #830 and #585, and AG 38."""
