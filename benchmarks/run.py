"""Measures every speed and memory target, each as a ratio within this one run: python benchmarks/run.py [NAME ...]"""

import math
import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import HERE, Figure, isolated, peer, timed
from known import known
from links import links, tables
from networks import sized
from partner import partner
from screens import screens
from sealed import exposure, first_run, planning, scale, star, weekly
from seasons import seasons
from steadiness import steadiness
from waiting import waiting

import lotpact
from lotpact.studies import beds

GROWTH = {
    "warehouse": 1000,
    "vendor": 20,
    "serial": 20,
    "assembly": 40,
    "distribution": 20,
    "shared-warehouse": 50,
    "shared-warehouse-poisson": 10,
    "periodic-review": 10,
    "consolidation": 10,
    "split-delivery, partial": 10,
    "split-delivery, mixed": 10,
}


def negotiation(spec: dict[str, Any], repeats: int = 3, trace: bool = False, batch: int = 1) -> dict[str, float]:
    """Seconds with the log written and the kernels loaded, and what came of it.

    A short run finds a quiet moment more easily than a long one. To compare the two, time it in a ``batch``.
    """
    scenario = lotpact.from_dict(spec)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.jsonl")
        run = partial(lotpact.negotiate, scenario, log=log, keep_messages=False)
        run()
        seconds, outcome = timed(lambda: [run() for _ in range(batch)][-1], repeats)
        if trace:
            tracemalloc.start()
            run()
        allocated = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return {
            "seconds": seconds / batch,
            "rounds": outcome.rounds,
            "messages": outcome.message_count,
            "cost": outcome.total_cost,
            "gap": getattr(outcome, "gap", 0),
            "facilities": len(outcome.facilities),
            "allocated": allocated,
            "log": log.stat().st_size / 2**20,
        }


def tariff() -> Iterator[Figure]:
    from lotpact.oracle.answers import Limits
    from lotpact.oracle.lots.exact import optimum

    ratios = []
    for seed in range(5):
        spec = beds.chu_chain(np.random.default_rng(seed), 4, 3, None, 52) | {"terms": {"tolerance": 0.0004}}
        ours = negotiation(spec)
        assert ours["gap"] <= 1e-4 * ours["cost"], "tariff stopped short of a 0.01% gap"
        seconds, _ = timed(partial(optimum, lotpact.from_dict(spec), Limits(120, 1e-4)), 1)
        ratios.append(seconds / ours["seconds"])
        yield Figure(f"40 facilities, 52 periods, seed {seed}: MILP {seconds:.1f} s, tariff", ours["seconds"], "s")
    yield Figure(
        "the MILP's time over tariff's, to a 0.01% gap: median", float(np.median(ratios)), "times", at_least=10
    )
    yield Figure("the same: least", min(ratios), "times", at_least=10)
    large, peak = isolated(negotiation, beds.chu_chain(np.random.default_rng(0), 5, 3, None, 52), 1)
    yield Figure(
        f"121 facilities, 52 periods: {large['seconds']:.1f} s, log {large['log']:.0f} MB, peak",
        peak,
        "MB",
        at_most=1000,
    )
    for name, shape in (("5 facilities in series", (5, 1)), ("7 facilities in assembly", (3, 2))):
        long = negotiation(beds.chu_chain(np.random.default_rng(0), *shape, None, 365), 1)
        yield Figure(f"{name}, 365 periods", long["seconds"], "s")


def _long_talk(buyers: int, rounds: int, log: Path) -> float:
    """Messages a second in a legal dialogue that is as long as one likes."""
    from lotpact.protocols.intervals.quoting import IntervalProtocol
    from lotpact.protocols.intervals.warehouse import Warehouse
    from lotpact.runtime.model import run

    def search(hub: Warehouse) -> Any:
        for number in range(rounds):
            yield dict.fromkeys(hub.wanted, (number % 8,))
        return hub.uncoordinated()

    scenario = lotpact.from_dict(sized("warehouse", buyers))
    protocol = IntervalProtocol(scenario.public, Warehouse, search)
    seconds, outcome = timed(
        lambda: run(scenario, protocol, "swmb-pi", log, lambda message: None), 3 if rounds * buyers < 1e5 else 1
    )
    return outcome.message_count / seconds


def bus() -> Iterator[Figure]:
    offers = peer("negmas_offers", "negmas==0.16.*")
    with tempfile.TemporaryDirectory() as folder:
        ours = _long_talk(1, 20_000, Path(folder, "log.jsonl"))
    yield Figure(
        f"two parties: {ours:,.0f} messages a second, over NegMAS's {offers:,.0f} offers",
        ours / offers,
        "times",
        at_least=5,
    )


def _audit(log: Path) -> float:
    seconds, verdict = timed(lambda: lotpact.audit_log(log), 1)
    assert verdict.ok
    return seconds


def audit() -> Iterator[Figure]:
    peaks = []
    with tempfile.TemporaryDirectory() as folder:
        for rounds in (500, 5000):
            isolated(_long_talk, 100, rounds, log := Path(folder, "log.jsonl"))
            seconds, peak = isolated(_audit, log)
            peaks.append(peak)
    what = f"audit of 1,000,000 lines ({seconds:.0f} s, {peak:.0f} MB): memory over that of 100,000"
    yield Figure(what, peaks[1] / peaks[0], "times", at_most=1.1)


def one_facility() -> Iterator[Figure]:
    own = {"demand": np.random.default_rng(0).integers(200, 400, 365).tolist(), "setup_cost": 900, "holding_cost": 0.4}
    theirs, cost = peer("stockpyl_plan", "stockpyl==1.0.2", own)
    spec = {"system": "lot-sizing", "facilities": {"plant": {"private": own}}}
    seconds, outcome = timed(lambda: lotpact.negotiate(lotpact.from_dict(spec)), 20)
    assert math.isclose(outcome.total_cost, cost)
    yield Figure(
        f"365 periods: stockpyl's {theirs:.2f} s over our {1000 * seconds:.1f} ms",
        theirs / seconds,
        "times",
        at_least=100,
    )


def _bound(size: int) -> tuple[float, float]:
    from lotpact.oracle.answers import Limits
    from lotpact.oracle.shared.constant import lower_bound

    scenario = lotpact.from_dict(beds.ding(np.random.default_rng(0), size, size, least_holding=1))
    seconds, answer = timed(lambda: lower_bound(scenario, Limits()))
    return seconds, sum(answer.costs.values())


def lower_bound() -> Iterator[Figure]:
    theirs, cost = peer("conic_bound", "cvxpy>=1.6,<2", beds.ding(np.random.default_rng(0), 200, 200, least_holding=1))
    seconds, ours = _bound(200)
    assert math.isclose(ours, cost, rel_tol=1e-6)
    yield Figure(
        f"200 by 200: Clarabel's {theirs:.2f} s over our {seconds:.3f} s", theirs / seconds, "times", at_least=20
    )
    (seconds, _), peak = isolated(_bound, 1000)
    yield Figure(f"1,000 by 1,000: {seconds:.1f} s, peak with the scenario", peak, "MB", at_most=2000)


def buyers() -> Iterator[Figure]:
    small, (large, peak) = (
        isolated(negotiation, sized("warehouse", 1000), 3, False, 10)[0],
        isolated(negotiation, sized("warehouse", 10_000)),
    )
    yield Figure(
        f"10,000 buyers ({large['seconds']:.1f} s) over 1,000", large["seconds"] / small["seconds"], "times", at_most=12
    )
    yield Figure("10,000 buyers: peak", peak, "MB", at_most=500)


def growth() -> Iterator[Figure]:
    """Scaled to exactly ten times the facilities; an assembly tree grows from 40 to 364."""
    for system, size in GROWTH.items():
        sizes = (size, 364 if system == "assembly" else 10 * size)
        small = isolated(negotiation, sized(system, sizes[0]), 3, True, 5)[0]
        large = isolated(negotiation, sized(system, sizes[1]), 3, True)[0]
        scale, rounds = 10 * sizes[0] / sizes[1], max(small["rounds"], 1) / max(large["rounds"], 1)
        slower, what = large["seconds"] / small["seconds"], f"{system}, {sizes[0]} to {sizes[1]}"
        yield Figure(f"{what} ({slower:.1f} times in all): time a round", scale * slower * rounds, "times", at_most=12)
        memory = scale * large["allocated"] / small["allocated"]
        if system.endswith("mixed"):
            few, many = (_demand_range(sized(system, size)) for size in sizes)
            what += f", range {few} to {many} ({memory:.1f} times in all), for each unit of range"
            memory *= few / many
        yield Figure(f"{what}: memory", memory, "times", at_most=12)


def _demand_range(spec: dict[str, Any]) -> int:
    """Under mixed delivery, each retailer's tables span all that the warehouse may be asked for in a lead time."""
    from lotpact.inventory.service.split_delivery import Orderer, Queue

    hub, *retailers = (facility["private"] for facility in spec["facilities"].values())
    orderers = {str(n): Orderer(own["demand"], own["batch_size"]) for n, own in enumerate(retailers)}
    queue = Queue(orderers, hub["lead_time"], hub["batch_size"], True)
    return len(queue.reorder_points) - hub["batch_size"] // queue.unit


def published() -> Iterator[Figure]:
    slowest = {"lead_time": 5, "batch_size": 20, "shipment_cost": 100}
    examples = {
        **{f"Stenius, Paper I, cap {cap}": beds.stenius_freight(cap) for cap in (None, 100, 86.3)},
        "Stenius, Paper II, all levels low": beds.stenius_lumpy(
            3, 1, 1, 10, lead_time=1, batch_size=2, shipment_cost=10
        ),
        "Stenius, Paper II, all levels high": beds.stenius_lumpy(6, 2, 5, 100, **slowest),
        **{
            f"Stenius, Paper III, scenario 18, {d}": beds.stenius_split(18, d) for d in ("partial", "complete", "mixed")
        },
        "Shang and Zhou, section 5.2": beds.shang_zhou(2, 0.25, 16, 1, 1, 3, 1),
    }
    for name, spec in examples.items():
        yield Figure(name, isolated(_first_run, spec)[0], "s")


def _first_run(spec: dict[str, Any]) -> float:
    """With Mesa imported, but nothing left in memory from an earlier run."""
    lotpact.negotiate(lotpact.from_dict(sized("warehouse", 2)))
    scenario = lotpact.from_dict(spec)
    return timed(lambda: lotpact.negotiate(scenario), 1)[0]


def start_up() -> Iterator[Figure]:
    def seconds(*command: Any) -> float:
        return timed(lambda: subprocess.run(command, check=True, capture_output=True), 7)[0]

    command, mesa = Path(sys.executable).with_name("lotpact"), seconds(sys.executable, "-c", "import mesa")
    yield Figure(
        f"lotpact --help over importing Mesa ({mesa:.2f} s)", seconds(command, "--help") / mesa, "times", at_most=0.5
    )
    example = HERE.parent / "scenarios" / "chu-warehouse.yaml"
    yield Figure("Chu's first example over the same", seconds(command, "run", example) / mesa, "times", at_most=2)


GROUPS = start_up, bus, one_facility, tariff, lower_bound, buyers, growth, published, audit
BENCHMARKS = {
    f.__name__: f
    for f in (
        *GROUPS,
        first_run,
        planning,
        scale,
        star,
        weekly,
        seasons,
        steadiness,
        screens,
        exposure,
        partner,
        links,
        waiting,
        tables,
        known,
    )
}

if __name__ == "__main__":
    missed, given = 0, os.environ.get("FILE", "")
    usual = ["star" if given.endswith(".json") else "known"] if given else list(BENCHMARKS)[:-1]
    for name in sys.argv[1:] or usual:
        print(f"\n{name}")
        for figure in BENCHMARKS[name]():
            print(f"  {figure}", flush=True)
            missed += figure.missed
    print(f"\n{missed} target(s) missed")
    sys.exit(bool(missed))
