"""Markov chains that stand for the system at finite n."""
