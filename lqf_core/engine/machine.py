"""What this process may really use, also inside a container or a batch job."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")


def _cgroup_values(new_name: str, controller: str, *old_names: str) -> Iterator[list[float]]:
    """The numbers in a limit's files, for this process's control group and those above it."""
    lines: list[str] = []
    with suppress(OSError):
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        names = old_names if controllers else (new_name,)
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # "max" means no limit
                texts = [(_CGROUPS / controllers / folder / name).read_text() for name in names]
                yield [float(word) for word in " ".join(texts).split()]


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = _cgroup_values("cpu.max", "cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return min([cores or 1, *(math.ceil(quota / period) for quota, period in quotas if quota > 0)])


@cache  # every new path asks, and a short one costs less than reading these files
def _memory_quota() -> float:
    quotas = _cgroup_values("memory.max", "memory", "memory.limit_in_bytes")
    return min((quota for (quota,) in quotas), default=math.inf)


def usable_memory() -> float:
    """The bytes of memory at hand, or infinity where the system does not say."""
    limits = [_memory_quota()]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, IndexError):
        available = Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0]
        limits.append(1024 * int(available))
    with suppress(ImportError):
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        limits += [cap] if cap != resource.RLIM_INFINITY else []
    return min(limits)
