"""The ways to look at a live run."""
