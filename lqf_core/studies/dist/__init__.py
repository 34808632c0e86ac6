"""`lqf dist`."""
