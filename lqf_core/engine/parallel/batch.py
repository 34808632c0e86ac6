"""Many replications, observed at the same times."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.scenario import Scenario
from ..choose import choose_engine, work_per_replication
from ..levels.widths import LANES
from ..path import Tick, no_tick, part_of
from ..simulation import new_path

_FEW = 10  # fewer replications than this are quicker one by one than in a vector of lanes
_CELLS = 2**19  # counts held per chunk
_CHUNK_WORK = 5e7


def sample(
    scenario: Scenario,
    seed: int,
    replications: range,
    times: Sequence[float] | np.ndarray,
    levels: int,
    engine: str | None = None,
    tick: Tick = no_tick,
) -> np.ndarray:
    """An array [replication, time, column], whose columns are m_1 … m_levels and total tasks.

    `times` are model times in order. `engine`, if given, must come from `choose_engine`.
    """
    grid = np.array(times, np.float64)
    out = np.zeros((len(replications), len(grid), levels + 1), np.int64)
    engine = engine or choose_engine(scenario)
    if engine == "buffers":
        from ..buffers.path import BuffersPath

        BuffersPath(scenario, seed, replications.start).replicate(grid, out, tick)
    elif engine == "levels" and len(out) >= _FEW:
        from ..levels.batch import sample_lanes

        sample_lanes(scenario, seed, replications.start, grid, out, tick)
    else:
        for done, replication in enumerate(replications):
            path = new_path(scenario, engine, seed, replication)
            path.observe(grid, out[done], part_of(tick, done, 1, len(out)))
    return out


def chunks(
    scenario: Scenario,
    engine: str,
    replications: range,
    t_end: float,
    cells: int,
    threads: int = 1,
    work: float = _CHUNK_WORK,
) -> Iterator[range]:
    """Cut `replications`, of `cells` counts each, into runs of about `work` nanoseconds."""
    unit = LANES if engine == "levels" and len(replications) >= _FEW * threads else 1
    size = min(
        work / work_per_replication(scenario, engine, t_end),
        _CELLS / cells,
        len(replications) / threads + unit - 1,
    )
    if cells * unit > 8 * _CELLS:
        unit = 1
    step = max(1, int(size / unit)) * unit
    return (replications[at : at + step] for at in range(0, len(replications), step))
