"""Week after week across firms, with crashes and refusals."""

import json

import pytest
from examples import shop_and_maker
from pytest import approx
from rig import Agent, logged, never, start

import lotpact
from lotpact import firms
from lotpact.files.documents import parse_yaml, to_yaml
from lotpact.weekly.history import agreements

DEMAND = [30, 45, 20, 50, 35, 25]
SPEC = shop_and_maker()


def finish(agents):
    results = {name: agent.result() for name, agent in agents.items()}
    assert all(isinstance(result, dict) for result in results.values()), results
    return {name: results[name]["facilities"][name] for name in SPEC["facilities"]}


def move_on(homes, entries):
    """Each firm replaces its own figures with those of a week later. Returns the scenario that they make up."""
    made, spec = {name: entry["plan"]["production"][0] for name, entry in entries.items()}, parse_yaml(to_yaml(SPEC))
    spec["facilities"]["shop"]["private"] |= {"demand": DEMAND[1:], "opening_stock": made["shop"] - DEMAND[0]}
    spec["facilities"]["maker"]["private"] |= {"opening_stock": made["maker"] - made["shop"]}
    for name, own in spec["facilities"].items():
        (homes[name] / "private.yaml").write_text(to_yaml(own["private"] | {"blur": 0}))
    return lotpact.from_dict(spec)


def identities(home):
    return [json.loads((folder / "agreement.json").read_text())["identity"] for folder in agreements(home)]


def test_the_next_week_needs_only_new_figures_and_the_same_week_pays_once(save, tmp_path):
    homes, first = firms.split(save(SPEC), tmp_path / "run"), lotpact.negotiate(lotpact.from_dict(SPEC))
    with firms.start_broker(tmp_path / "run", port=0) as broker:
        expected = lotpact.negotiate(move_on(homes, finish(start(homes, broker.url))), after=first)
        second, again = finish(start(homes, broker.url)), finish(start(homes, broker.url))
    for name, entry in expected.facilities.items():
        assert (second[name]["plan"], second[name]["transfer"]) == (entry.plan, approx(entry.transfer))
        assert (again[name]["plan"], again[name]["transfer"]) == (entry.plan, approx(0, abs=1e-6))
        verdict = lotpact.audit_log(homes[name])
        assert verdict.ok and len(verdict.logs) == 3
    kept = agreements(homes["shop"])[1] / "agreement.json"
    record = json.loads(kept.read_text())
    record["facilities"]["shop"]["account"]["spent"] += 5
    kept.write_text(json.dumps(record))
    assert not lotpact.audit_log(homes["shop"]).ok


@pytest.mark.parametrize("victim", ["shop", "maker", "teller"])
@pytest.mark.parametrize("from_the_end", [0, 1, 2])
def test_after_a_crash_at_the_close_all_go_on_from_the_same_agreement(victim, from_the_end, save, tmp_path):
    """The others give up on the victim if they must, and then all start again."""
    trial, homes = (firms.split(save(SPEC), tmp_path / name) for name in ("trial", "run"))
    with firms.start_broker(tmp_path / "trial", port=0) as broker:
        expected = finish(start(trial, broker.url))
    with firms.start_broker(tmp_path / "run", port=0) as broker:
        agents, lines = start(homes, broker.url, but=[victim]), len(logged(trial[victim]).splitlines())
        assert Agent(homes[victim], broker.url, die_at=lines - from_the_end).result() is None
        agents[victim] = Agent(homes[victim], broker.url)
        finish(agents)
        again = finish(start(homes, broker.url))
    assert identities(homes["shop"]) == identities(homes["maker"]) == identities(homes["teller"])
    for name, entry in again.items():
        assert entry["account"]["received"] + entry["transfer"] == approx(expected[name]["transfer"])


def test_a_planner_who_declines_leaves_everyone_at_the_baseline(save, tmp_path):
    homes = firms.split(save(SPEC), tmp_path / "run")
    with firms.start_broker(tmp_path / "run", port=0) as broker:
        agents = start(homes, broker.url, but=["shop"]) | {"shop": Agent(homes["shop"], broker.url, confirm=never)}
        entries = finish(agents)
    assert all((own["cost"], own["transfer"]) == (own["baseline_cost"], 0) for own in entries.values())
    verdict = lotpact.audit_log([home / "log.jsonl" for home in homes.values()])
    assert verdict.ok and {log.status for log in verdict.logs} == {"declined"}
