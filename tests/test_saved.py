"""Files that earlier releases wrote still open. Those under tests/saved are never regenerated."""

import json
import os
import platform
import shutil
import subprocess
import sys

import pytest
from examples import ROOT
from pytest import approx

import lotpact
from lotpact import catalog, firms
from lotpact.app.agreements import Agreements
from lotpact.app.folder import Folder
from lotpact.app.homes import home_of
from lotpact.app.releasing import Releases
from lotpact.app.runs import Runs
from lotpact.core.log import LogWriter
from lotpact.desk.case import Case
from lotpact.folders import own_figures
from lotpact.report.case import as_html

SAVED = ROOT / "tests" / "saved" / "v1"
SEALED = SAVED.with_name("v1-sealed")
SECOND = SAVED.with_name("v2")
AS_YOU_GO = SAVED.with_name("v2-as-you-go")


@pytest.mark.parametrize("system", catalog.SYSTEMS)
def test_a_version_1_scenario_result_and_log_still_fit_together(system):
    scenario, result = lotpact.load(SAVED / f"{system}.yaml"), json.loads((SAVED / f"{system}.json").read_text())
    assert lotpact.evaluate(scenario, SAVED / f"{system}.json").total_cost == approx(result["total_cost"])
    verdict = lotpact.audit_log(SAVED / f"{system}.jsonl.gz", digest=result["log_digest"])
    assert verdict.ok and verdict.logs[0].messages == result["messages"]


def test_version_1_logs_of_agents_still_verify():
    verdict = lotpact.audit_log(sorted(SAVED.glob("agent-*.jsonl")))
    assert verdict.ok and [log.owner for log in verdict.logs] == ["buyer", "supplier"]


@pytest.mark.parametrize("system", ["lot-sizing", "warehouse", "vendor"])
def test_a_version_1_sealed_log_is_still_replayed_and_fits_its_result(system):
    scenario, result = lotpact.load(SEALED / f"{system}.yaml"), json.loads((SEALED / f"{system}.json").read_text())
    assert lotpact.evaluate(scenario, SEALED / f"{system}.json").total_cost == approx(result["total_cost"])
    verdict = lotpact.audit_log(SEALED / f"{system}.jsonl.gz", scenario=scenario, digest=result["log_digest"])
    assert verdict.ok and not verdict.deviations and verdict.logs[0].messages == result["messages"]


def test_version_1_logs_of_sealed_agents_that_encrypt_still_verify():
    verdict = lotpact.audit_log(sorted(SEALED.glob("agent-*.jsonl")))
    assert verdict.ok and [log.owner for log in verdict.logs] == ["buyer", "supplier", "teller"]


def test_a_log_from_a_newer_release_asks_for_an_upgrade(cli, tmp_path):
    with (tmp_path / "log.jsonl").open("wb") as file:
        LogWriter(file.write).record({"format": "lotpact-log", "version": 3})
    done = cli("audit", "log.jsonl")
    assert done.status == 2 and "upgrade" in done.err


@pytest.mark.parametrize(
    "name",
    [
        *("v2/week-1", "v2/vendor", "v2/warehouse"),
        *("v2-revision-3/lot-sizing", "v2-revision-3/steps", "v2-revision-3/warehouse-steps"),
        *("v2-revision-4/lot-sizing", "v2-revision-4/warehouse"),
        *("v2-revision-5/cakes", "v2-revision-5/two-lines", "v2-revision-6/two-lines"),
        "v2-revision-7/branching",
    ],
)
def test_a_version_2_log_passes_its_audit_against_true_costs(name):
    stem = SAVED.parent / name
    scenario, result = lotpact.load(f"{stem}.yaml"), json.loads(stem.with_suffix(".json").read_text())
    assert lotpact.evaluate(scenario, f"{stem}.json").total_cost == approx(result["total_cost"])
    assert lotpact.audit_log(f"{stem}.jsonl.gz", scenario=scenario, digest=result["log_digest"]).ok


def test_saved_agreements_can_still_be_audited_and_followed(cli):
    weeks = [SECOND / f"week-{n}" for n in (1, 2)]
    assert (
        cli("audit", *(f"{week}.jsonl.gz" for week in weeks), *(f"--result={week}.json" for week in weeks)).status == 0
    )
    outcome = lotpact.negotiate(lotpact.load(SECOND / "week-2.yaml"), after=SECOND / "week-1.json")
    then = json.loads((SECOND / "week-2.json").read_text())["facilities"]["mill"]["account"]
    assert outcome.facilities["mill"].account.model_dump() == approx(then)
    assert lotpact.audit_log(SECOND / "mill").ok and own_figures.blur_key(SECOND / "mill").blur == 0.25


def test_an_agreement_with_true_stocks_beside_the_stated_ones_can_be_followed():
    stem = SAVED.with_name("v2-revision-4") / "lot-sizing"
    then = json.loads(stem.with_suffix(".json").read_text())
    assert "true_stocks" in json.dumps(then)
    outcome = lotpact.negotiate(lotpact.load(f"{stem}.yaml"), after=f"{stem}.json", elapsed=0)
    assert (outcome.total_cost, outcome.baseline_cost) == approx((then["total_cost"], then["baseline_cost"]))


def test_an_agreement_with_ages_and_working_days_can_be_followed():
    stem = SAVED.with_name("v2-revision-5") / "cakes"
    then = json.loads(stem.with_suffix(".json").read_text())
    assert "ages_alone" in json.dumps(then)
    outcome = lotpact.negotiate(lotpact.load(f"{stem}.yaml"), after=f"{stem}.json")
    assert (outcome.total_cost, outcome.baseline_cost) == approx((then["total_cost"], then["baseline_cost"]))


def test_an_agreement_of_version_5_can_be_followed():
    stem = SAVED.with_name("v2-revision-7") / "branching"
    then = json.loads(stem.with_suffix(".json").read_text())
    assert "alone_is_own_choice" in json.dumps(then)
    outcome = lotpact.negotiate(lotpact.load(f"{stem}.yaml"), after=f"{stem}.json", elapsed=0)
    assert (outcome.total_cost, outcome.baseline_cost) == approx((then["total_cost"], then["baseline_cost"]))


def test_a_saved_case_can_still_be_shown():
    case = Case.model_validate_json((SAVED.with_name("v1-case") / "case.json").read_bytes())
    assert "mill.setup_cost" in as_html(case)


def test_the_files_of_the_page_still_open():
    runs = Runs(Folder(SECOND))
    assert runs.outcome(1).log_digest == runs.get(1).digest
    assert (runs.get(1).state, runs.get(1).text) == ("agreed", runs.outcome(1).headline())
    assert (
        lotpact.solve(lotpact.load(SECOND / "week-1.yaml.page.yaml")).plan["shop"]["items"]["chair"]["production"][0]
        == 31
    )


AUDIT_ALL = """
import pathlib, sys, lotpact
for log in sorted(pathlib.Path(sys.argv[1]).glob("*/*.jsonl.gz")):
    verdict = lotpact.audit_log(log, scenario=lotpact.load(str(log).replace(".jsonl.gz", ".yaml")))
    print("ok" if verdict.ok else (log, verdict.faults, verdict.deviations))
"""


@pytest.mark.parametrize("kernel", [None, "ARMV8" if platform.machine() == "aarch64" else "Nehalem"])
def test_every_saved_log_passes_its_audit_with_its_scenario_under_this_machines_blas_kernel_and_a_plain_one(kernel):
    environment = {key: value for key, value in os.environ.items() if key != "OPENBLAS_CORETYPE"}
    if kernel:
        environment["OPENBLAS_CORETYPE"] = kernel
    command = [sys.executable, "-c", AUDIT_ALL, SAVED.parent]
    verdicts = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    assert verdicts.splitlines() == ["ok"] * len(list(SAVED.parent.glob("*/*.jsonl.gz")))


def test_the_pages_runs_of_version_2_still_open():
    runs = Runs(Folder(SAVED.with_name("v2-page")))
    assert [run.state for run in runs.all()] == ["failed", "cancelled", "agreed"]
    assert runs.outcome(1).total_cost == approx(12_533.33, abs=0.01)
    assert lotpact.audit_log(runs.file(1, "log.jsonl"), digest=runs.get(1).digest).ok


def test_the_pages_ledger_with_a_short_delivery_can_be_audited_and_followed():
    page = AS_YOU_GO / "page"
    ledger = page / "history" / "plan.yaml"
    verdict = lotpact.audit_log(ledger)
    assert verdict.ok and verdict.accounts == 2
    agreements = Agreements(home_of(Folder(page), "plan.yaml"))
    assert [agreements.status_of(run) for run in Runs(Folder(page)).all()] == ["latest", "earlier"]
    again = lotpact.negotiate(lotpact.load(page / "plan.yaml"), after=ledger)
    assert again.facilities["bakery"].account.received == approx(281.25)
    assert again.facilities["bakery"].transfer == approx(0, abs=1e-6)


def test_the_ledgers_of_firms_that_pay_as_they_go_still_agree():
    verdict = lotpact.audit_log([AS_YOU_GO / name for name in ("shop", "maker", "teller")])
    assert verdict.ok and verdict.accounts == 2


def test_a_scenario_in_its_own_folder_still_opens_by_its_confirmed_mappings():
    folder = Folder(SAVED.with_name("v1-mappings"))
    assert folder.scenarios() == ["workshop"]
    read = lotpact.load(home_of(folder, "workshop").to_run, strict=True).costs("works")
    assert read.items["chair"].demand == (30 - 10, 4 * 12, 0) and read.items["chair"].lead_time == 1


def test_orders_keep_their_saved_numbers_and_a_saved_result_can_be_reviewed():
    saved = SAVED.with_name("v1-orders")
    then = lotpact.review(saved / "racks.json")
    assert then.attention[0].cost == approx(90)
    assert "no free capacity" in then.why("shop", "rack", 3).lots[0].reasons[0]
    again = lotpact.negotiate(lotpact.load(saved / "racks.yaml"), after=saved / "racks.json")
    assert [line.number for line in again.orders] == [line.number for line in then.outcome.orders]
    assert Releases.model_validate_json((saved / "releases.json").read_bytes()).releases[0][0].quantity == 30


def test_a_saved_record_of_releases_still_says_what_is_due(tmp_path):
    record = shutil.copy(SAVED.with_name("v1-release-record") / "released.json", tmp_path)
    outcome = lotpact.review(SAVED.with_name("v1-orders") / "racks.json", viewer="shop").outcome
    due = lotpact.release(outcome, tmp_path / "due.csv", record=record)
    assert [line.item for line in due] == ["leg"]


def test_a_result_that_the_page_kept_before_there_were_order_lines_gets_them():
    earlier = lotpact.review(AS_YOU_GO / "page" / "runs" / "001" / "result.json")
    assert all(line.number for line in earlier.orders)
    assert "earlier release" in earlier.why("mill", "mill").lots[0].reasons[0]


def test_a_saved_invitation_still_makes_a_folder_whose_accepted_terms_fit(tmp_path):
    saved = SAVED.with_name("v1-orders")
    assert firms.join(saved / "shop.invitation.yaml", tmp_path).party == "shop"
    assert (tmp_path / "broker.yaml").read_text() == (saved / "broker.yaml").read_text()
    shutil.copy(saved / "accepted.yaml", tmp_path)
    assert firms.read_terms(tmp_path).is_accepted
