"""How much may be sent to the terminal, and when, so that nothing queues up on a slow link.

A pseudo-terminal, sshd and TCP can hold megabytes between them, so a write that succeeds says
nothing about the link. Instead each packet ends by asking where the cursor is. The reply proves
that the packet has been drawn, and its delay shows whether a queue is forming.
"""

import math
from collections import deque

_SMALLEST_PACKET = 128
_LARGEST_PACKET = 1 << 17
_TOLERATED_QUEUE = 0.04  # seconds, beyond the quickest round trip seen
_REPLY_LOST = 5.0
# A terminal that never replies gets a rate that any link can carry, except just after a key.
_MUTE_RATE = 4000
_MUTE_PACKET = 200
_LONGEST_MUTE_WAIT = 2.0
_AFTER_KEY = 0.15
_AFTER_START = 2.0


class Pacer:
    """Flow control for the terminal. Times are in seconds, on any one clock."""

    def __init__(self, now: float) -> None:
        self._unanswered: deque[tuple[float, int]] = deque(maxlen=64)
        self._round_trip = math.inf
        self._packet = 4096
        self._free_until = now + _AFTER_START
        self._drained_at = now

    @property
    def awaiting_reply(self) -> bool:
        return self._replies and bool(self._unanswered)

    def wait(self, now: float) -> float:
        """How long to hold back the next packet, unless a reply or a key comes first."""
        if not self._replies:
            return 0.0 if self.just_after_input(now) else max(0.0, self._drained_at - now)
        if not self._unanswered:
            return 0.0
        age = now - self._unanswered[0][0]
        if age >= _REPLY_LOST:
            self._unanswered.clear()
            return 0.0
        if age >= self._round_trip:
            return _REPLY_LOST - age
        # On a long link several packets travel at once, spaced out.
        return max(0.0, self._unanswered[-1][0] + _TOLERATED_QUEUE - now)

    def budget(self, now: float) -> float:
        """The size of the next packet, in bytes."""
        if self._replies:
            return self._packet
        return math.inf if self.just_after_input(now) else _MUTE_PACKET

    def sent(self, size: int, now: float) -> None:
        self._unanswered.append((now, size))
        drained_at = max(now, self._drained_at) + size / _MUTE_RATE
        self._drained_at = min(drained_at, now + _LONGEST_MUTE_WAIT)

    def answered(self, now: float) -> None:
        if not self._unanswered:
            return
        sent_at, size = self._unanswered.popleft()
        self._round_trip = min(self._round_trip, now - sent_at)
        queued = now - sent_at - self._round_trip
        if queued > _TOLERATED_QUEUE:
            carried = int(size * _TOLERATED_QUEUE / queued)
            self._packet = max(_SMALLEST_PACKET, min(self._packet, carried))
        elif queued < _TOLERATED_QUEUE / 2:
            self._packet = min(_LARGEST_PACKET, max(self._packet, 2 * size))

    def note_input(self, now: float) -> None:
        """Lift the limits for a moment: the user is waiting to see the effect of a key."""
        self._free_until = max(self._free_until, now + _AFTER_KEY)

    def just_after_input(self, now: float) -> bool:
        return now < self._free_until

    @property
    def _replies(self) -> bool:
        return self._round_trip < math.inf
