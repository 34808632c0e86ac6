"""`lqf sweep` and `lqf show`."""
