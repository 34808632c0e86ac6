"""One module for each name that a user can type, with its `SUPPORT` and its `predict`.

`weak_spots` is part of `best`.
"""
