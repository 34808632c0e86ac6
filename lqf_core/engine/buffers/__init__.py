"""The `buffers` engine: it really reads and ranks buffers, so it runs every scheduler."""
