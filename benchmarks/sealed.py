"""The protocol ``sealed``: against the central solver, at scale, and from week to week."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import Figure, in_release, isolated, timed
from networks import capacitated, freight_star, sized

import lotpact
from lotpact.studies import beds


def sealed(spec: dict[str, Any], effort: float = 1, blur: float = 0, key: int = 0) -> dict[str, float]:
    """One run, with its messages, masks and log, and with the kernels loaded."""
    lotpact.negotiate(lotpact.from_dict(capacitated(0, 8, 3, 2) | {"terms": {"effort": 0.01}}))
    facilities = {
        name: own | {"private": own["private"] | {"blur": blur, "blur_key": f"{name} {key}"}}
        for name, own in spec["facilities"].items()
    }
    scenario = lotpact.from_dict(spec | {"terms": spec.get("terms", {}) | {"effort": effort}, "facilities": facilities})
    traffic = 0

    def weigh(message: lotpact.Message) -> None:
        nonlocal traffic
        traffic += len(getattr(message.payload, "data", b""))

    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.jsonl")
        run = partial(lotpact.negotiate, scenario, "sealed", log=log, on_message=weigh, keep_messages=False)
        seconds, outcome = timed(run, 1)
        sizes = {"log": log.stat().st_size, "files": sum(path.stat().st_size for path in Path(folder).iterdir())}
    costs = {
        "cost": outcome.total_cost,
        "alone": outcome.baseline_cost,
        "seconds": seconds,
        "deal": outcome.status == "agreed",
    }
    return costs | {name: size / 1e6 for name, size in (sizes | {"traffic": traffic}).items()}


def milp_cost(spec: dict[str, Any], seconds: float) -> float:
    """The oracle's cost. The plan that it starts from is not counted in its time."""
    return lotpact.solve(lotpact.from_dict(spec), time_limit=seconds).total_cost


def planning() -> Iterator[Figure]:
    runs, solved = [], []
    for seed in range(4):
        runs.append({effort: sealed(capacitated(seed), effort) for effort in (0.25, 1, 4)})
        ours = runs[-1][1]
        solved.append(milp_cost(capacitated(seed), 10 * ours["seconds"]))
        what = f"40 items, 16 periods, seed {seed}: sealed {ours['seconds']:.1f} s; MILP, ten times that, dearer by"
        yield Figure(what, 100 * (solved[-1] / ours["cost"] - 1), "%")
    dearer = np.mean([cost / run[1]["cost"] for cost, run in zip(solved, runs, strict=True)])
    yield Figure("the MILP's cost over sealed's: mean", 100 * float(dearer), "%", at_least=100)
    best = [min(cost, *(own["cost"] for own in run.values())) for cost, run in zip(solved, runs, strict=True)]
    for effort in runs[0]:
        gap = np.mean([run[effort]["cost"] / least - 1 for run, least in zip(runs, best, strict=True)])
        seconds = np.mean([run[effort]["seconds"] for run in runs])
        yield Figure(f"effort {effort}, {seconds:.1f} s: mean cost above the best of all these", 100 * float(gap), "%")


def scale() -> Iterator[Figure]:
    shapes = {"base": (50, 52), "items": (500, 52), "fewer periods": (50, 13)}
    runs = {name: isolated(sealed, capacitated(0, items, 10, periods)) for name, (items, periods) in shapes.items()}
    large, peak = runs["items"]
    saved = 100 * (1 - large["cost"] / large["alone"])
    yield Figure(
        f"500 items, 10 firms, 52 periods: {large['seconds']:.0f} s, saves {saved:.1f}%; peak", peak, "MB", at_most=1000
    )
    for what, times, more, less in (("items", 10, "items", "base"), ("periods", 4, "base", "fewer periods")):
        for measure in ("seconds", "traffic"):
            growth = runs[more][0][measure] / runs[less][0][measure]
            yield Figure(f"{times} times the {what}: {measure} ({runs[more][0][measure]:,.0f})", growth, "times")
        yield Figure(f"{times} times the {what}: peak memory", runs[more][1] / runs[less][1], "times")
    if commit := os.environ.get("BESIDE"):
        other = in_release(commit, sealed, capacitated(0, 500, 10, 52))
        for measure, most in (("seconds", 0.5), ("traffic", 0.25)):
            what = f"500 items: {measure} over that of {commit} ({other[measure]:,.0f})"
            yield Figure(what, large[measure] / other[measure], "times", at_most=most)
        what = f"500 items: cost, {100 * (large['cost'] / other['cost'] - 1):+.2f}%, over that of {commit}"
        yield Figure(what, large["cost"] / other["cost"], "times", at_most=1)
    solved = isolated(milp_cost, capacitated(0, 500, 10, 52), large["seconds"])[0]
    yield Figure("the MILP's cost after the same time, over sealed's", 100 * solved / large["cost"], "%", at_least=100)


def _compiling() -> float:
    """What a first run takes beyond a second, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        (scenario := Path(folder, "s.yaml")).write_text(
            json.dumps(capacitated(0, 8, 3, 2) | {"terms": {"effort": 0.01}})
        )
        command = [sys.executable, "-m", "lotpact", "run", str(scenario)]
        run = partial(
            subprocess.run, command, env=os.environ | {"NUMBA_CACHE_DIR": folder}, capture_output=True, check=True
        )
        return timed(run, 1)[0] - timed(run, 1)[0]


def first_run() -> Iterator[Figure]:
    yield Figure("compiling the search", seconds := _compiling(), "s")
    if commit := os.environ.get("BESIDE"):
        other = in_release(commit, _compiling)
        yield Figure(f"the same over that of {commit} ({other:.0f} s)", seconds / other, "times", at_most=0.5)


def star() -> Iterator[Figure]:
    spec = (
        json.loads(Path(os.environ["FILE"]).read_text())
        if os.environ.get("FILE", "").endswith(".json")
        else freight_star()
    )
    ours = sealed(spec)
    seconds, theirs = timed(lambda: lotpact.negotiate(lotpact.from_dict(spec), "tariff", keep_messages=False), 1)
    what = f"a warehouse with freight: tariff's {seconds:.0f} s over sealed's {ours['seconds']:.1f} s"
    yield Figure(what, seconds / ours["seconds"], "times", at_least=10)
    yield Figure("sealed's cost above tariff's", 100 * (ours["cost"] / theirs.total_cost - 1), "%", at_most=1)


def weekly() -> Iterator[Figure]:
    """The same week again, after one item's demand in one period has risen by a tenth."""
    for seed in range(3):
        spec = capacitated(seed, 20, 4, 12)
        last = lotpact.negotiate(lotpact.from_dict(spec), keep_messages=False)
        next(iter(spec["facilities"]["firm-0"]["private"]["items"].values()))["demand"][6] *= 1.1
        run = partial(lotpact.negotiate, lotpact.from_dict(spec), keep_messages=False)
        (slow, fresh), (quick, following) = timed(run, 1), timed(partial(run, after=last, elapsed=0), 1)
        yield Figure(f"seed {seed}: time over a fresh run's ({slow:.1f} s)", quick / slow, "times", at_most=1 / 3)
        dearer = following.total_cost / fresh.total_cost
        yield Figure(f"cost, {100 * (dearer - 1):+.2f}%, over a fresh run's", 100 * dearer, "%", at_most=100)


def exposure() -> Iterator[Figure]:
    """What working out the exposure adds to the audit in a report of 121 facilities."""
    from lotpact.audit.verdict import audit

    chain = beds.chu_chain(np.random.default_rng(0), 5, 3, None, 52)
    cases = {
        "lot-sizing, tariff": chain,
        "lot-sizing, sealed": chain | {"protocol": "sealed", "terms": {"effort": 0.1}},
        **{f"{name}, sealed": sized(name, 120) | {"protocol": "sealed"} for name in ("warehouse", "vendor")},
        **{name: sized(name, 120) for name in ("periodic-review", "consolidation", "split-delivery, mixed")},
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, spec in cases.items():
            scenario, log = lotpact.from_dict(spec), Path(folder, "log.jsonl")
            lotpact.negotiate(scenario, log=log, keep_messages=False)
            check = partial(audit, [log], {}, lambda reader, own=scenario.private: own, (), replaying=False)
            without, with_it = (timed(partial(check, wanted), 1)[0] for wanted in (False, True))
            yield Figure(f"{name}: added to an audit of {without:.1f} s", with_it - without, "s", at_most=5)
