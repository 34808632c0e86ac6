"""Which frames of a moving run are worth drawing."""

from typing import NamedTuple

_BYTES_A_FRAME = 1200  # on average; at the usual 10 frames a second, well within a slow link
_FRAMES_SAVED, _FRAMES_OWED = 2, 10
_FIGURE_SECONDS = 0.35


class Due(NamedTuple):
    picture: bool
    figures: bool


class Tempo:
    """Pictures are dropped after heavy ones, so that no speed floods the link. Figures are renewed
    seldom: digits that change in every frame cannot be read, and cost half of its time."""

    def __init__(self, fps: float) -> None:
        self._allowance = _BYTES_A_FRAME * max(fps, 10)
        self._looked_at: object = None
        self._time = self._figured = self._owed = 0.0
        self._sent = 0

    def due(self, looked_at: object, moving: bool, time: float, sent: int) -> Due:
        """All is due at rest, and when `looked_at` changes. `sent` counts the terminal's bytes."""
        owed = self._owed + (sent - self._sent) - self._allowance * (time - self._time)
        self._owed = min(max(owed, -_FRAMES_SAVED * _BYTES_A_FRAME), _FRAMES_OWED * _BYTES_A_FRAME)
        urgent = looked_at != self._looked_at or not moving
        self._looked_at, self._time, self._sent = looked_at, time, sent
        picture = urgent or self._owed <= 0
        figures = urgent or (picture and time >= self._figured + _FIGURE_SECONDS)
        if figures:
            self._figured = time
        return Due(picture, figures)
