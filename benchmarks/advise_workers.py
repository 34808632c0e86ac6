"""The workers that `advise` recommends for a log, against an exhaustive grid.

The grid has every ordered policy, with no cap and with every cap, on every number of workers from
today's up. It shares only the engine with `advise`: the waits are judged here, task by task. Give
names of systems to run only those.
"""

import math
import runpy
import sys
import tempfile
from itertools import count
from pathlib import Path

import numpy as np

from lqf_core import Scenario, advise
from lqf_core.engine.replay import replay

make_log = runpy.run_path(str(Path(__file__).parent.parent / "examples" / "make_flood.py"))["text"]
OTHERS = {"exempt": "importer"}
GOLD = {"weights": "acorn=4,birch=2"}

# The log's hours, workers, tenants and flood; the target; and the other options.
# fmt: off
SYSTEMS = {
    "flood, exempt": ((0.7, 4, 12, 400), {"max_p99": 5}, OTHERS | {"fair": True}),
    "flood, exempt, tight": ((0.7, 4, 12, 400), {"max_p99": 1}, OTHERS | {"fair": True}),
    "flood, pooled": ((0.5, 6, 20, 600), {"max_p99": 1.5}, OTHERS),
    "flood, mean": ((0.5, 3, 8, 300), {"max_wait": 0.3}, OTHERS | {"fair": True}),
    "flood, many tenants": ((0.5, 10, 80, 900), {"max_p99": 1.2}, OTHERS | {"fair": True}),
    "flood, one tenant": ((0.4, 2, 1, 200), {"max_p99": 3}, OTHERS),
    "flood, judged": ((0.4, 4, 10, 150), {"max_p99": 25}, {"fair": True}),
    "flood, judged, pooled": ((0.4, 3, 6, 120), {"max_p99": 20}, {}),
    "flood, judged, mean": ((0.3, 4, 10, 200), {"max_wait": 2}, {}),
    "flood, headroom": ((0.5, 4, 12, 300), {"max_p99": 3}, OTHERS | {"headroom": 0.3}),
    "weights": ((0.5, 4, 6, 300), {"max_p99": 3}, OTHERS | GOLD | {"fair": True}),
    "weights, mean": ((0.5, 3, 5, 200), {"max_wait": 0.25}, OTHERS | GOLD),
    "weights, no flood": ((0.6, 3, 6, 0), {"max_p99": 2}, GOLD | {"fair": True}),
    "weights, judged flood": ((0.3, 4, 4, 110), {"max_wait": 6}, GOLD | {"fair": True}),
    "short": ((0.04, 4, 5, 0), {"max_p99": 0.5}, {"fair": True}),
    "short, small flood": ((0.03, 3, 4, 40), {"max_wait": 1}, {}),
    "short, exempt": ((0.05, 4, 8, 60), {"max_p99": 1}, OTHERS | {"fair": True}),
    "short, mostly flood": ((0.01, 4, 3, 150), {"max_wait": 10}, {}),
    "no flood": ((0.7, 4, 12, 0), {"max_p99": 1}, {}),
    "no flood, fair": ((0.7, 2, 6, 0), {"max_p99": 3}, {"fair": True}),
    "no flood, mean": ((0.5, 8, 30, 0), {"max_wait": 0.02}, {"fair": True}),
    "no flood, one worker": ((1.0, 1, 4, 0), {"max_wait": 0.5}, {}),
    "no flood, headroom": ((0.5, 5, 10, 0), {"max_p99": 2}, {"headroom": 0.5}),
    "no flood, easy": ((0.5, 4, 12, 0), {"max_p99": 30}, {"fair": True}),
}
# fmt: on


def judged_tasks(trace, fair, exempt):
    """The indices of the tasks of each class that a target must hold for."""
    counted = [at for at, name in enumerate(trace.names) if name != exempt]
    large = [[at] for at in counted if fair and trace.counts[at] >= 100]
    rest = [at for at in counted if [at] not in large]
    return [np.flatnonzero(np.isin(trace.buffers, each)) for each in (*large, rest) if each]


def figure(waits, measure):
    return (
        waits.mean() if measure == "max_wait" else np.sort(waits)[math.ceil(0.99 * len(waits)) - 1]
    )


def best_on_the_grid(today, measure, seconds, options):
    """The least workers that meet the target, and on those the fewest changes and lowest wait."""
    classes = judged_tasks(today.trace, options.get("fair"), options.get("exempt"))
    policies = ["fifo", "fair-turns", "fair-time"] + (["priority"] if today.weights else [])
    growth = options.get("headroom")
    arrivals = f"{today.arrivals * (1 + growth):.12g}/s" if growth else None
    for workers in count(today.servers):
        meeting = []
        for policy in policies:
            for cap in (None, *range(1, workers)):
                system = today.under(policy, servers=workers, cap=cap, arrivals=arrivals)
                waits = replay(system).waits * system.time_unit
                if (worst := max(figure(waits[each], measure) for each in classes)) <= seconds:
                    meeting.append(
                        ((policy != "fifo") + (cap is not None), worst, system.scheduler)
                    )
        if meeting:
            return workers, min(meeting)[0], [each[2] for each in meeting]


def check(name, folder, seed=1):
    """The row that `advise` recommends; the least workers and changes; and all that would do."""
    (hours, workers, tenants, flood), target, options = SYSTEMS[name]
    path = Path(folder) / "log.csv"
    path.write_text(make_log(hours, workers, tenants, flood, seed))
    options = dict(options)
    given = {"servers": workers, "decision_time": "5ms", "weights": options.pop("weights", None)}
    today = Scenario(trace=path, policy="fifo", **given)
    ((measure, seconds),) = target.items()
    rows = advise(today, seed=1, **{measure: f"{seconds}s"}, **options).result().rows
    (row,) = (row for row in rows if row["recommended"])
    return row, *best_on_the_grid(today, measure, seconds, options)


def is_right(row, workers, changes, meeting):
    made = (row["policy"] != "fifo") + ("cap" in row["scheduler"])
    return (row["servers"], made) == (workers, changes) and row["scheduler"] in meeting


def main():
    from targets import Targets

    print(f"{'system':<26}{'advice':<20}{'workers':>8}{'least':>7}{'right':>7}")
    wrong = 0
    for seed, name in enumerate(sys.argv[1:] or SYSTEMS, 1):
        with tempfile.TemporaryDirectory() as folder:
            row, *best = check(name, folder, seed)
        wrong += not (right := is_right(row, *best))
        print(f"{name:<26}{row['scheduler']:<20}{row['servers']:>8}{best[0]:>7}{right!s:>7}")
    targets = Targets()
    targets.judge("recommendations that the grid refutes", wrong, at_most=0)
    targets.finish()


if __name__ == "__main__":
    main()
