"""Which frames of a moving run are worth drawing."""

_BYTES_A_FRAME = 1200  # on average; at the usual 10 frames a second, well within a slow link
_FRAMES_SAVED, _FRAMES_OWED = 2, 10
_SECONDS_BETWEEN_NUMBERS = 0.35


class Throttle:
    """Drops the frames that follow heavy ones, so that no speed floods the link.

    Numbers are renewed less often than pictures: digits that change in every frame cannot be read,
    and cost half of its time.
    """

    def __init__(self, fps: float) -> None:
        self._allowance = _BYTES_A_FRAME * max(fps, 10)
        self._subject: object = None
        self._time = self._numbers_time = self._owed = 0.0
        self._sent = 0

    def due(self, subject: object, moving: bool, time: float, sent: int) -> tuple[bool, bool]:
        """Whether to draw the picture, and whether to renew the numbers too.

        Both are due at rest, and when `subject` changes. `sent` counts the terminal's bytes.
        """
        owed = self._owed + (sent - self._sent) - self._allowance * (time - self._time)
        self._owed = min(max(owed, -_FRAMES_SAVED * _BYTES_A_FRAME), _FRAMES_OWED * _BYTES_A_FRAME)
        urgent = subject != self._subject or not moving
        self._subject, self._time, self._sent = subject, time, sent
        picture = urgent or self._owed <= 0
        numbers = urgent or (picture and time >= self._numbers_time + _SECONDS_BETWEEN_NUMBERS)
        if numbers:
            self._numbers_time = time
        return picture, numbers
