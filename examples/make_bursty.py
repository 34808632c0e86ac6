"""Writes bursty.csv: 20 seconds of jobs for 24 tenants, each of which sends in bursts.

    python examples/make_bursty.py

About 400 jobs arrive a second and take 1.75 ms each, which keeps one server 70% busy.
"""

from pathlib import Path

import numpy as np

TENANTS = (
    "acorn birch cedar dune elm fern grove heath iris juniper kelp larch "
    "maple nettle oak pine quince reed sage thyme umber vine willow yew"
)
SECONDS, RATE, MEAN_MS = 20, 400, 1.75
MEAN_BURST, GAP_IN_BURST = 8, 0.002


def rows(seed=1):
    # NumPy keeps the streams of RandomState the same in every version.
    random = np.random.RandomState(seed)
    names = TENANTS.split()
    shares = np.arange(1, len(names) + 1) ** -0.8
    for name, share in zip(names, shares / shares.sum(), strict=True):
        bursts = random.poisson(SECONDS * RATE * share / MEAN_BURST)
        for start in random.uniform(0, SECONDS, bursts):
            gaps = random.exponential(GAP_IN_BURST, random.geometric(1 / MEAN_BURST))
            yield from ((time, name) for time in start + gaps.cumsum())


def text():
    jobs = sorted(rows())
    lasting = np.random.RandomState(2).gamma(2, MEAN_MS / 2, len(jobs))
    lines = (f"{t:.5f},{name},{ms:.2f}\n" for (t, name), ms in zip(jobs, lasting, strict=True))
    return "time_s,tenant,duration_ms\n" + "".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("bursty.csv").write_text(text())
