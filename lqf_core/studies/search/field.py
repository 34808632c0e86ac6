"""Going: import from `trial`."""

from .trial import swamped as swamped
