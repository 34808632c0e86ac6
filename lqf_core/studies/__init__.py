"""One module per question that a user asks: a scenario in, a table and charts out."""
