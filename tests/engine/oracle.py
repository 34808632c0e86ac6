"""Workers on a trace, in plain Python and with no shortcut, for schedulers that draw nothing."""

import math
from collections import deque

import numpy as np


class Oracle:
    """`rank` maps the oracle, a buffer and the time to a key; the least is served.

    With a `broker`, a worker claims a task at once and then pays `decision`. Otherwise it decides
    every `decision` seconds, on all buffers, or with no `rank` on the next in turn.
    """

    def __init__(self, trace, rank, *, broker, servers, decision, weights=None, **options):
        self.trace, self.rank, self.broker, self.decision = trace, rank, broker, decision
        self.n, self.options = len(trace.names), options
        self.weights = weights or [1] * self.n
        self.lines = [deque() for _ in range(self.n)]
        self.shown = [() for _ in range(self.n)] if options.get("stale") else self.lines
        self.tags, self.served, self.last_served = ([0.0] * self.n for _ in range(3))
        self.due = [0.0 if broker else (j + 1) / servers * decision for j in range(servers)]
        self.jobs, self.virtual_time, self.turn, self.period = [], 0.0, 0, 0
        self.waits = np.full(len(trace.times), math.nan)

    def running(self, buffer, now):
        return sum(on == buffer and end > now for on, end in self.jobs)

    def play(self):
        coming = deque(enumerate(self.trace.times.tolist()))
        while coming or any(self.lines):
            arrival, now = coming[0][1] if coming else math.inf, min(self.due)
            self._refresh(min(arrival, now))
            if arrival <= now:
                self._admit(coming.popleft()[0])
                continue
            worker, buffer = self.due.index(now), self._choose(now)
            if buffer is not None and self.lines[buffer]:
                self.due[worker] = self._serve(buffer, now) + (0 if self.broker else self.decision)
            elif self.broker:
                self.due[worker] = min([arrival, *(end for _, end in self.jobs if end > now)])
            else:
                self.due[worker] += self.decision
        return self.waits

    def _refresh(self, now):
        if (stale := self.options.get("stale")) and now // stale > self.period:
            self.period, self.shown = now // stale, [tuple(line) for line in self.lines]

    def _admit(self, task):
        buffer = self.trace.buffers[task]
        if not self.lines[buffer]:
            self.tags[buffer] = max(self.tags[buffer], self.virtual_time)
        if len(self.lines[buffer]) != self.options.get("limit"):
            self.lines[buffer].append(task)

    def _choose(self, now):
        read, self.turn = range(self.n) if self.rank else [self.turn], (self.turn + 1) % self.n
        cap = self.options.get("cap") or math.inf
        seen = [each for each in read if self.shown[each] and self.running(each, now) < cap]
        if not (seen and self.rank):
            return seen[0] if seen else None
        return min(seen, key=lambda each: (self.rank(self, each, now), self.shown[each][0]))

    def _serve(self, buffer, now):
        self.virtual_time = max(self.virtual_time, self.tags[buffer])
        batch, delay = self.options.get("batch") or 1, self.decision if self.broker else 0.0
        for _ in range(len(self.waits) if batch == "all" else batch):
            if self.options.get("shared_line") and any(self.lines):
                buffer = self._choose(now)
            if not self.lines[buffer]:
                break
            task = self.lines[buffer].popleft()
            self.waits[task] = now + delay - self.trace.times[task]
            delay += self.trace.durations[task]
            cost = self.trace.durations[task] if self.options.get("by_time") else 1
            self.tags[buffer] += cost / self.weights[buffer]
            self.served[buffer] += 1
            self.last_served[buffer] = now
        self.jobs = [(on, end) for on, end in self.jobs if end > now] + [(buffer, now + delay)]
        return now + delay
