"""How many workers one client can feed: CPU time on each side, for a sweep on a local cluster.

The points are a sample of the paper's grid, with all predictions and a store. With few
replications predictions are most of the work, which is the hardest case for the client.
"""

import sys
import tempfile
import time
from pathlib import Path

import psutil
from targets import Targets

from lqf_core import Scenario, sweep

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.local_cluster import LocalCluster

GRID = {"n": "100,300,1000", "d": "2,7,15,30", "lam": "0.8,0.9,0.96,0.99", "t_end": 100, "seed": 1}
POINTS = 48


def main():
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder, LocalCluster(Path(folder)) as cluster:
        workers = [psutil.Process(each.pid) for each in cluster.add_workers(2)]

        def seconds():
            return time.process_time(), sum(sum(each.cpu_times()[:2]) for each in workers)

        def swept(**options):
            sweep(Scenario(), **GRID | options, scheduler=cluster.address).result()

        swept(n=50, reps=100)  # imports and compiles
        for reps, least in ((100, 8), (5000, 25)):
            before = seconds()
            swept(reps=reps, store=Path(folder, f"{reps}.sqlite"))
            client, working = (now - then for now, then in zip(seconds(), before, strict=True))
            targets.note(f"{reps} replications: the client", 1e3 * client / POINTS, "ms a point")
            targets.note(f"{reps} replications: the workers", 1e3 * working / POINTS, "ms a point")
            targets.judge(f"{reps} replications: workers fed", working / client, at_least=least)
    targets.finish()


if __name__ == "__main__":
    main()
