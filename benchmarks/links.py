"""Runs across firms over a delayed link, and long tables. Everything listens on loopback."""

import datetime
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from harness import HERE, Figure, isolated, timed
from networks import sized

import lotpact
from lotpact import firms
from lotpact.files.documents import to_yaml

sys.path.append(str(HERE.parent / "tests"))
from relay import Relay

CONNECTING, GREETING, PARTING = 5, 2, 3
"""The hops of logging in and asking for deliveries, of the handshake, and of closing with the broker's receipt."""


def _agents(homes: list[Path], url: str, warm_up: Path, start: Any) -> float:
    """Several agents share a process, which has loaded what they need. Returns when the last one ended."""
    lotpact.negotiate(lotpact.load(warm_up, terms={"effort": 0.01} if "bikes" in warm_up.name else None))
    start.wait()
    begun = time.perf_counter()
    with ThreadPoolExecutor(len(homes)) as pool:
        list(pool.map(lambda home: firms.run_agent(home, url), homes))
    return time.perf_counter() - begun


def across(scenario: Path, delay: float, delayed: slice) -> float:
    """Seconds for a run in which some parties are ``delay`` seconds from the broker, each way."""
    context = multiprocessing.get_context("forkserver")
    with tempfile.TemporaryDirectory() as folder, context.Manager() as manager:
        homes = list(firms.split(scenario, run := Path(folder, "run")).values())
        groups = [[home] for home in homes] if len(homes) < 10 else [homes[:1], *(homes[1 + n :: 4] for n in range(4))]
        start, far = manager.Barrier(len(groups)), groups[delayed]
        with (
            firms.start_broker(run, port=0) as broker,
            Relay(broker.url, delay, keep=False) as relay,
            ProcessPoolExecutor(len(groups), context) as pool,
        ):
            ends = [
                pool.submit(_agents, own, relay.url if own in far else broker.url, scenario, start) for own in groups
            ]
            return max(end.result() for end in ends)


def hops(scenario: Path) -> int:
    """The longest chain of messages in which each must wait for the one before."""
    from lotpact import catalog
    from lotpact.agents.party import Party, waves

    loaded = lotpact.load(scenario)
    protocol = catalog.system(loaded.public.system).protocol(loaded.protocol, loaded.public, {})
    parties = {name: Party(protocol, name, loaded.private.get(name)) for name in protocol.parties}
    return sum(1 for _ in waves(parties))


def links() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for buyers in (20, 200):
            (scenario := Path(folder, "hub.yaml")).write_text(
                to_yaml(sized("warehouse", buyers) | {"protocol": "quotes"})
            )
            near, far = (across(scenario, delay, slice(1)) for delay in (0, 0.1))
            needed = 0.1 * (hops(scenario) + GREETING + PARTING + CONNECTING)
            what = f"{buyers} buyers, hub 100 ms away: {far:.1f} s over twice {near:.1f} s plus {needed:.1f} s of hops"
            yield Figure(what, far / (2 * near + needed), "times", at_most=1)
    scenario = HERE.parent / "scenarios" / "e-bikes.yaml"
    alone = timed(lambda: lotpact.negotiate(lotpact.load(scenario), keep_messages=False), 2)[0]
    far, latency = across(scenario, 0.025, slice(None)), 0.05 * hops(scenario)
    what = f"sealed, firms 50 ms apart: {far:.0f} s over twice {latency:.0f} s of hops plus {alone:.1f} s"
    yield Figure(what, far / (2 * latency + alone), "times", at_most=1)


def _load(lines: int) -> tuple[float, float]:
    """Seconds, and the memory in MB that was in use before."""
    import resource

    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "orders.csv").open("w") as table:
            table.write("Order,SKU,Due date,Qty\n")
            for n in range(lines):
                table.write(
                    f"SO{n},p{n % 200},{datetime.date(2027, 1, 4) + datetime.timedelta(n * 7919 % 364)},{n % 37}\n"
                )
        private = {"demand": "orders.csv", "items": {f"p{n}": {"holding_cost": 1} for n in range(200)}}
        spec = {"system": "lot-sizing", "terms": {"time_unit": "week"}, "facilities": {"shop": {"private": private}}}
        (scenario := Path(folder, "s.yaml")).write_text(to_yaml(spec))
        lotpact.load(HERE.parent / "scenarios" / "bicycles.yaml")
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return timed(lambda: lotpact.load(scenario), 1)[0], before


def tables() -> Iterator[Figure]:
    ((few, idle), low), ((many, _), high) = isolated(_load, 50_000), isolated(_load, 500_000)
    yield Figure(f"500,000 order lines ({many:.1f} s) over 50,000: time", many / few, "times", at_most=12)
    yield Figure(f"the same ({high - idle:.0f} MB): memory", (high - idle) / (low - idle), "times", at_most=12)
