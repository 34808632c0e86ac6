"""The three ways to compile a function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .internals import compiled

# In a kernel this is the type that `int` annotates. It also makes a constant an ordinary argument.
int64: Any = np.int64


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. Its machine code is kept for later runs."""
    return compiled(function, cached=True)


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return compiled(function, no_cpython_wrapper=True)


def inline(function: Callable[..., Any]) -> Any:
    """As `routine`, for a small function on a hot path."""
    return compiled(function, no_cpython_wrapper=True, forceinline=True)
