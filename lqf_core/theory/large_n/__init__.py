"""Limits as the number of buffers grows."""
