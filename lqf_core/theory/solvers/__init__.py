"""Numerical methods that know no queues."""
