"""Drafts, agreements and the next week on the page."""

import json
import shutil
from contextlib import ExitStack

import pytest
from browsing import Page
from examples import ROOT
from pytest import approx

import lotpact
from lotpact.files.documents import to_yaml

DEMAND = {4: 40, 11: 60, 18: 65, 25: 50}


def demand(*days):
    return "Date,Quantity\n" + "".join(f"2027-01-{day:02},{DEMAND[day]}\n" for day in days)


def plan(start="2027-01-04", stocks=(0, 0), **bakery):
    terms = {"surplus": "equal", "payment": "as-you-go", "effort": 0.02, "time_unit": "week", "start": start}
    mill = {"setup_cost": 400, "holding_cost": 1.5, "opening_stock": stocks[0]}
    bakery = {"demand": "demand.csv", "setup_cost": 60, "holding_cost": 2, "opening_stock": stocks[1]} | bakery
    facilities = {"mill": {"private": mill}, "bakery": {"suppliers": ["mill"], "private": bakery}}
    return to_yaml({"system": "lot-sizing", "terms": terms, "facilities": facilities})


@pytest.fixture
def page(save, tmp_path):
    save(plan(), "plan.yaml")
    save(demand(4, 11, 18, 25), "demand.csv")
    with ExitStack() as stack:
        yield Page(tmp_path, stack)


def negotiate(page, folder, name="plan.yaml"):
    run = page.post(f"/scenarios/{name}/negotiate")
    page.comes_to(run, "agreed")
    return run, json.loads((folder / "runs" / run.rpartition("/")[2].zfill(3) / "result.json").read_text())


def transfers(result):
    return [entry["transfer"] for entry in result["facilities"].values()]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_is_a_draft_until_it_is_adopted_and_a_week_is_paid_once(page, tmp_path, cli):
    one, first = negotiate(page, tmp_path)
    assert "is a draft" in page.get(one) and page.name_of_download(f"{one}/download/plan.xlsx").startswith("draft-")
    assert "not the latest agreement" in page.refusal("POST", f"{one}/next")
    page.post(f"{one}/edit", facility="bakery", name="bakery", what="demand", period=3, value=99)
    two, _ = negotiate(page, tmp_path)
    assert "What if:" in page.get(two) and "what-if" in page.get(f"{two}/download/plan-orders.csv")

    page.press(one, "Adopt as the agreement")
    page.post(f"{one}/adopt")
    assert "roll the account back" in page.refusal("POST", f"{two}/adopt")
    page.press("/scenarios/plan.yaml", "Take back")
    three, again = negotiate(page, tmp_path)
    assert any(transfers(first)) and transfers(again) == approx([0, 0], abs=1e-6)
    page.press(three, "Adopt as the agreement")
    assert "not the latest agreement" in page.refusal("GET", f"{one}/next")
    assert lotpact.audit_log(tmp_path / "history" / "plan.yaml").accounts == 2
    assert cli("audit", "history/plan.yaml").status == 0
    assert cli("run", "plan.yaml", "--after", "history/plan.yaml", "--json").json["previous"] == again["log_digest"]


def test_the_next_week_is_checked_first_starts_when_it_was_told_and_follows_a_later_drop(page, tmp_path):
    one, _ = negotiate(page, tmp_path)
    page.post(f"{one}/adopt")
    before = contents(tmp_path)
    assert "Nothing has changed" in page.refusal("POST", f"{one}/next", {"demand.csv": ("x.csv", "no,table\nat,all\n")})
    assert contents(tmp_path) == before

    page.post(f"{one}/next", {"demand.csv": ("export.csv", demand(18, 25))})
    assert "lies before the plan" in page.refusal(
        "POST", f"{one}/edit", facility="bakery", name="bakery", what="demand", period=1, value=1
    )
    page.post(f"{one}/edit", facility="bakery", name="bakery", what="demand", period=3, value=99)
    assert lotpact.load(tmp_path / "plan.yaml.page.yaml").costs("bakery").demand == (0, 99, 50)
    two, second = negotiate(page, tmp_path)
    assert (second["start"], second["elapsed"]) == ("2027-01-11", 1)
    page.post(f"{two}/adopt")
    assert "what-if" not in page.get(f"{two}/download/plan-orders.csv")

    page.post("/upload", {"files": ("plan.yaml", plan("2027-01-18"))})
    _, third = negotiate(page, tmp_path)
    assert (third["start"], third["elapsed"], third["previous"]) == ("2027-01-18", 1, second["log_digest"])


def test_without_dates_the_page_knows_whether_it_has_moved_on_and_can_close_the_account(page, tmp_path, save):
    save(plan(None, demand=[40, 60, 65]), "plan.yaml")
    one, _ = negotiate(page, tmp_path)
    page.post(f"{one}/adopt")
    assert negotiate(page, tmp_path)[1]["elapsed"] == 0
    page.post(f"{one}/next")
    page.press("/scenarios/plan.yaml", "Close the account")
    run, result = negotiate(page, tmp_path)
    assert (result["elapsed"], result["statement"]["closed"]["reason"]) == (1, "asked")
    assert "Last statement of the account that is closed" in page.get(run)


def test_the_last_agreement_of_an_earlier_release_becomes_the_ledgers_first(page, tmp_path):
    saved = ROOT / "tests" / "saved" / "v2"
    shutil.copy(saved / "week-2.yaml", tmp_path / "old.yaml")
    shutil.copy(saved / "week-1.json", tmp_path / "old.yaml.after.json")
    run, result = negotiate(page, tmp_path, "old.yaml")
    assert result["previous"] == json.loads((saved / "week-1.json").read_text())["log_digest"]
    page.post(f"{run}/adopt")
    assert [path.name[:4] for path in sorted((tmp_path / "history" / "old.yaml").glob("0*"))] == ["0001", "0002"]
    assert not (tmp_path / "old.yaml.after.json").exists()
