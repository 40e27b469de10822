"""The protocol ``sealed`` on a file of problems, each a line with a ``scenario`` and its ``best_known`` cost."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from harness import HERE, Figure, isolated
from sealed import sealed

GAPS = {
    "tempelmeier-10x4": (0.3, None),
    "dellaert-jeunet-50x24": (0.5, None),
    "dellaert-jeunet-500": (0.5, None),
    "tempelmeier-40x16": (1, None),
    "all-fields": (0.25, 2),
    "awkward": (0.25, 2),
    "sourcing": (0.5, 3),
}
"""The most that the mean and the worst cost may lie above the best known, in percent, by the name of a file."""
Runs = dict[str, Any]


def known() -> Iterator[Figure]:
    """EVERY=3 takes every third problem of FILE. BLUR=0.1,0.41 also tries those, and BESIDE=COMMIT that release."""
    path = Path(os.environ["FILE"])
    problems = [json.loads(line) for line in path.read_text().splitlines()][:: -int(os.environ.get("EVERY", 1))]
    specs, (mean, worst) = [problem["scenario"] for problem in problems], GAPS.get(path.stem, (None, None))
    runs, peak = isolated(each, specs, 0)
    best = np.array([own["best_known"] or alone for own, alone in zip(problems, runs["alone"], strict=True)])
    gaps, saved = 100 * (runs["cost"] / best - 1), np.sum(1 - runs["cost"] / runs["alone"])
    above = "above the best known" if problems[0]["best_known"] else "above going alone"
    yield Figure(f"{path.stem}, {len(specs)} problems: mean cost {above}", gaps.mean(), "%", at_most=mean)
    yield Figure("the worst", gaps.max(), "%", at_most=worst)
    if problems[0]["best_known"]:
        yield Figure("share of the attainable saving", 100 * saved / np.sum(1 - best / runs["alone"]), "%")
    yield Figure(f"time: the longest {runs['seconds'].max():.1f} s, and the median", np.median(runs["seconds"]), "s")
    yield Figure("peak memory", peak, "MB", at_most=2000)
    for name, what, most in (("log", "log", 20), ("files", "log with its companion", 150)):
        limit = most if path.stem == "tempelmeier-40x16" else None
        yield Figure(f"the largest {what}", runs[name].max(), "MB", at_most=limit)
    for blur in map(float, filter(None, os.environ.get("BLUR", "").split(","))):
        blurred, slight = each(specs, blur), blur <= 0.1
        deals, kept = blurred["deal"].mean(), np.sum(1 - blurred["cost"] / runs["alone"]) / saved
        yield Figure(f"with every firm's blur at {blur}: deals", 100 * deals, "%", at_least=95 if slight else None)
        yield Figure("share of the unblurred saving that is kept", 100 * kept, "%", at_least=95 if slight else 80)
    if commit := os.environ.get("BESIDE"):
        other = _in_release(commit, specs)
        yield Figure(f"{commit}: mean cost {above}", 100 * np.mean(other["cost"] / best - 1), "%")
        for name, what, most in (("seconds", "time", 0.5), ("files", "log with its companion", 0.25)):
            ratio = runs[name].sum() / np.sum(other[name])
            yield Figure(f"{what} over that release's", ratio, "times", at_most=None if worst else most)


def each(specs: list[dict[str, Any]], blur: float) -> Runs:
    runs = [sealed(spec, blur=blur, key=number) for number, spec in enumerate(specs)]
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}


def _in_release(commit: str, specs: list[dict[str, Any]]) -> Runs:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "src"], cwd=HERE.parent, capture_output=True, check=True)
        subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
        there = os.environ | {"PYTHONPATH": str(Path(folder, "src"))}
        done = subprocess.run(
            [sys.executable, __file__], input=json.dumps(specs).encode(), env=there, stdout=subprocess.PIPE, check=True
        )
    return {name: np.array(values) for name, values in json.loads(done.stdout).items()}


if __name__ == "__main__":
    print(json.dumps({name: values.tolist() for name, values in each(json.load(sys.stdin), 0).items()}))
