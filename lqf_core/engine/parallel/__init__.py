"""Batches of paths, on threads or on a cluster."""
