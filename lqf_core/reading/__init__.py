"""Users' files as plain values and arrays. Knows no Scenario."""
