"""`lqf advise`: which scheduler, which d, and how many servers."""
