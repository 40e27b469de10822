"""Compiling the search ahead of its use, each half in a process of its own.

numba uses one core, and keeps what it has compiled on disk. So ``python -m lotpact.runtime.compiler SAMPLE`` compiles
one half, and whoever needs the search then only loads it.
"""

import gc
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from lotpact.core import progress
from lotpact.core.locks import holding
from lotpact.inventory.compiled import NOTICE, runs_from_cache
from lotpact.inventory.lots.search.playing import play
from lotpact.inventory.lots.search.samples import SAMPLES

LONGEST_WAIT = 600.0
"""The seconds that one compiler waits for another that is at work on the same half."""


@cache
def compile_search() -> None:
    """Return once the search is ready."""
    with compiling() as compilers:
        while any(compiler.poll() is None for compiler in compilers):
            progress.tell(NOTICE)
            time.sleep(0.2)
    for sample in SAMPLES.values():
        sample()  # loads it, or compiles here what the others could not leave on disk


@contextmanager
def compiling() -> Iterator[list[subprocess.Popen[bytes]]]:
    """Start a process for each half that is not compiled yet. Any that is still at work ends with the block."""
    compilers = []
    try:
        for name, sample in SAMPLES.items():
            if _cache_folder() and not runs_from_cache(sample):
                command = [sys.executable, "-P", "-m", "lotpact.runtime.compiler", name]
                nowhere = subprocess.DEVNULL
                compilers.append(subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere))
        yield compilers
    finally:
        for compiler in compilers:
            compiler.kill()
            compiler.wait()


def _cache_folder() -> str | None:
    """Where numba keeps the search, if it has found a folder that it can write in."""
    statistics = getattr(play, "stats", None)
    return statistics.cache_path if statistics else None


def _compile_half(name: str) -> None:
    """If the page is compiling the same half, wait for that and find it done."""
    with holding(Path(str(_cache_folder()), f"{name}.lock"), "another compiler is stuck", seconds=LONGEST_WAIT):
        SAMPLES[name]()


if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and the process is soon over
    _compile_half(sys.argv[1])
