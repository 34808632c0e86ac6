"""The terminal explorer. docs/explorer.md is its manual."""
