"""The `lqf` command."""
