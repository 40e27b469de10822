import csv
import gzip
import json
import shutil
import tracemalloc

import pytest
from examples import CHU, SCENARIOS, every_protocol, example
from pytest import approx

import lotpact
from lotpact.core.log import log_file
from lotpact.protocols.intervals.quoting import IntervalProtocol
from lotpact.protocols.intervals.warehouse import Warehouse
from lotpact.runtime.model import run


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
        ("lot-sizing-sealed", "assembler"),
        ("network", "f0"),
        ("warehouse-sealed", "warehouse"),
        ("vendor-sealed", "north"),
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


@pytest.fixture
def sealed_log(tmp_path):
    lotpact.negotiate(lotpact.from_dict(every_protocol()["network"]), log=tmp_path / "log.jsonl")
    return tmp_path / "log.jsonl"


def test_a_teller_that_keeps_other_trials_than_the_sums_say_is_caught(cli, sealed_log):
    shutil.copy(f"{sealed_log}.bulk", kept := sealed_log.with_name("kept"))
    rewrite(sealed_log, lambda r: next(m for m in r if m.get("kind") == "shortlist")["payload"]["winners"][0].append(0))
    shutil.copy(kept, f"{sealed_log}.bulk")
    done = cli("audit", sealed_log)
    assert done.status == 1 and "FAULT teller" in done.out


def test_a_teller_that_names_the_wrong_winner_or_keeps_money_is_caught(tmp_path):
    scenario, log = lotpact.from_dict(every_protocol()["warehouse-sealed"]), tmp_path / "log.jsonl"
    lotpact.negotiate(scenario, log=log)
    rewrite(log, lambda records: first(records, "winners")["payload"]["entries"].reverse())
    assert {deviation.sender for deviation in lotpact.audit_log(log).deviations} == {"teller"}

    def skim(records):
        for award in (record["payload"] for record in records if record.get("kind") == "award"):
            if award["share"]:
                award["transfer"] -= 1
                award["share"] -= 1
                award["cents"][1] -= 100

    lotpact.negotiate(scenario, log=log)
    rewrite(log, skim)
    assert "must keep no money" in lotpact.audit_log(log).faults[0].reason


def test_the_companion_file_is_bound_to_its_log(sealed_log):
    companion = sealed_log.with_name("log.jsonl.bulk")
    assert max(map(len, sealed_log.read_text().splitlines())) < 2000
    content = bytearray(companion.read_bytes())
    content[40] ^= 1
    companion.write_bytes(content)
    assert "log.jsonl.bulk" in lotpact.audit_log(sealed_log).faults[0].reason
    companion.unlink()
    assert "keep it beside" in lotpact.audit_log(sealed_log).faults[0].reason


def test_a_round_of_a_sealed_search_is_told_in_a_line_or_two(cli, sealed_log, save):
    rounds = max(message.round for message in lotpact.read_log(sealed_log))
    assert rounds < len(cli("transcript", sealed_log).out.splitlines()) < rounds + 60
    traced = cli("run", save(every_protocol()["network"]), "--trace").out
    assert "Round 5\n  teller to each firm: keeps" in traced and "masked" not in traced


def test_a_blank_line_after_the_seal_is_no_fault(log):
    log.write_text(log.read_text() + "\r\n\n")
    assert lotpact.audit_log(log).ok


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
