"""The thread that runs Live against the wall clock."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Any

from lqf_core import limits
from lqf_core.studies.shared.forecast import Band, Forecast

from ..plan import LivePlan
from .outlook import Outlook

if TYPE_CHECKING:
    from .paths import LivePaths

CROSSING_SECONDS = 20  # at speed 1, from time 0 to the horizon
_COMPILING_AFTER = 2.0  # seconds
_SLICE_SECONDS = 0.01  # how long a key may have to wait for the simulation


class LiveRun:
    """Starts paused at time 0, or replays to `goal`. `on_change` is called on the run's thread.

    Read `paths` while holding `lock`. It is None until the kernels have been loaded or compiled.
    With a `band`, `forecast` is kept as long as the record of the paths.
    """

    _has_loaded_kernels = False

    def __init__(
        self,
        plan: LivePlan,
        band: Band | None,
        goal: float,
        fps: float,
        on_change: Callable[[], Any],
    ) -> None:
        self.plan, self.band = plan, band
        self._last_time = limits.PATH_EVENTS / plan.scenario.event_rate
        self.goal = min(goal, self._last_time)
        self.lock = threading.Lock()
        self.paths: LivePaths | None = None
        self._outlook = Outlook(plan, on_change)
        self._failure: Exception | None = None
        self.compiling = False
        self.reached_speed = math.inf  # what the machine manages, if less than was asked
        self._period, self._on_change = 1 / fps, on_change
        self._speed, self._steps, self._stopped = 0.0, 0, False
        self._ordered = threading.Event()
        self._orders = threading.Lock()
        self._stride = 100 / plan.event_rate / plan.paths
        threading.Thread(target=self._work, name="live", daemon=True).start()

    @property
    def forecast(self) -> Forecast | None:
        return self._outlook.forecast

    @property
    def failure(self) -> Exception | None:
        return self._failure or self._outlook.failure

    @property
    def replaying(self) -> bool:
        return not self.ending and self.goal > (self.paths.now.time if self.paths else 0.0)

    @property
    def loading(self) -> bool:
        return self.paths is None or self.compiling

    @property
    def moving(self) -> bool:
        """Whether frames keep coming of themselves."""
        return not (self.loading or self.ending or self.failure) and bool(
            self._speed or self.replaying
        )

    @property
    def ending(self) -> str:
        """Why it can go no further, if it cannot."""
        return self.paths.ending if self.paths else ""

    def set_speed(self, speed: float) -> None:
        """0 pauses, and infinity is as fast as the machine goes."""
        if speed != self._speed:
            self._speed, self.reached_speed = speed, math.inf
            self._ordered.set()

    def set_band(self, band: Band | None) -> None:
        self.band = band
        self._ordered.set()

    def step(self) -> None:
        with self._orders:
            self._steps += 1
        self._ordered.set()

    def stop(self) -> None:
        self._stopped = True
        self._outlook.ask(None, 0)
        self._ordered.set()

    def _work(self) -> None:
        try:
            self._outlook.ask(self.band, self.plan.horizon)
            if not LiveRun._has_loaded_kernels:  # both import scipy, which two threads may not
                self._outlook.wait()
            with self._loading_kernels():
                from .paths import LivePaths

                self.paths = paths = LivePaths(self.plan, self.lock)
            LiveRun._has_loaded_kernels = True
            while not self._stopped:
                self._take_turn(paths)
        except Exception as failure:
            self._failure = failure
            self._on_change()

    def _take_turn(self, paths: "LivePaths") -> None:
        """Do one frame's work, show it, and wait for the next frame or an order."""
        self._ordered.clear()
        began, start, speed = monotonic(), paths.now.time, 0 if paths.ending else self._speed
        with self._orders:
            steps, self._steps = self._steps, 0
        rate = self.plan.horizon / CROSSING_SECONDS
        if self.replaying:
            self._advance(paths, self.goal, began + self._period)
        elif steps:
            self._take_steps(paths, steps)
        elif speed:
            target = min(start + speed * rate * self._period, self._last_time)
            self._advance(paths, target, began + self._period)
            if not self._ordered.is_set():
                managed = (paths.now.time - start) / rate / max(monotonic() - began, self._period)
                self.reached_speed = managed if paths.now.time < target else math.inf
        if not self.replaying:
            self._outlook.ask(self.band, paths.trace.span)
        self._on_change()
        self._ordered.wait(began + self._period - monotonic() if self.moving else None)

    def _take_steps(self, paths: "LivePaths", steps: int) -> None:
        with self._loading_kernels():  # `levels` steps with a kernel of its own
            for _ in range(steps):
                paths.step()

    @contextmanager
    def _loading_kernels(self) -> Iterator[None]:
        """Set `compiling` if this goes on for longer than cached kernels take."""

        def own_up() -> None:
            self.compiling = True
            self._on_change()

        timer = threading.Timer(_COMPILING_AFTER, own_up)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            self.compiling = False

    def _advance(self, paths: "LivePaths", target: float, deadline: float) -> None:
        while paths.now.time < target and not (self._ordered.is_set() or paths.ending):
            began, until = monotonic(), min(paths.now.time + self._stride, target)
            paths.advance(until)
            ended = monotonic()
            # The cost of an event ranges from nanoseconds to seconds, so it is found by trying.
            # A slice has a fixed cost per path too, which no shorter stride would save.
            fixed = 1e-4 * self.plan.paths
            if ended - began > 2 * _SLICE_SECONDS + 2 * fixed:
                self._stride = max(self._stride / 2, 1 / self.plan.event_rate)
            elif ended - began < _SLICE_SECONDS / 2 + fixed and until < target:
                self._stride *= 2
            if ended >= deadline:
                break
