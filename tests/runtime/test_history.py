"""Week after week across firms, with crashes and refusals."""

import datetime
import json
import shutil

import pytest
from examples import shop_and_maker
from pytest import approx
from rig import Agent, agreements, logged, never, start

import lotpact
from lotpact import firms
from lotpact.files.documents import parse_yaml, to_yaml
from lotpact.weekly.agreement import read_agreement
from lotpact.weekly.history import outcome_in_words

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


DATED = SPEC | {"terms": SPEC["terms"] | {"time_unit": "week", "start": "2027-01-04", "payment": "as-you-go"}}


@pytest.fixture
def network(save, tmp_path):
    """The folders of a dated split, and its broker's address."""
    homes = firms.split(save(DATED), tmp_path / "run")
    with firms.start_broker(tmp_path / "run", port=0) as broker:
        yield homes, broker.url


def results_of(agents):
    results = {name: agent.result() for name, agent in agents.items()}
    assert all(isinstance(result, dict) for result in results.values()), results
    return results


def told(result):
    return " ".join(result["warnings"])


def all_agree_on_the_past(homes):
    verdict = lotpact.audit_log(list(homes.values()))
    assert verdict.ok, verdict.faults


@pytest.mark.parametrize(
    ("victim", "death"),
    [
        ("shop", {"die_before": "closed"}),
        ("shop", {"die_after": "closed"}),
        ("maker", {"die_after": "agreed"}),
        ("teller", {"die_after": "closed"}),
    ],
)
def test_a_party_killed_at_the_close_is_told_next_week_what_was_agreed_and_joins(victim, death, network):
    homes, url = network
    first = lotpact.negotiate(lotpact.from_dict(DATED)).to_dict()
    others = start(homes, url, but=[victim], timeout=8)
    assert Agent(homes[victim], url, **death).result() is None
    for agent in others.values():
        agent.result()
    move_on(homes, first["facilities"])
    second = results_of(start(homes, url))

    assert {result["start"] for result in second.values()} == {"2027-01-11"}
    amount = first["statement"]["payments"][0]["amount"]
    assert f"was made. Due on {first['statement']['due']}: maker pays shop {amount:,.2f}" in told(second[victim])
    assert second["shop"]["facilities"]["shop"]["account"]["received"] == approx(amount, abs=0.005)
    assert identities(homes["shop"]) == identities(homes["maker"]) == identities(homes["teller"])
    all_agree_on_the_past(homes)


def test_after_a_firm_is_killed_at_its_last_word_all_find_out_next_week_that_there_was_no_agreement(network):
    homes, url = network
    others = start(homes, url, but=["maker"], timeout=8)
    assert Agent(homes["maker"], url, die_before="done").result() is None
    others["teller"].kill()
    others["shop"].result()
    move_on(homes, lotpact.negotiate(lotpact.from_dict(DATED)).to_dict()["facilities"])
    second = results_of(start(homes, url))
    assert "never made" in told(second["shop"]) and "elapsed" not in second["shop"]
    assert {result["start"] for result in second.values()} == {"2027-01-11"}


def test_a_declined_run_fixes_no_date_but_counts_once_a_later_week_follows(network):
    homes, url = network

    def run(day, **options):
        agents = start(homes, url, but=["shop"])
        return results_of(agents | {"shop": Agent(homes["shop"], url, start=datetime.date(2027, 1, day), **options)})

    move_on(homes, finish(start(homes, url)))
    assert run(18, confirm=never)["shop"]["status"] == "declined"
    assert len(agreements(homes["shop"])) == 1
    right = run(11, confirm=never)["shop"]
    assert (right["start"], right["elapsed"]) == ("2027-01-11", 1)
    assert run(18)["shop"]["elapsed"] == 1
    assert [folder.name for folder in agreements(homes["maker"])] == [
        "0001-2027-01-04",
        "0002-2027-01-11",
        "0003-2027-01-18",
    ]
    all_agree_on_the_past(homes)


def test_a_firm_that_forgets_its_upload_is_warned(network):
    homes, url = network
    old = (homes["shop"] / "private.yaml").read_text()
    move_on(homes, finish(start(homes, url)))
    (homes["shop"] / "private.yaml").write_text(old)
    assert "figures of shop are those of the last agreement" in told(results_of(start(homes, url))["shop"])


def test_a_firm_that_restored_an_old_folder_comes_back_in_with_the_account_whole(network, tmp_path):
    homes, url = network
    first = finish(start(homes, url))
    shutil.copytree(homes["shop"] / "history", tmp_path / "backup")
    move_on(homes, first)
    second = finish(start(homes, url))
    shutil.rmtree(homes["shop"] / "history")
    shutil.copytree(tmp_path / "backup", homes["shop"] / "history")
    (homes["shop"] / "log.jsonl").unlink()
    assert "lacks the agreement" in str(lotpact.audit_log(list(homes.values())).faults)

    again = results_of(start(homes, url, but=["maker"]) | {"maker": Agent(homes["maker"], url, elapsed=0)})
    assert "shop has lost some agreements" in told(again["maker"])
    assert f"{abs(second['shop']['transfer']):,.2f} in all" in told(again["shop"])
    for name, entry in second.items():
        now = again[name]["facilities"][name]
        assert (now["standing"], now["transfer"]) == approx((entry["standing"], 0), abs=1e-6)
    all_agree_on_the_past(homes)


def test_after_a_restore_a_short_delivery_still_counts_and_the_open_bill_is_named(network, tmp_path):
    homes, url = network
    first = finish(start(homes, url))
    shutil.copytree(homes["maker"] / "history", tmp_path / "backup")
    move_on(homes, first)
    ordered = first["shop"]["plan"]["production"][0]
    for name, more in (("shop", -5), ("maker", 5)):
        section = parse_yaml((homes[name] / "private.yaml").read_text())
        section["opening_stock"] += more
        if name == "shop":
            section["done"] = [ordered - 5]
        (homes[name] / "private.yaml").write_text(to_yaml(section))
    second = results_of(start(homes, url))
    agreement = read_agreement(agreements(homes["maker"])[1] / "agreement.json")
    assert f"Hold {agreement.statement.held[0].reference}" in outcome_in_words(agreement)

    shutil.rmtree(homes["maker"] / "history")
    shutil.copytree(tmp_path / "backup", homes["maker"] / "history")
    (homes["maker"] / "log.jsonl").unlink()
    section = parse_yaml((homes["shop"] / "private.yaml").read_text())
    (homes["shop"] / "private.yaml").write_text(to_yaml(section | {"done": []}))
    day = datetime.date(2027, 1, 11)
    again = results_of(start(homes, url, but=["shop"]) | {"shop": Agent(homes["shop"], url, start=day)})
    for name in SPEC["facilities"]:
        spent = second[name]["facilities"][name]["account"]["spent"]
        assert again[name]["facilities"][name]["account"]["spent"] == approx(spent)
    assert agreement.statement.reference in told(again["shop"])
    assert agreement.statement.reference in told(again["teller"])
    all_agree_on_the_past(homes)


def test_each_end_of_a_disputed_order_sees_both_figures_and_the_teller_neither(network):
    homes, url = network
    move_on(homes, finish(start(homes, url)))
    for name, line in (("shop", "done: [17]"), ("maker", "shipped: [19]")):
        section = parse_yaml((homes[name] / "private.yaml").read_text()) | parse_yaml(line)
        (homes[name] / "private.yaml").write_text(to_yaml(section))
    errors = {name: agent.result() for name, agent in start(homes, url).items()}
    assert all("that 17 were shipped, and maker says 19" in errors[name] for name in ("shop", "maker"))
    assert "state differently" in errors["teller"] and "17" not in errors["teller"]


def test_a_firm_joins_through_a_new_split_and_three_statements_add_up_to_the_cent(network, save, tmp_path):
    homes, url = network
    move_on(homes, finish(start(homes, url)))
    spec = parse_yaml(to_yaml(DATED))
    spec["terms"]["start"] = "2027-01-11"
    for name in ("shop", "maker"):
        spec["facilities"][name]["private"] = parse_yaml((homes[name] / "private.yaml").read_text())
    kiosk = {"demand": [7, 9, 11, 8, 6], "setup_cost": 13.37, "holding_cost": 1.11}
    spec["facilities"]["kiosk"] = {"suppliers": ["maker"], "private": kiosk}
    new = firms.split(save(spec, "three.yaml"), tmp_path / "three")
    for name, home in homes.items():
        shutil.copytree(home / "history", new[name] / "history")
    with firms.start_broker(tmp_path / "three", port=0) as broker:
        agents = start(new, broker.url, but=["shop"])
        results = results_of(agents | {"shop": Agent(new["shop"], broker.url, start=datetime.date(2027, 1, 11))})
    assert results["maker"]["statement"]["closed"]["reason"] == "network" and results["maker"]["elapsed"] == 1
    cents = [round(100 * results[name]["statement"]["lines"][name]["transfer"]) for name in spec["facilities"]]
    assert any(cents) and sum(cents) == 0
    all_agree_on_the_past(new)
