"""Reports, spreadsheets and the terminal show the result, and keep users' text as text."""

import csv
import shutil

import pytest
from examples import CHU, SCENARIOS, starter
from openpyxl import load_workbook
from playwright.sync_api import sync_playwright
from pytest import approx

import lotpact
from lotpact import catalog

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
NAMES = {"buyer-1": "=1+1", "buyer-2": "<img src=x onerror=alert(1)>", "buyer-3": "[bold]$x_{$[/]"}


@pytest.fixture
def odd(save):
    text = CHU.read_text()
    for old, new in NAMES.items():
        text = text.replace(f"{old}:", f"'{new}':")
    return save(text)


@pytest.mark.skipif(not BROWSER, reason="no Chromium on PATH; install it to open the report in a browser")
def test_the_report_works_offline_in_a_browser(cli, odd, tmp_path):
    assert cli("run", odd, "--report", "report.html").status == 0
    address, complaints, requests = (tmp_path / "report.html").as_uri(), [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER).new_page(viewport={"width": 390, "height": 800})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda complaint: complaints.append(complaint))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        assert all(text in page.inner_text("body") for text in ["266.67", "66.67", *NAMES.values()])
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        rows = page.locator("#transcript tbody tr:visible")
        assert rows.count() == 27
        page.fill("#filter", "award =1+1")
        assert rows.count() == 1 and "66.67" in rows.inner_text()
    assert (complaints, [url for url in requests if not url.startswith("data:")]) == ([], [address])


@pytest.mark.parametrize("system", catalog.SYSTEMS)
def test_every_system_has_a_report_and_that_of_a_log_shows_no_total_cost(cli, save, tmp_path, system):
    result = cli("run", save(starter(system)), "--log", "log.jsonl", "--report", "run.html", "--json").json
    assert cli("report", "log.jsonl", "--out", "log.html").status == 0
    pages = [(tmp_path / name).read_text() for name in ("run.html", "log.html")]
    assert [f"{result['total_cost']:,.2f}" in page for page in pages] == [True, False]
    assert all("<svg" in page and result["log_digest"] in page for page in pages)


def test_a_damaged_log_gets_no_report(cli, tmp_path):
    cli("run", CHU, "--log", "log.jsonl")
    (log := tmp_path / "log.jsonl").write_text(log.read_text().replace("buyer-1", "buyer-9"))
    assert cli("report", log, "--out", "log.html").status
    assert not (tmp_path / "log.html").exists()


def test_names_stay_text_in_the_terminal_and_in_spreadsheets(cli, odd, tmp_path):
    shown = cli("run", odd, "--trace", "--export", "plan.xlsx").out
    assert all(name in shown for name in NAMES.values())
    book = load_workbook(tmp_path / "plan.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert list(book["transfers"].values)[1:] == [("warehouse", "=1+1", 66.67)]
    cli("run", odd, "--export", "plan.csv")
    rows = {row["facility"]: row for row in csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())}
    assert [float(rows["'=1+1"][field]) for field in ("interval", "transfer")] == approx([1 / 6, 66.67])


def test_a_plan_by_period_is_exported_under_its_labels(tmp_path):
    outcome = lotpact.negotiate(lotpact.load(SCENARIOS / "bicycles.yaml"), "uncoordinated")
    lotpact.export(outcome, tmp_path / "plan.xlsx")
    header, (name, flow, *quantities), *_ = load_workbook(tmp_path / "plan.xlsx")["plan"].values
    assert header[2:] == tuple(f"W{week:02}" for week in range(1, 53))
    assert quantities == approx(outcome.plan[name][flow])


def test_an_outcome_is_a_table_in_a_notebook(odd):
    outcome = lotpact.negotiate(lotpact.load(odd))
    assert "&lt;img" in outcome._repr_html_() and "<img" not in outcome._repr_html_()
    assert list(outcome.to_frame()["interval"] * 12) == approx([2, 2, 2, 4])
