"""The simulation behind the tables of `lqf run`: sums over its paths, on the fine grid."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...engine.parallel.batch import chunks, sample
from ...engine.parallel.pool import Job, run_jobs
from ...engine.parallel.tally import Moments
from ...engine.path import Tick
from .flows import Flows, has_flows, sample_flows
from .plan import RunPlan

_FLOW_CELLS = 20  # the memory of one time's flows, which are Python integers, in counts


@dataclass(frozen=True)
class RunTally:
    moments: Moments
    inside: Any  # [row's time, level]: the paths in the band
    products: Any  # [row's time]: the sum of m_1 then, times m_1 at the middle row
    first_path: np.ndarray  # [time]: its m_1
    flows: Flows | None

    def __add__(self, other: "RunTally") -> "RunTally":
        return RunTally(
            self.moments + other.moments,
            self.inside + other.inside,
            self.products + other.products,
            self.first_path,
            self.flows + other.flows if self.flows and other.flows else None,
        )


def simulate(plan: RunPlan) -> Generator[tuple[float, RunTally | None], None, None]:
    """The share of the work that is done, with the tally so far, several times a second."""
    scenario, sampling, times = plan.scenario, plan.sampling, np.array(plan.fine_grid[0])
    levels = len(plan.scales)
    # The slack keeps a band of no width, as at time 0, from missing by a rounding error.
    low = plan.expected.low * scenario.n * (1 - 1e-12)
    high = plan.expected.high * scenario.n * (1 + 1e-12)

    def tally(part: range, tick: Tick) -> RunTally:
        flows = None
        if has_flows(scenario):
            counts, flows = sample_flows(plan, part, tick)
        else:
            counts = sample(scenario, sampling.seed, part, times, levels, sampling.engine, tick)
        shown = counts[:, :: plan.stride, :-1]
        first_level = shown[:, :, 0]
        inside = ((low <= shown) & (shown <= high)).sum(axis=0)
        if int(first_level.max()) ** 2 * len(part) >= 2**63:
            first_level = first_level.astype(object)
        products = (first_level[:, plan.points // 2] @ first_level).astype(object)
        return RunTally(Moments.of(counts), inside, products, counts[0, :, 0].copy(), flows)

    cells = len(times) * (levels + 1 + (_FLOW_CELLS if has_flows(scenario) else 0))
    everything = range(sampling.reps)
    parts = chunks(scenario, sampling.engine, everything, times[-1], cells, sampling.threads)
    jobs = (Job(len(part) / sampling.reps, partial(tally, part)) for part in parts)
    total: RunTally | None = None
    with closing(run_jobs(jobs, sampling.threads)) as results:
        for done, result in results:
            if result is not None:
                total = total + result if total else result
            yield done, total
