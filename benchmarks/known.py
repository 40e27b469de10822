"""The protocol ``sealed`` on a file of problems, each a line with a ``scenario`` and its ``best_known`` cost."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from harness import Figure, in_release, isolated
from sealed import sealed

GAPS = {
    "tempelmeier-10x4": (0.3, None),
    "dellaert-jeunet-50x24": (0.5, None),
    "dellaert-jeunet-500": (0.5, None),
    "tempelmeier-40x16": (1, None),
    "all-fields": (0.25, 2),
    "awkward": (0.25, 2),
    "sourcing": (0.5, 3),
    "perishables": (0.5, 3),
    "mutual": (0.5, 3),
}
"""The most that the mean and the worst cost may lie above the best known, in percent, by the name of a file."""
HALVED = {
    "tempelmeier-40x16": ("seconds", "files"),
    "tempelmeier-100x16": ("seconds", "files"),
    "dellaert-jeunet-500": ("seconds",),
}
"""What has a target beside commit 732be7f."""
Runs = dict[str, Any]


def known() -> Iterator[Figure]:
    """EVERY=3 takes every third problem of FILE. BLUR=0.1,0.41 also tries those, and BESIDE=COMMIT that release."""
    path = Path(os.environ["FILE"])
    problems = [json.loads(line) for line in path.read_text().splitlines()][:: -int(os.environ.get("EVERY", 1))]
    specs = [problem["scenario"] for problem in problems]
    rows, peak = isolated(each, specs, 0)
    runs = _columns(rows)
    are_all_known = all(problem["best_known"] for problem in problems)
    if are_all_known:
        best = np.array([problem["best_known"] for problem in problems])
        above = "above the best known"
        mean, worst = GAPS.get(path.stem, (None, None))
    else:
        best = runs["alone"]
        above = "above going alone"
        mean = worst = None
    gaps, saved = 100 * (runs["cost"] / best - 1), np.sum(1 - runs["cost"] / runs["alone"])
    yield Figure(f"{path.stem}, {len(specs)} problems: mean cost {above}", gaps.mean(), "%", at_most=mean)
    yield Figure("the worst", gaps.max(), "%", at_most=worst)
    if are_all_known:
        yield Figure("share of the attainable saving", 100 * saved / np.sum(1 - best / runs["alone"]), "%")
    yield Figure(f"time: the longest {runs['seconds'].max():.1f} s, and the median", np.median(runs["seconds"]), "s")
    yield Figure("peak memory", peak, "MB", at_most=2000)
    for name, what, most in (("log", "log", 20), ("files", "log with its companion", 150)):
        limit = most if path.stem == "tempelmeier-40x16" else None
        yield Figure(f"the largest {what}", runs[name].max(), "MB", at_most=limit)
    for blur in map(float, filter(None, os.environ.get("BLUR", "").split(","))):
        blurred, slight = _columns(each(specs, blur)), blur <= 0.1
        deals, kept = blurred["deal"].mean(), np.sum(1 - blurred["cost"] / runs["alone"]) / saved
        yield Figure(f"with every firm's blur at {blur}: deals", 100 * deals, "%")
        yield Figure("share of the unblurred saving that is kept", 100 * kept, "%", at_least=97 if slight else 75)
        if are_all_known:
            yield Figure("share of the attainable saving", 100 * kept * saved / np.sum(1 - best / runs["alone"]), "%")
    if commit := os.environ.get("BESIDE"):
        other = _columns(in_release(commit, each, specs, 0))
        yield Figure(f"{commit}: mean cost {above}", 100 * np.mean(other["cost"] / best - 1), "%")
        for name, what, most in (("seconds", "time", 0.5), ("files", "log with its companion", 0.25)):
            ratio = runs[name].sum() / np.sum(other[name])
            yield Figure(
                f"{what} over that release's",
                ratio,
                "times",
                at_most=most if name in HALVED.get(path.stem, ()) else None,
            )


def each(specs: list[dict[str, Any]], blur: float) -> list[dict[str, float]]:
    return [sealed(spec, blur=blur, key=number) for number, spec in enumerate(specs)]


def _columns(runs: list[dict[str, float]]) -> Runs:
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}
