"""A report as people read it: one layout of the table, and a writer for each medium."""
