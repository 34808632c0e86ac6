"""A chart as plain data, and its two renderers."""
