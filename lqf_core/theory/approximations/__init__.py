"""One module for each name that a user can type, with one function, `predict`.

`weak_spots` is part of `best`.
"""
