"""The three exact simulators, and batches of their paths on threads."""
