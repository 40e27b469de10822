import csv
import gzip
import json
import tracemalloc

import numpy as np
import pytest
from examples import CHU, SCENARIOS, every_protocol, example, starter
from pytest import approx

import lotpact
from lotpact.core.log import log_file
from lotpact.protocols.intervals.frame import IntervalProtocol
from lotpact.protocols.intervals.warehouse import Warehouse
from lotpact.runtime.model import run
from lotpact.studies.beds import chu_chain


@pytest.fixture
def log(tmp_path):
    lotpact.negotiate(lotpact.load(CHU), log=tmp_path / "log.jsonl")
    return tmp_path / "log.jsonl"


def rewrite(path, change):
    """Change a log's records as a forger would, with a fresh chain, numbering and count."""
    records = [json.loads(line) for line in path.read_text().splitlines()]
    change(records)
    with log_file(path) as writer:
        for seq, record in enumerate(records):
            record |= {key: value for key, value in (("seq", seq), ("messages", seq - 1)) if key in record}
            writer.record({key: value for key, value in record.items() if key != "hash"})


def first(records, kind):
    return next(record for record in records if record.get("kind") == kind)


@pytest.mark.parametrize(
    ("damage", "line"),
    [
        (lambda lines: [*lines[:13], lines[13].replace("66.6", "16.6"), *lines[14:]], 14),
        (lambda lines: [lines[0].replace("year", "week"), *lines[1:]], 1),
        (lambda lines: lines[:5] + lines[6:], 6),
        (lambda lines: [*lines[:5], lines[6], lines[5], *lines[7:]], 6),
        (lambda lines: lines[:-1], 29),
        (lambda lines: [*lines[:9], lines[9][:40]], 10),
        (lambda lines: [*lines, lines[3]], 30),
        (lambda lines: [], 1),
    ],
    ids=["edited", "header", "dropped", "reordered", "no seal", "cut mid-line", "added", "empty"],
)
def test_damage_is_caught_at_its_first_line(cli, log, damage, line):
    log.write_text("".join(damage(log.read_text().splitlines(keepends=True))))
    done = cli("audit", log)
    assert (done.status, f"line {line}:" in done.out) == (1, True)


@pytest.mark.parametrize(
    ("forgery", "reason"),
    [
        (lambda r: first(r, "award")["payload"].update(transfer=10.0), "transfer from warehouse to buyer-1 is 10"),
        (lambda r: first(r, "award")["payload"].update(share=5.0), "a share of 5"),
        (lambda r: first(r, "award")["payload"].update(interval=8 / 12), "neither asked nor quoted"),
        (lambda r: first(r, "request")["payload"].update(order_cost=100), "disclosed 'order_cost'"),
        (lambda r: first(r, "request").update(note="psst"), "undeclared field"),
        (lambda r: first(r, "request").update(recipient="buyer-2"), "no edge"),
        (lambda r: r.remove(first(r, "propose")), "may not send 'quote'"),
        (lambda r: r.remove(first(r, "accept")), "did not finish"),
        (lambda r: r[0].update(discloses=[]), "other disclosures"),
    ],
)
def test_a_rebuilt_chain_does_not_hide_a_broken_rule(cli, log, forgery, reason):
    rewrite(log, forgery)
    done = cli("audit", log, "--json")
    assert (done.status, done.json["status"]) == (1, "fault")
    assert reason in done.json["faults"][0]["reason"]


@pytest.mark.parametrize("case", [name for name in every_protocol() if "retailer-led" not in name])
def test_a_wrong_transfer_is_caught_in_every_protocol_that_moves_money(case, tmp_path):
    lotpact.negotiate(lotpact.from_dict(every_protocol()[case]), log=tmp_path / "log.jsonl")
    rewrite(
        tmp_path / "log.jsonl",
        lambda r: first(r, "award")["payload"].update(transfer=first(r, "award")["payload"]["transfer"] + 1),
    )
    assert "transfer" in lotpact.audit_log(tmp_path / "log.jsonl").faults[0].reason


def test_only_the_digest_catches_a_log_rewritten_consistently(cli, log):
    digest = lotpact.audit_log(log).logs[0].digest
    assert cli("audit", log, "--digest", digest).status == 0
    rewrite(log, lambda records: first(records, "request")["payload"].update(demand=1.0))
    assert (cli("audit", log).status, cli("audit", log, "--digest", digest).status) == (0, 1)


@pytest.mark.parametrize(
    ("case", "liar"),
    [
        ("warehouse-swmb-pi", "north"),
        ("warehouse-quotes", "warehouse"),
        ("vendor-arpp-pi", "south"),
        ("lot-sizing-tariff", "assembler"),
        ("assembly", "supplier-2"),
        ("lot-sizing-hlh-dp", "moulder"),
        ("lot-sizing-hlh-sm", "moulder"),
        ("distribution", "west"),
        ("shared-warehouse-quotes", "dairy"),
        ("periodic-review-quotes", "south"),
        ("consolidation-quotes", "pier"),
        ("split-delivery-quotes", "north"),
    ],
)
def test_a_marked_up_quote_is_pinned_on_its_sender_and_true_costs_are_reported(case, liar, tmp_path):
    spec = every_protocol()[case]
    spec["facilities"][liar]["private"]["strategy"] = {"markup": 0.1}
    scenario = lotpact.from_dict(spec)
    outcome = lotpact.negotiate(scenario, log=tmp_path / "log.jsonl")
    assert outcome.total_cost == approx(lotpact.evaluate(scenario, outcome).total_cost)
    assert getattr(outcome, "gap", None) is None
    assert lotpact.audit_log(tmp_path / "log.jsonl").ok
    assert {d.sender for d in lotpact.audit_log(tmp_path / "log.jsonl", scenario=scenario).deviations} == {liar}


def test_one_private_file_shows_by_how_much_its_owner_shaded(cli, save):
    spec = example("chu-warehouse")
    honest = save(spec["facilities"]["buyer-1"]["private"], "own.yaml")
    spec["facilities"]["buyer-1"]["private"]["strategy"] = {"markup": 0.1}
    cli("run", save(spec), "--log", "log.jsonl")
    done = cli("audit", "log.jsonl", "--private", f"buyer-1={honest}", "--json")
    assert done.status == 1
    assert [found["excess"] for found in done.json["deviations"]] == approx([6.6667, 110], abs=1e-4)


def exposure(spec, tmp_path, protocol=None):
    lotpact.negotiate(lotpact.from_dict(spec), protocol, log=tmp_path / "log.jsonl")
    return {(e.facility, e.seen_by): e for e in lotpact.audit_log(tmp_path / "log.jsonl", exposure=True).exposure}


def test_in_chus_example_the_warehouse_recovers_buyer_1s_costs(tmp_path):
    found = exposure(example("chu-warehouse"), tmp_path)
    assert found["buyer-1", "warehouse"].recovered == approx({"order_cost": 100, "holding_cost": 4})
    assert found["buyer-3", "warehouse"].verdict == "not recovered"


def test_a_vendor_recovers_standard_costs_and_no_others(tmp_path):
    found = exposure(example("coffee-roaster"), tmp_path)
    assert found["web-shop", "roastery"].recovered == approx({"order_cost": 25, "holding_cost": 5.5})
    assert found["hotel-group", "roastery"].verdict == "not recovered"


def test_tariffs_and_replies_give_costs_away(tmp_path):
    spec = chu_chain(np.random.default_rng(3), 2, 1, 2)
    found, (buyer, supplier) = exposure(spec, tmp_path), (f["private"] for f in spec["facilities"].values())
    expected = {
        f"inputs.plant-2.{field}": buyer["inputs"]["plant-2"][field] for field in ("order_cost", "holding_cost")
    }
    assert found["plant-1", "plant-2"].recovered == approx(
        expected | {f: buyer[f] for f in ("setup_cost", "holding_cost")}
    )
    assert any(
        value == approx(supplier["holding_cost"], rel=1e-5) for value in found["plant-2", "plant-1"].recovered.values()
    )


def test_hlh_compensations_give_costs_away(tmp_path):
    recovered = 0
    for seed in range(6):
        spec = chu_chain(np.random.default_rng(seed), 2, 3, None)
        found = exposure(spec, tmp_path, "hlh-dp")
        for name, given in spec["facilities"]["plant-1"]["private"]["inputs"].items():
            if values := list(found["plant-1", name].recovered.values()):
                assert values == approx([given["order_cost"], given["holding_cost"]])
                recovered += 1
    assert recovered


def test_other_protocols_are_not_analysed_and_never_called_safe(tmp_path):
    assert {found.verdict for found in exposure(starter("periodic-review"), tmp_path).values()} == {"not analysed"}


def test_a_transcript_is_filtered_exported_and_loaded(cli, log):
    assert (
        cli("transcript", log, "--facility", "buyer-1", "--kind", "quote", "--round", 2).out.split(": ")[1]
        == "asks 66.67 for 2 months\n"
    )
    cli("transcript", log, "--csv", "out.csv")
    with log.with_name("out.csv").open(encoding="utf-8-sig") as rows:
        assert len(list(csv.DictReader(rows))) == 27
    assert lotpact.read_log(log, kind="award").to_frame()["transfer"].sum() == approx(66.6667, abs=1e-4)
    assert "did you mean 'buyer-1'" in cli("transcript", log, "--facility", "byer-1").err


def test_logs_may_be_gzipped(cli, log):
    cli("run", CHU, "--log", "log.jsonl.gz")
    zipped = log.with_name("log.jsonl.gz")
    assert gzip.decompress(zipped.read_bytes()) == log.read_bytes()
    assert cli("audit", zipped).status == 0
    zipped.write_bytes(zipped.read_bytes()[:-40])
    assert cli("audit", zipped).status == 1


def test_the_audits_memory_does_not_grow_with_the_log(tmp_path):
    scenario, peaks = lotpact.load(CHU), []
    for rounds in (10, 200, 2000):

        def search(hub, rounds=rounds):
            yield from [dict.fromkeys(hub.wanted, (1,))] * rounds
            return hub.uncoordinated()

        run(
            scenario,
            IntervalProtocol(scenario.public, Warehouse, search),
            "swmb-pi",
            tmp_path / "log.jsonl",
            lambda message: None,
        )
        tracemalloc.start()
        assert lotpact.audit_log(tmp_path / "log.jsonl").logs[0].messages == 6 * rounds + 9
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_replaying_against_another_network_is_bad_input(cli, log):
    assert cli("audit", log, "--scenario", SCENARIOS / "chu-serial.yaml").status == 2
