"""The two exact simulators, and batches of their paths on threads."""
