"""The formula reserves that came before VM-20: Model #830 and AG 38."""
