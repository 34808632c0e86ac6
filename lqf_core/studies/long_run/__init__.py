"""Long-run averages with intervals, for the studies that report or search them."""
