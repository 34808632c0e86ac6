"""Every setting of a panel, in one form."""
