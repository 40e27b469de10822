"""Waiting stores next to nothing, a backlog is passed over, and a dead link is given up."""

import asyncio
import time
from types import SimpleNamespace

import nats
import pytest
from examples import SCENARIOS
from pydantic_core import to_json
from relay import Relay
from rig import assert_as_in_one_process, start, until

from lotpact import firms
from lotpact.core.messages import Message
from lotpact.core.signing import Frame, Hello, run_digest
from lotpact.firms.member import Member
from lotpact.folders import formats
from lotpact.runtime.remote.addresses import Addresses
from lotpact.runtime.remote.attendance import Attendance
from lotpact.runtime.remote.connection import Connection
from lotpact.runtime.remote.peer import Peer
from lotpact.runtime.remote.wire import Wire

PAIR = SCENARIOS / "chu-serial.yaml"
WEEK = 7 * 24 * 3600


@pytest.fixture
def run(tmp_path):
    homes = firms.split(PAIR, tmp_path / "run")
    members = {name: Member.read(home, {}) for name, home in homes.items()}
    addresses = Addresses(members["buyer"].charter.run)
    admin = formats.read(formats.Login, tmp_path / "run" / "admin.yaml")
    with firms.start_broker(tmp_path / "run", port=0) as broker:
        yield SimpleNamespace(homes=homes, members=members, url=broker.url, addresses=addresses, admin=admin)


def as_admin(run, act):
    async def visit():
        client = await nats.connect(run.url, user=run.admin.user, password=run.admin.password)
        try:
            return await act(client)
        finally:
            await client.close()

    return asyncio.run(visit())


def stream(run):
    return as_admin(run, lambda client: client.jetstream().stream_info(run.addresses.stream)).state


def test_a_week_of_waiting_sends_an_absent_firm_about_one_greeting_an_hour():
    peers = {"absent": Peer(), "present": Peer()}
    attendance = Attendance(SimpleNamespace(peers=peers, waits_without_limit=True), pulse=1.0, now=0.0)
    beats = dict.fromkeys(peers, 0)
    for second in range(WEEK):
        peers["present"].heard += 1
        attendance.update(second, [])
        for name in attendance.take_beats_due(second):
            beats[name] += 1
    assert beats["present"] == WEEK
    assert 7 * 24 <= beats["absent"] < 7 * 24 + 50
    peers["absent"].heard += 1
    attendance.update(WEEK, [])
    assert "absent" in attendance.take_beats_due(WEEK)


def test_a_waiting_agent_leaves_few_greetings_at_the_broker(run):
    """With this timeout it beats forty times a second, as it would in two minutes at the usual pace."""
    agent = start(run.homes, run.url, but=["buyer"], patient=True, timeout=0.1)["supplier"]
    agent.comes_to("waiting", "buyer")
    time.sleep(3)
    agent.kill()
    assert 0 < stream(run).messages < 30


def test_a_days_backlog_of_greetings_is_passed_over_without_an_answer_to_each(run):
    sender, copies = run.members["supplier"], 76_000
    hello = Message(0, "supplier", "buyer", Hello())
    frame = to_json(Frame.signed(sender.key, hello, run=run_digest(sender.header(None)), n=0, nonce="ab" * 32, echo=""))

    async def flood(client):
        part = b"0123456789abcdef 0 %d\n%s" % (len(frame), frame)
        for _ in range(copies // 1000):
            for _ in range(999):
                await client.publish(run.addresses.subject("buyer", "supplier"), part)
            await client.jetstream().publish(run.addresses.subject("buyer", "supplier"), part)

    as_admin(run, flood)
    assert stream(run).messages == copies
    assert_as_in_one_process(start(run.homes, run.url), run.homes, PAIR)
    assert stream(run).last_seq < copies + 500


def test_a_link_that_dies_with_a_large_frame_unsent_is_replaced(run):
    member = run.members["buyer"]

    async def send(relay):
        connection = Connection(relay.url, member.login, member.home, None, patience=5)
        wire = Wire(connection, run.addresses, "buyer", run.members)
        await wire.open()
        relay.freeze()
        async with asyncio.timeout(30):
            await wire.publish([("supplier", bytes(32 * 2**20))])
            while not (connection.client.stats["reconnects"] and connection.client.is_connected):
                await asyncio.sleep(0.05)
            await wire.publish([("supplier", b"again")], confirmed=True)
        await connection.close()

    with Relay(run.url, keep=False) as relay:
        asyncio.run(send(relay))
    until(lambda: stream(run).messages > 0)
