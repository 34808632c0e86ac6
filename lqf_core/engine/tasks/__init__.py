"""The `tasks` engine: follows every task, at a cost that grows with neither d nor the misses."""
