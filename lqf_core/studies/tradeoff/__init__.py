"""`lqf tradeoff`: queue length against CPU time, as d grows."""
