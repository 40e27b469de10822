"""Timing, peak memory, and peers in environments of their own."""

import json
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).parent


class Figure(NamedTuple):
    """A measurement, with the target that it must reach, if it has one."""

    what: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        return self.value < (self.at_least or -float("inf")) or self.value > (self.at_most or float("inf"))

    def __str__(self) -> str:
        target = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}" if self.at_most else ""
        verdict = f"{target}: {'MISSED' if self.missed else 'holds'}" if target else ""
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"{self.what:<92} {value:>9} {self.unit:<6} {verdict}"


def timed(action: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The least of several times, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return min(times), result


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result = function(*arguments)
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def isolated(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Call a function in a new process; return its result and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def in_release(commit: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function of these benchmarks on the source of an earlier commit. What goes in and out must fit JSON."""
    call = f"from {function.__module__} import {function.__name__} as f; print(json.dumps(f(*json.load(sys.stdin))))"
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "src"], cwd=HERE.parent, capture_output=True, check=True)
        subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
        done = subprocess.run(
            [sys.executable, "-c", f"import json, sys; {call}"],
            input=json.dumps(arguments).encode(),
            env=os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(folder, "src")), str(HERE)])},
            stdout=subprocess.PIPE,
            check=True,
        )
    return json.loads(done.stdout)


def peer(script: str, requirement: str, given: Any = None) -> Any:
    """Run a script of peers/ in an environment that holds its one requirement, and read what it prints."""
    home = HERE.parent / ".venv-peers" / script
    python, ready = home / "bin" / "python", home / "requirement"
    if not ready.exists() or ready.read_text() != requirement:
        venv.create(home, with_pip=True, clear=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", requirement], check=True, capture_output=True)
        ready.write_text(requirement)
    done = subprocess.run(
        [python, HERE / "peers" / f"{script}.py"], input=json.dumps(given), capture_output=True, text=True, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])
