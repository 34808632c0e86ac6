"""The experiments of the paper, each with its claims and a verdict from the data."""
