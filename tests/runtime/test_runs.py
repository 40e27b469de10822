"""Whole runs over a nats-server that each test starts on a loopback port."""

import datetime
import json
import shutil
import ssl
import stat
import subprocess
import sysconfig
from urllib.parse import urlsplit

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from examples import CHU, SCENARIOS, every_protocol, example, starter
from rig import Agent, assert_as_in_one_process, logged, start, until

import lotpact
from lotpact import firms
from lotpact.files.documents import to_yaml

CASES = every_protocol()
PAIR = SCENARIOS / "chu-serial.yaml"


@pytest.fixture
def run(tmp_path):
    return tmp_path / "run"


@pytest.mark.parametrize("case", CASES)
def test_every_protocol_ends_across_processes_as_it_does_in_one(case, save, run):
    scenario = save(CASES[case])
    homes = firms.split(scenario, run)
    with firms.start_broker(run, port=0) as broker:
        assert_as_in_one_process(start(homes, broker.url), homes, scenario)


@pytest.mark.parametrize("victim", ["buyer", "supplier"])
@pytest.mark.parametrize(
    ("line", "torn"), [(1, True), (2, False), (3, False), (4, True), (6, False), (-3, False), (-2, False), (-1, True)]
)
def test_an_agent_that_is_killed_resumes_from_its_log(victim, line, torn, run):
    """Lines are counted from the end where negative: the word that it is done, the closing and the seal."""
    lines = lotpact.negotiate(lotpact.load(PAIR)).message_count + 5
    homes = firms.split(PAIR, run)
    with firms.start_broker(run, port=0) as broker:
        agents = start(homes, broker.url, but=[victim])
        assert Agent(homes[victim], broker.url, die_at=line % (lines + 1), torn=torn).result() is None
        agents[victim] = Agent(homes[victim], broker.url)
        assert_as_in_one_process(agents, homes, PAIR)


def test_a_run_outlives_a_restart_of_the_broker(run):
    homes = firms.split(CHU, run)
    with firms.start_broker(run, port=0) as broker:
        agents = start(homes, broker.url, but=["buyer-2"])
        assert Agent(homes["buyer-2"], broker.url, die_at=5).result() is None
        broker.process.kill()
    agents["buyer-2"] = Agent(homes["buyer-2"], broker.url)
    with firms.start_broker(run, port=urlsplit(broker.url).port):
        assert_as_in_one_process(agents, homes, CHU)


def test_a_silent_peer_is_named_and_nobody_believes_in_an_agreement(run):
    homes = firms.split(CHU, run)
    with firms.start_broker(run, port=0) as broker:
        agents = start(homes, broker.url, but=["buyer-2", "warehouse"]) | {
            "warehouse": Agent(homes["warehouse"], broker.url, timeout=3)
        }
        for name, agent in agents.items():
            assert "buyer-2 stayed silent for more than 3 seconds" in agent.result()
            assert json.loads(logged(homes[name]).splitlines()[-1])["seal"] == "failed"
        assert_as_in_one_process(start(homes, broker.url), homes, CHU)
    assert (homes["warehouse"] / "log.failed-1.jsonl").exists()


def test_agents_with_different_terms_do_not_negotiate(run):
    homes = firms.split(PAIR, run)
    terms = homes["buyer"] / "public.yaml"
    terms.write_text(terms.read_text().replace("surplus: supplier", "surplus: equal"))
    with firms.start_broker(run, port=0) as broker:
        assert all("different public terms" in agent.result() for agent in start(homes, broker.url).values())


def test_costs_cannot_change_in_the_middle_of_a_run(run):
    homes = firms.split(PAIR, run)
    with firms.start_broker(run, port=0) as broker:
        other = Agent(homes["supplier"], broker.url)
        assert Agent(homes["buyer"], broker.url, die_at=5).result() is None
        own = homes["buyer"] / "private.yaml"
        own.write_text(own.read_text().replace("345", "346"))
        assert "no longer give the messages in its log" in Agent(homes["buyer"], broker.url).result()
        other.process.kill()


def test_odd_names_and_messages_beyond_the_brokers_limit_get_through(save, run):
    text = to_yaml(starter("lot-sizing"))
    buyer, supplier = list(starter("lot-sizing")["facilities"])[:2]
    scenario = save(text.replace(buyer, "Müller & Söhne S.A.").replace(supplier, "a.b > c/d"))
    homes = firms.split(scenario, run)
    with (run / "nats.conf").open("a") as configuration:
        configuration.write("max_payload: 700\n")
    with firms.start_broker(run, port=0) as broker:
        assert_as_in_one_process(start(homes, broker.url), homes, scenario)
    assert max(map(len, logged(homes["a.b > c/d"]).splitlines()[1:])) > 700


def test_firms_bring_their_own_costs_and_keys(cli, save, run):
    outline = example("chu-serial")
    sections = {name: facility.pop("private") for name, facility in outline["facilities"].items()}
    assert cli("split", save(outline), "--out", run).status == 0
    assert not [*run.rglob("signing.key"), *run.rglob("private.yaml")]
    homes = {name: shutil.move(run / name, run.with_name(name)) for name in sections}
    for name, home in homes.items():
        (home / "private.yaml").write_text(to_yaml(sections[name]))
        assert cli("keygen", home).status == 0
    early = cli("agent", homes["buyer"], "--broker", "nats://127.0.0.1:1")
    assert early.status == 2 and "lotpact enrol" in early.err
    assert cli("enrol", run, *(home / "public-key.yaml" for home in homes.values()), "--json").json["missing"] == []
    for home in homes.values():
        shutil.copy(run / "public.yaml", home)
    with firms.start_broker(run, port=0) as broker:
        assert cli("broker", run, "--url", broker.url).out == f"ready {broker.url}\n"
        assert_as_in_one_process(start(homes, broker.url), homes, PAIR)


def test_a_folder_holds_one_facilitys_secrets_for_its_owner_alone(run):
    homes = firms.split(PAIR, run)
    for path in [run / "nats.conf", run / "admin.yaml", homes["buyer"], *homes["buyer"].iterdir()]:
        assert not path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    holders = [path for path in run.rglob("*.*") if "211.2" in path.read_text()]
    assert holders == [homes["supplier"] / "private.yaml"]
    with pytest.raises(lotpact.InputError, match="exists already"):
        firms.split(PAIR, run)


def test_a_broker_starts_with_a_plain_authoritys_certificate_for_a_host_name(save, run, monkeypatch):
    """The authority has no key usage, like one from 'openssl req -x509', and Python is as strict as from 3.13."""
    usual = ssl.create_default_context

    def strict(**options):
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    keys, now, day = (
        [ec.generate_private_key(ec.SECP256R1()) for _ in range(2)],
        datetime.datetime.now(datetime.UTC),
        datetime.timedelta(1),
    )
    names = [x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)]) for name in ("authority", "broker")]
    extensions, pem = (
        (x509.BasicConstraints(True, None), x509.SubjectAlternativeName([x509.DNSName("localhost")])),
        serialization.Encoding.PEM,
    )
    authority, leaf = (
        x509.CertificateBuilder(names[0], name, key.public_key(), 1 + n, now - day, now + day)
        .add_extension(extension, not n)
        .sign(keys[0], hashes.SHA256())
        for n, (name, key, extension) in enumerate(zip(names, keys, extensions, strict=True))
    )
    secret = keys[1].private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    homes = firms.split(PAIR, run)
    with firms.start_broker(
        run, port=0, tls_cert=save(leaf.public_bytes(pem), "c.pem"), tls_key=save(secret, "k.pem")
    ) as broker:
        assert broker.url.startswith("tls://localhost:")
        trusted = save(authority.public_bytes(pem), "ca.pem")
        supplier = Agent(homes["supplier"], broker.url, tls_ca=trusted)
        assert firms.run_agent(homes["buyer"], broker.url, tls_ca=trusted).status == supplier.result()["status"]


def test_tls_is_used_and_checked(certificate, run):
    homes = firms.split(PAIR, run)
    with firms.start_broker(run, port=0, tls_cert=certificate[0], tls_key=certificate[1]) as broker:
        assert broker.url.startswith("tls://")
        assert "not trusted" in Agent(homes["buyer"], broker.url).result()
        assert_as_in_one_process(start(homes, broker.url, tls_ca=certificate[0]), homes, PAIR)


def test_a_tls_url_never_falls_back_to_plain_text(run):
    homes = firms.split(PAIR, run)
    with firms.start_broker(run, port=0) as broker:
        assert "offers no TLS" in Agent(homes["buyer"], broker.url.replace("nats:", "tls:"), timeout=5).result()


def test_the_commands_start_a_broker_and_stop_it(cli, run):
    homes = firms.split(PAIR, run)
    with subprocess.Popen(["lotpact", "broker", run, "--port", "0"], stdout=subprocess.PIPE, text=True) as broker:
        try:
            word, url = broker.stdout.readline().split()
            other = Agent(homes["supplier"], url)
            until(lambda: logged(homes["supplier"]))
            own = cli("agent", homes["buyer"], "--broker", url, "--json")
            assert (word, own.json["status"], other.result()["status"]) == ("ready", "agreed", "agreed")
            assert list(own.json["facilities"]) == ["buyer"] and "total_cost" not in own.json
        finally:
            broker.terminate()
    assert broker.returncode == 0
    assert "Server Exiting" in (run / "nats.log").read_text()


def test_a_server_is_found_beside_lotpact_and_a_missing_one_is_explained(cli, run, monkeypatch):
    firms.split(PAIR, run)
    monkeypatch.setenv("PATH", "")
    with firms.start_broker(run, port=0) as broker:
        assert broker.process.poll() is None
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(run))
    done = cli("broker", run, "--port", 0)
    assert done.status == 2 and "nats-server is not on PATH" in done.err
