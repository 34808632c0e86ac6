"""`lqf sweep` and `lqf show`: a grid of scenarios, and the store of its results."""
