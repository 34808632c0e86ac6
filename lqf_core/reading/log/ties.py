"""Whether a log's clock is too coarse for its traffic."""

import numpy as np

_SAMPLE = 2**20


def coarse_clock(times: np.ndarray) -> list[str]:
    """A warning, where many tasks tie and the ticks around them are busy too.

    Ties between long gaps on a fine clock are batches that really came together.
    """
    tied = np.count_nonzero(times[1:] == times[:-1])
    if tied < max(2, 0.1 * len(times)):
        return []
    later = times[1:][times[1:] != times[:-1]][:_SAMPLE]
    gaps = np.diff(later, prepend=0.0)
    for digits in range(10):
        ticks = gaps * 10**digits
        if (abs(ticks - np.rint(ticks)) < 1e-3).all() and ticks.min() > 0.5:
            break
    else:
        return []
    tick = np.gcd.reduce(np.rint(ticks).astype(np.int64)) / 10**digits
    if np.mean(gaps < 3.5 * tick) < 0.1:
        return []
    step = (
        f"{tick:g} s"
        if tick >= 1
        else f"{tick * 1e3:g} ms"
        if tick >= 1e-3
        else f"{tick * 1e6:g} µs"
    )
    return [
        f"The trace's clock is coarse: it ticks every {step}, and {tied / len(times):.0%} of the "
        "tasks tie with the one before. Ties are replayed as bursts, so waits may come out too "
        "long. Log finer times if you can."
    ]
