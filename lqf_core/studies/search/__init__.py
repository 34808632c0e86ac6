"""The search over policies and d that `size` and `advise` share."""
