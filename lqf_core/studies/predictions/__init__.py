"""`lqf theory`."""
