"""AG 48 and Model #787: the security that reserve financing must have."""
