"""How many cores this process works on. No result depends on it."""

import os

MOST_CORES = 8


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


CORES = min(_usable_cores(), MOST_CORES)
