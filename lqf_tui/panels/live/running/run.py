"""The thread that runs Live against the wall clock."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any

from lqf_core import limits
from lqf_core.errors import InputError
from lqf_core.model.changes import Change
from lqf_core.studies.shared.forecast import Band, Forecast

from ..changes import Edit, round_time_after
from ..plan import LivePlan
from .prediction import Predictor, Question

if TYPE_CHECKING:
    from .paths import LivePaths

CROSSING_SECONDS = 20  # at speed 1, from time 0 to the horizon
_COMPILING_AFTER = 2.0  # seconds
_SLICE_SECONDS = 0.01  # how long a key may have to wait for the simulation
_CHANGE_SECONDS = 0.025  # how far ahead of the path a change may be placed, to have a round time
_THEORY_SECONDS = 0.04  # how long a change waits for its curves, so that plots are drawn once
_LATE = 0.75  # a change past this share of the time axis doubles it, to show what will follow


class LiveRun:
    """A plan being run. It starts paused at time 0, or replays to `goal`.

    `on_change` is called on the run's threads. Read `paths` while holding `lock`; it is None until
    the kernels have been loaded or compiled. With a `band`, `forecast` keeps up with `span`.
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
        self.predictor = Predictor(on_change)
        self._failure: Exception | None = None
        self.compiling = False
        self.reached_speed: float | None = None  # what the machine manages, if less than was asked
        self._period, self._on_change = 1 / fps, on_change
        self._speed, self._stopped, self._changed_at = 0.0, False, 0.0
        self._orders: deque[Callable[[LivePaths], None]] = deque()
        self._last_change: Future[None] | None = None
        self._woken = threading.Event()
        self._stride = 100 / plan.scenario.event_rate / plan.paths
        threading.Thread(target=self._work, name="live", daemon=True).start()

    @property
    def forecast(self) -> Forecast | None:
        return self.predictor.forecast

    @property
    def failure(self) -> Exception | None:
        return self._failure or self.predictor.failure

    @property
    def time(self) -> float:
        return self.paths.now.time if self.paths else 0.0

    @property
    def span(self) -> float:
        """The end of the time axis."""
        span = self.paths.history.span if self.paths else self.plan.horizon
        late = any(_LATE * span < change.t <= span for change in self.plan.scenario.changes)
        return 2 * span if late else span

    @property
    def changes_made(self) -> tuple[Change, ...]:
        """The changes that the path has passed, and any just made that it is about to."""
        until = max(self.time, self._changed_at)
        return tuple(change for change in self.plan.changing.changes if change.t <= until)

    @property
    def replaying(self) -> bool:
        return not self.ending and self.goal > self.time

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
        """Set the speed: 0 pauses, and infinity is as fast as the machine goes."""
        if speed != self._speed:
            self._speed, self.reached_speed = speed, None
            self._woken.set()

    def set_band(self, band: Band | None) -> None:
        self.band = band
        self._woken.set()

    def step(self) -> None:
        self._orders.append(lambda paths: paths.step())
        self._woken.set()

    def change(self, edit: Edit, speed: float) -> Future[None]:
        """Change the running system, within a moment at that speed.

        The future may raise `InputError`. Wait for it before making another change.
        """
        done: Future[None] = Future()
        done.set_running_or_notify_cancel()
        with self.lock:
            self._last_change = done
            if self._stopped:
                done.set_result(None)
            else:
                self._orders.append(partial(self._change, edit, speed, done))
        self._woken.set()
        return done

    def stop(self) -> None:
        self._stopped = True
        self.predictor.ask(None)
        self._woken.set()

    def _work(self) -> None:
        try:
            self._ask_theory()
            if not LiveRun._has_loaded_kernels:  # both import scipy, which two threads may not
                self.predictor.wait()
            with self._loading_kernels():
                from .paths import LivePaths

                self.paths = paths = LivePaths(self.plan, self.lock)
            LiveRun._has_loaded_kernels = True
            while not self._stopped:
                self._frame(paths)
        except Exception as failure:
            self._failure = failure
            self._on_change()
        with self.lock:
            self._stopped = True
            if self._last_change is not None and not self._last_change.done():
                self._last_change.set_result(None)

    def _frame(self, paths: "LivePaths") -> None:
        """Do one frame's work, show it, and wait for the next frame or an order."""
        self._woken.clear()
        began, start, speed = monotonic(), self.time, self._speed
        rate = self.plan.horizon / CROSSING_SECONDS
        if self.replaying:
            self._advance(paths, self.goal, began + self._period)
        elif self._orders:
            with self._loading_kernels():  # `levels` steps with a kernel of its own
                while self._orders:
                    self._orders.popleft()(paths)
        elif speed and not paths.ending:
            target = min(start + speed * rate * self._period, self._last_time)
            self._advance(paths, target, began + self._period)
            if self.time >= target or paths.ending:
                self.reached_speed = None
            elif not self._woken.is_set():
                self.reached_speed = (self.time - start) / rate / (monotonic() - began)
        if not self.replaying:
            self._ask_theory()
        self._on_change()
        if not self._orders or self.replaying:
            self._woken.wait(began + self._period - monotonic() if self.moving else None)

    def _change(self, edit: Edit, speed: float, done: Future[None], paths: "LivePaths") -> None:
        within = min(speed, 1) * self.plan.horizon / CROSSING_SECONDS * _CHANGE_SECONDS
        time = round_time_after(self.plan.scenario, self.time, within)
        try:
            if paths.ending:
                raise InputError("The run has ended. Press r to restart it.")
            plan, change = self.plan.edited(edit, time)
            paths.follow(plan)
        except InputError as problem:
            done.set_exception(problem)
            return
        self.plan, self._changed_at = plan, change.t
        self._ask_theory()
        if change.add:  # so that a burst shows while the run is paused
            paths.advance(change.t)
        self.predictor.wait(_THEORY_SECONDS)
        done.set_result(None)

    def _ask_theory(self) -> None:
        self.predictor.ask(Question(self.plan, self.band, self.span, self.changes_made))

    @contextmanager
    def _loading_kernels(self) -> Iterator[None]:
        """Set `compiling` if this goes on for longer than cached kernels take."""

        def note_compiling() -> None:
            self.compiling = True
            self._on_change()

        timer = threading.Timer(_COMPILING_AFTER, note_compiling)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            self.compiling = False

    def _advance(self, paths: "LivePaths", target: float, deadline: float) -> None:
        while self.time < target and not (self._woken.is_set() or paths.ending):
            began = monotonic()
            until = min(max(self.time + self._stride, math.nextafter(self.time, math.inf)), target)
            paths.advance(until)
            ended = monotonic()
            # The cost of an event ranges from nanoseconds to seconds, so it is found by trying.
            # A slice has a fixed cost per path too, which no shorter stride would save.
            fixed = 1e-4 * self.plan.paths
            if ended - began > 2 * _SLICE_SECONDS + 2 * fixed:
                self._stride /= 2
            elif ended - began < _SLICE_SECONDS / 2 + fixed and until < target:
                self._stride *= 2
            if ended >= deadline:
                break
