"""Real links and real mishaps. Delay comes from a relay on loopback, in front of a broker that the test starts."""

import json
import os
import shutil
import signal
import time
import unicodedata

import pytest
from examples import CHU, ROOT, every_protocol, starter
from openpyxl import load_workbook
from relay import Relay
from rig import Agent, assert_as_in_one_process, logged, start, until

from lotpact import firms
from lotpact.folders.layout import folder_names
from lotpact.studies.beds import star


@pytest.fixture
def run(tmp_path):
    return tmp_path / "run"


def test_a_hub_at_the_end_of_a_slow_link_keeps_up_with_its_buyers(save, run):
    """A round trip for each beat and each delivery would take 3 s a second, and the hub would blame a live peer."""
    buyers = [{"demand": 900 + n, "order_cost": 40, "holding_cost": 3} for n in range(8)]
    scenario = save(star("warehouse", {"base_period": "1 week"}, {"order_cost": 700, "holding_cost": 1}, buyers))
    homes = firms.split(scenario, run, "quotes")
    with firms.start_broker(run, port=0) as broker, Relay(broker.url, 0.1) as slow:
        agents = start(homes, broker.url, but=["dc"], timeout=20) | {"dc": Agent(homes["dc"], slow.url, timeout=20)}
        assert_as_in_one_process(agents, homes, scenario)


@pytest.mark.parametrize("case", ["network", "lot-sizing-tariff"])
def test_the_broker_sees_no_item_quantity_or_amount(case, save, run):
    scenario = save(every_protocol()[case])
    homes = firms.split(scenario, run)
    with firms.start_broker(run, port=0) as broker, Relay(broker.url) as relay:
        assert_as_in_one_process(start(homes, relay.url), homes, scenario)
        seen = b"".join([*relay.streams, *(path.read_bytes() for path in (run / ".store").rglob("*.blk"))])
    logs = "".join(map(logged, homes.values()))
    telling = [
        word for word in ('"orders"', "part-1", '"transfer"', '"compensation"', '"kind":"request"') if word in logs
    ]
    assert len(telling) >= 4 and b'"kind":"hello"' in seen and not any(word.encode() in seen for word in telling)
    assert '"orders"' not in (logged(homes["teller"]) if "teller" in homes else "")


@pytest.mark.parametrize("victim", ["assembler", "teller"])
def test_a_firm_or_the_teller_that_is_killed_resumes_to_the_same_plan_with_no_mask_used_twice(victim, save, run):
    scenario = save(every_protocol()["lot-sizing-sealed"])
    homes = firms.split(scenario, run)
    with firms.start_broker(run, port=0) as broker:
        agents = start(homes, broker.url, but=[victim])
        assert Agent(homes[victim], broker.url, die_at=45, torn=True).result() is None
        agents[victim] = Agent(homes[victim], broker.url)
        verdict = assert_as_in_one_process(agents, homes, scenario)
    assert verdict.ok and not any(log.refused for log in verdict.logs)
    masked = [
        line["payload"]["data"][:10]
        for line in map(json.loads, logged(homes["teller"]).splitlines())
        if line.get("kind") == "masked"
    ]
    assert len(set(filter(None, masked))) == len(list(filter(None, masked))) > 20


@pytest.mark.parametrize(("victim", "first"), [("buyer-1", True), ("buyer-1", False), ("warehouse", False)])
def test_after_a_killed_agent_outlasts_the_timeout_one_restart_of_everyone_works(victim, first, run):
    homes = firms.split(CHU, run)
    with firms.start_broker(run, port=0) as broker:
        agents = start(homes, broker.url, but=[victim], timeout=3)
        assert Agent(homes[victim], broker.url, die_at=6).result() is None
        assert all("silent" in agent.result() for agent in agents.values())
        early = [victim] if first else [name for name in homes if name != victim]
        agents = start({name: homes[name] for name in early}, broker.url)
        until(lambda: all((homes[name] / "log.failed-1.jsonl").exists() for name in early))
        assert_as_in_one_process(agents | start(homes, broker.url, but=early), homes, CHU)


def test_an_interrupted_agent_seals_its_log_and_tells_its_peers(run):
    homes = firms.split(CHU, run)
    with firms.start_broker(run, port=0) as broker:
        agents = start(homes, broker.url, but=["buyer-2"])
        until(lambda: logged(homes["warehouse"]).count('"welcome"') == 2 and '"request"' in logged(homes["buyer-1"]))
        os.kill(agents["warehouse"].process.pid, signal.SIGINT)
        assert "warehouse was interrupted" in agents["buyer-1"].result()
        assert [agents[name].result() is None for name in ("warehouse", "buyer-3")] == [True, False]
    assert json.loads(logged(homes["warehouse"]).splitlines()[-1])["reason"] == "warehouse was interrupted"


def test_a_wall_clock_that_runs_backwards_does_not_matter(run, monkeypatch):
    homes = firms.split(CHU, run)
    with firms.start_broker(run, port=0) as broker:
        agents = start(homes, broker.url, but=["warehouse"])
        monkeypatch.setattr(time, "time_ns", lambda: 10**18 - time.monotonic_ns())
        assert firms.run_agent(homes["warehouse"], broker.url).status == "agreed"
        assert all(agent.result()["status"] == "agreed" for agent in agents.values())


def test_across_firms_only_the_one_that_falls_short_learns_by_how_much(save, run):
    homes = firms.split(
        save(star("lot-sizing", {}, {"holding_cost": 1, "capacity": 20}, [{"demand": [10, 47], "holding_cost": 1}])),
        run,
    )
    with firms.start_broker(run, port=0) as broker:
        results = {name: agent.result() for name, agent in start(homes, broker.url).items()}
    assert all("does not prove" in result for result in results.values())
    assert [name for name, result in results.items() if "17" in result] == ["dc"], results


@pytest.mark.parametrize("flags", ["", "feature_flags { js_ack_fc_v2: true }\n"])
def test_folders_of_format_version_1_still_run_under_either_form_of_acknowledgement(flags, run):
    shutil.copytree(ROOT / "tests" / "saved" / "v1-split", run)
    with (run / "nats.conf").open("a") as configuration:
        configuration.write(flags)
    homes = {name: run / name for name in ("buyer", "supplier")}
    with firms.start_broker(run, port=0) as broker:
        assert_as_in_one_process(start(homes, broker.url), homes, ROOT / "scenarios" / "chu-serial.yaml")


def test_an_agent_writes_its_own_report_and_export(cli, save, run, tmp_path):
    homes = firms.split(save(starter("lot-sizing")), run, "tariff")
    with (run / "nats.conf").open("a") as configuration:
        configuration.write("feature_flags { js_ack_fc_v2: true }\n")
    with firms.start_broker(run, port=0) as broker:
        other = Agent(homes["assembler"], broker.url)
        assert (
            cli("agent", homes["moulder"], "--broker", broker.url, "--report", "r.html", "--export", "e.xlsx").status
            == 0
        )
        theirs = other.result()["facilities"]["assembler"]
    page, book = (tmp_path / "r.html").read_text(), load_workbook(tmp_path / "e.xlsx")
    assert "only what moulder may see" in page and f"{theirs['cost']:,.2f}" not in page
    assert [line[5] for line in book["orders"].values if line[0] == "assembler"] == list(
        filter(None, theirs["plan"]["orders"]["moulder"])
    )


def test_folder_names_are_legal_and_distinct_on_every_platform():
    odd = [
        "North",
        "north",
        "AUX",
        "nul.txt",
        "com1",
        "Ltd.",
        "end ",
        "caf\xe9",
        "cafe\u0301",
        "\u5ee0" * 90,
        "\u5ee0" * 91,
        "..",
        "a:b",
    ]
    folders = folder_names([*odd, "plain"])
    assert folders["plain"] == "plain"
    assert len({unicodedata.normalize("NFD", name).casefold() for name in folders.values()}) == len(folders)
    for name in folders.values():
        assert len(name.encode()) <= 255 and name[-1] not in ". " and not set(name) & set('/\\:*?"<>|')
        assert name.split(".")[0].upper() not in ("AUX", "NUL", "COM1")


def test_a_thousand_and_one_facilities_are_split_and_get_their_consumers(save, run):
    buyers = [{"demand": 9, "order_cost": 4, "holding_cost": 3}] * 1000
    homes = firms.split(
        save(json.dumps(star("warehouse", {"base_period": 1}, {"order_cost": 7, "holding_cost": 1}, buyers)), "s.json"),
        run,
    )
    with firms.start_broker(run, port=0) as broker:
        assert len(homes) == 1001 and broker.process.poll() is None
