"""`lqf run`: a system over time."""
