"""`lqf tradeoff`."""
