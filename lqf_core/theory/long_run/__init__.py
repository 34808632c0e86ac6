"""Waits, loss and uneven load in the long run. `predict.py` is the way in."""
