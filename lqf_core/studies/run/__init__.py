"""`lqf run`."""
