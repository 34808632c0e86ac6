"""Tasks in their buffers, and the account of their waits: what `buffers` and `tasks` share."""
