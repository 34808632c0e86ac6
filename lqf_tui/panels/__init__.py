"""The panels, a folder each.

A folder's `__init__.py` holds its `SPEC` and imports nothing heavy. Its `panel.py` holds the class
(`LivePanel` in `live/`), and is imported at first use. A `panel.tcss` beside it holds its styles.
"""
