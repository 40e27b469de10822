"""Firms that wait for each other: what the broker stores meanwhile, and what a backlog of greetings costs."""

import asyncio
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import nats
from harness import HERE, Figure
from pydantic_core import to_json

from lotpact import firms
from lotpact.core.messages import Message
from lotpact.core.signing import Frame, Hello, run_digest
from lotpact.firms.member import Member
from lotpact.folders import formats, layout
from lotpact.runtime.remote.addresses import Addresses, Login
from lotpact.runtime.remote.attendance import Attendance
from lotpact.runtime.remote.peer import Peer

PAIR = HERE.parent / "scenarios" / "chu-serial.yaml"
DAY = 24 * 3600


async def _greet(run: Path, url: str, copies: int) -> int:
    """Leave so many of the supplier's greetings for the buyer, and return the bytes that the broker then stores."""
    sender, admin = Member.read(run / "supplier", {}), formats.read(Login, run / layout.ADMIN)
    hello = Message(0, "supplier", "buyer", Hello())
    frame = to_json(Frame.signed(sender.key, hello, run=run_digest(sender.header(None)), n=0, nonce="ab" * 32, echo=""))
    part = b"0123456789abcdef 0 %d\n%s" % (len(frame), frame)
    addresses = Addresses(sender.charter.run)
    client = await nats.connect(url, user=admin.user, password=admin.password)
    for left in reversed(range(copies)):
        through = client if left % 1000 else client.jetstream()  # now and then, wait for the broker's receipt
        await through.publish(addresses.subject("buyer", "supplier"), part)
    stored = (await client.jetstream().stream_info(addresses.stream)).state.bytes
    await client.close()
    return stored


def _behind(copies: int) -> tuple[int, float]:
    """The bytes of a backlog, and the seconds of a run behind it."""
    with tempfile.TemporaryDirectory() as folder:
        homes = firms.split(PAIR, run := Path(folder, "run"))
        with firms.start_broker(run, port=0) as broker, ThreadPoolExecutor(2) as pool:
            stored = asyncio.run(_greet(run, broker.url, copies))
            begun = time.perf_counter()
            list(pool.map(lambda home: firms.run_agent(home, broker.url), homes.values()))
            return stored, time.perf_counter() - begun


def _greetings_in_a_week() -> int:
    session: Any = SimpleNamespace(peers={"absent": Peer()})
    attendance = Attendance(session, pulse=1.0, now=0.0)
    return sum(len(attendance.take_beats_due(second)) for second in range(7 * DAY))


def waiting() -> Iterator[Figure]:
    _behind(0)  # loads what a run needs
    greetings = _greetings_in_a_week()
    stored, usual = _behind(greetings)
    yield Figure(f"stored for an absent firm in a week ({greetings} greetings)", stored / 1e3, "kB", at_most=1000)
    for days in (1, 7):
        stored, seconds = _behind(days * DAY)
        what = f"a run behind {stored / 1e6:.0f} MB of greetings, {seconds:.1f} s, over one of {usual:.1f} s"
        yield Figure(what, seconds / usual, "times")
