"""Boxes over the panels. They know no panel and no app."""
