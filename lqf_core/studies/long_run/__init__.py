"""Long runs and replays, with intervals, for the studies that report or search them."""
