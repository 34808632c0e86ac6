"""The five panels, and what they share."""
