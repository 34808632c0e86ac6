"""Drawing a seed."""

import secrets


def draw_seed() -> int:
    """A fresh seed that is short enough to retype."""
    return secrets.randbelow(10**9)
