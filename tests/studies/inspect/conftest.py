"""Logs from a plain job system, written without lqf's engines."""

import heapq
from collections import defaultdict, deque

import numpy as np
import pandas as pd
import pytest


def jobs(seed, workers, load=0.7, flood=300, count=3000):
    """Arrivals, tenants and durations. Tenant 5 sends a flood halfway."""
    random = np.random.default_rng(seed)
    times = random.exponential(1 / (load * workers), count).cumsum()
    times = np.append(times, times[-1] / 2 + random.uniform(0, 1, flood))
    tenants = np.append(random.choice(6, count, p=np.arange(6, 0, -1) / 21), np.full(flood, 5))
    sizes = np.array([0.5, 1.5, 0.4, 2.5, 0.7, 1.0])[tenants]
    order = np.argsort(times)
    return times[order], tenants[order], (sizes * random.gamma(2, 0.5, len(times)))[order]


def serve(times, tenants, durations, hours, *, overhead=0.01, rank=None, charge=None, cap=None):
    """Start times, where each worker takes jobs during its `hours`, a first and a last time.

    Tenants go by `rank`, or else by their tags under fair queueing if `charge` prices a job, and
    then by their oldest job.
    """
    free = [(first, last) for first, last in hours]
    heapq.heapify(free)
    lines, busy, tags = defaultdict(deque), defaultdict(list), defaultdict(float)
    starts, coming, virtual = np.full(len(times), np.nan), 0, 0.0
    for _ in times:
        while True:
            now, last = heapq.heappop(free)
            while coming < len(times) and times[coming] <= now:
                tenant = tenants[coming]
                tags[tenant] = tags[tenant] if lines[tenant] else max(tags[tenant], virtual)
                lines[tenant].append(coming)
                coming += 1
            busy = defaultdict(list, {t: [e for e in ends if e > now] for t, ends in busy.items()})
            ready = [t for t, line in lines.items() if line and len(busy[t]) < (cap or np.inf)]
            if ready and now <= last:
                break
            if now <= last:
                events = [*times[coming : coming + 1], *(e for ends in busy.values() for e in ends)]
                heapq.heappush(free, (min(events), last))
        tenant = min(ready, key=lambda t: (rank[t] if rank else tags[t], lines[t][0]))
        job, virtual = lines[tenant].popleft(), max(virtual, tags[tenant])
        tags[tenant] += charge(durations[job]) if charge else 0
        starts[job] = now + overhead
        busy[tenant].append(starts[job] + durations[job])
        heapq.heappush(free, (busy[tenant][-1], last))
    return starts


@pytest.fixture(scope="session")
def log_of():
    def make(workers=4, seed=1, hours=None, load=0.7, flood=300, **system):
        times, tenants, durations = jobs(seed, workers, load, flood)
        hours = hours(times[-1]) if hours else [(0, np.inf)] * workers
        starts = serve(times, tenants, durations, hours, **system)
        stages = {"enqueued": times, "started": starts, "finished": starts + durations}
        stamps = {name: (1772359200 + seconds).round(6) for name, seconds in stages.items()}
        return pd.DataFrame(stamps | {"tenant": [f"t{tenant}" for tenant in tenants]})

    return make
