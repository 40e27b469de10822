"""What the broker and the agents refuse. Each test starts its own nats-server on a loopback port."""

import asyncio
import json
from types import SimpleNamespace

import nats
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from examples import CHU
from rig import Agent, assert_as_in_one_process, logged, start

import lotpact
from lotpact import firms
from lotpact.core.log import LogWriter
from lotpact.folders import formats, signing
from lotpact.runtime.remote.addresses import Addresses, Login, token
from lotpact.runtime.remote.envelopes import Envelopes


@pytest.fixture
def run(tmp_path):
    homes = firms.split(CHU, tmp_path / "run")
    addresses = Addresses(formats.read(formats.Charter, tmp_path / "run" / "public.yaml").run)
    with firms.start_broker(tmp_path / "run", port=0) as broker:
        yield SimpleNamespace(homes=homes, url=broker.url, addresses=addresses)


def as_facility(run, name, act):
    """Do something with a facility's credentials, and return the broker's complaints."""
    login, complaints = formats.read(Login, run.homes[name] / "credentials.yaml"), []

    async def note(error):
        complaints.append(str(error))

    async def visit():
        client = await nats.connect(run.url, user=login.user, password=login.password, error_cb=note)
        await act(client)
        await asyncio.sleep(0.05)
        await client.flush()
        await client.close()

    asyncio.run(visit())
    return complaints


def post(run, sender, recipient, parts):
    async def act(client):
        for part in parts:
            await client.publish(run.addresses.subject(recipient, sender), part)

    assert as_facility(run, sender, act) == []


def whole(raw):
    return b"0123456789abcdef 0 %d\n%s" % (len(raw), raw)


def frames(home, sender):
    lines = map(json.loads, logged(home).splitlines())
    return [
        {k: v for k, v in line.items() if k not in ("seq", "hash")} for line in lines if line.get("sender") == sender
    ]


def envelopes_of(home):
    return Envelopes(signing.signing_key(home), json.loads(logged(home).splitlines()[0])["signing"]["seed"])


def refusals(home):
    return [
        line["payload"]["reason"]
        for line in map(json.loads, logged(home).splitlines())
        if line.get("kind") == "refused"
    ]


def test_a_wrong_password_is_refused(cli, run):
    file = run.homes["buyer-1"] / "credentials.yaml"
    file.write_text(file.read_text().replace(formats.read(Login, file).password, "wrong"))
    done = cli("agent", run.homes["buyer-1"], "--broker", run.url)
    assert done.status == 2 and "refused these credentials" in done.err and "credentials.yaml" in done.err


@pytest.mark.parametrize("what", ["name", "inbox", "replies", "consumer", "stream", "ack", "ack v2", "ack in disguise"])
def test_a_facility_is_confined_to_its_own_name_and_inbox(run, what):
    at = run.addresses
    act = {
        "name": lambda client: client.publish(at.subject("warehouse", "buyer-2"), b"x"),
        "inbox": lambda client: client.subscribe(at.subject("buyer-2", None)),
        "replies": lambda client: client.subscribe(f"{at.replies('buyer-2')}.>"),
        "consumer": lambda client: client.publish(f"$JS.API.CONSUMER.MSG.NEXT.{at.stream}.{token('buyer-2')}", b"1"),
        "stream": lambda client: client.publish(f"$JS.API.STREAM.MSG.GET.{at.stream}", b'{"seq":1}'),
        "ack": lambda client: client.publish(f"$JS.ACK.{at.stream}.{token('buyer-2')}.1.1.1.1.0", b""),
        "ack v2": lambda client: client.publish(f"$JS.ACK._.hash.{at.stream}.{token('buyer-2')}.1.1.1.1.0", b""),
        "ack in disguise": lambda client: client.publish(
            f"$JS.ACK.{at.stream}.{token('buyer-2')}.{at.stream}.{token('buyer-1')}.1.1.0", b""
        ),
    }[what]
    (complaint,) = as_facility(run, "buyer-1", act)
    assert "permissions violation" in complaint


def test_malformed_and_oversized_messages_are_refused_and_recorded(run):
    junk = [
        b"\xff\xfe",
        whole(b"[1]"),
        whole(b"[" * 100_000),
        whole(b'{"kind": 1}'),
        b"0123456789abcdef 0 999999999999\nx",
    ]
    post(run, "buyer-1", "warehouse", junk)
    verdict = assert_as_in_one_process(start(run.homes, run.url), run.homes, CHU)
    assert [log.refused for log in verdict.logs] == [len(junk), 0, 0, 0]
    assert "limit" in refusals(run.homes["warehouse"])[-1]


def test_forged_messages_and_those_of_an_earlier_attempt_are_refused(run):
    assert_as_in_one_process(start(run.homes, run.url), run.homes, CHU)
    own, others = (next(f for f in frames(run.homes[name], name) if f["n"]) for name in ("buyer-1", "buyer-2"))
    for home in run.homes.values():
        (home / "log.jsonl").unlink()
    post(
        run, "buyer-1", "warehouse", [whole(json.dumps(frame).encode()) for frame in (own, own | {"round": 7}, others)]
    )
    assert_as_in_one_process(start(run.homes, run.url), run.homes, CHU)
    expected = ["another attempt", "signature is not that of buyer-1", "addressed otherwise"]
    assert all(part in reason for part, reason in zip(expected, refusals(run.homes["warehouse"]), strict=True))


def test_repeated_deliveries_do_no_harm(run):
    agents = start(run.homes, run.url, but=["buyer-1"])
    assert Agent(run.homes["buyer-1"], run.url, die_at=6).result() is None
    said = frames(run.homes["buyer-1"], "buyer-1")
    envelopes = envelopes_of(run.homes["buyer-1"])
    again = [envelopes.close(json.dumps(frame).encode(), frame["echo"], control=False) for frame in said]
    post(run, "buyer-1", "warehouse", list(map(whole, again * 2)))
    agents["buyer-1"] = Agent(run.homes["buyer-1"], run.url)
    assert said and not any(log.refused for log in assert_as_in_one_process(agents, run.homes, CHU).logs)


def test_a_changed_ciphertext_a_swapped_key_and_plain_text_are_refused(run):
    agents = start(run.homes, run.url, but=["buyer-1"])
    assert Agent(run.homes["buyer-1"], run.url, die_at=6).result() is None
    frame = frames(run.homes["buyer-1"], "buyer-1")[-1]
    text = json.dumps(frame).encode()
    genuine = envelopes_of(run.homes["buyer-1"]).close(text, frame["echo"], control=False)
    stranger = Envelopes(Ed25519PrivateKey.generate(), "seed")
    forgeries = {
        genuine[:-1] + bytes([genuine[-1] ^ 1]): "does not decrypt",
        genuine[:9] + bytes.fromhex(stranger.nonce) + genuine[41:]: "does not decrypt",
        json.dumps(frame | {"kind": "hello", "payload": {}, "nonce": stranger.nonce}).encode(): "signature",
        text: "not encrypted",
    }
    post(run, "buyer-1", "warehouse", list(map(whole, forgeries)))
    agents["buyer-1"] = Agent(run.homes["buyer-1"], run.url)
    assert_as_in_one_process(agents, run.homes, CHU)
    assert all(
        part in reason for part, reason in zip(forgeries.values(), refusals(run.homes["warehouse"]), strict=True)
    )


def test_an_encrypted_message_of_an_earlier_attempt_is_refused(run):
    assert_as_in_one_process(start(run.homes, run.url), run.homes, CHU)
    frame = next(frame for frame in frames(run.homes["buyer-1"], "buyer-1") if frame["n"])
    old = envelopes_of(run.homes["buyer-1"]).close(json.dumps(frame).encode(), frame["echo"], control=False)
    for home in run.homes.values():
        (home / "log.jsonl").unlink()
    post(run, "buyer-1", "warehouse", [whole(old)])
    assert_as_in_one_process(start(run.homes, run.url), run.homes, CHU)
    assert "another attempt" in refusals(run.homes["warehouse"])[0]


def test_nobody_can_rewrite_a_quote_in_its_own_log(run):
    assert_as_in_one_process(start(run.homes, run.url), run.homes, CHU)
    lines = [json.loads(line) for line in logged(run.homes["warehouse"]).splitlines()]
    target = next(line for line in lines if line.get("kind") == "quote")
    target["payload"]["compensations"][0] += 1
    with (log := run.homes["warehouse"] / "log.jsonl").open("wb") as file:
        writer = LogWriter(file.write)
        for line in lines:
            writer.record({key: value for key, value in line.items() if key != "hash"})
    (fault,) = lotpact.audit_log(log).faults
    assert fault.line == lines.index(target) + 1 and "signature" in fault.reason
