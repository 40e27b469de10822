"""What users install: the wheel, with no extra, in an environment of its own. ``make installed`` runs these."""

import csv
import json
import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import journeys
import pytest
from chromium import visiting
from examples import ROOT, SCENARIOS
from playwright.sync_api import sync_playwright

from lotpact.studies.published import STUDIES

LOTPACT = ROOT / ".venv-installed" / "bin" / "lotpact"
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
"""The tests' PATH stays, for nats-server."""


class Terminal:
    """Runs the installed command in a folder, and remembers which commands it has run."""

    def __init__(self, folder):
        self._folder = folder
        self.used = set()

    @contextmanager
    def started(self, line):
        command = line.split()
        self.used.add(command[0])
        options = {"cwd": self._folder, "env": ENVIRONMENT, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([LOTPACT, *command], **options) as process:
            try:
                yield process
            finally:
                process.terminate()

    def __call__(self, line, into=None):
        with self.started(line) as process:
            printed = process.communicate(timeout=900)[0]
        assert process.returncode == 0, line
        if into:
            (self._folder / into).write_text(printed)
        return printed


def test_it_has_no_extra():
    for module in ("pytest", "distributed"):
        done = subprocess.run([LOTPACT.with_name("python"), "-c", f"import {module}"], capture_output=True, check=False)
        assert b"ModuleNotFoundError" in done.stderr


def downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    return Path(download.value.path())


@pytest.mark.parametrize("start", ["example", "starter", "e-bikes"])
def test_the_page_leads_to_downloaded_orders(start, tmp_path):
    """The first of these finds nothing compiled yet."""
    (folder := tmp_path / "plans").mkdir()
    with Terminal(folder).started("app --no-browser") as app, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(600_000)
        page.goto(app.stdout.readline().split()[-1])
        if start == "example":
            page.get_by_role("button", name="Open the example network").click()
        else:
            file = SCENARIOS / "e-bikes.yaml"
            if start == "starter":
                file = shutil.copy(downloaded(page, "download the starter workbook"), tmp_path / "mine.xlsx")
            page.set_input_files("input[type=file]", file)
            page.get_by_role("button", name="Open", exact=True).click()
        page.get_by_role("button", name="Negotiate").click()
        page.get_by_role("heading", name=re.compile("A saving of|This run")).wait_for()
        assert "A saving of" in page.inner_text("main")
        orders = list(csv.DictReader(downloaded(page, "Download the orders").read_text("utf-8-sig").splitlines()))
    assert orders and all(float(line["quantity"]) > 0 for line in orders)


@pytest.mark.parametrize(
    "journey", [journeys.from_a_finding_to_released_orders, journeys.from_no_partnership_to_an_agreement]
)
def test_a_planners_journey(journey, tmp_path):
    with visiting(program=LOTPACT, env=ENVIRONMENT) as visit:
        journey(visit, tmp_path)


def test_every_command_runs(tmp_path):
    lotpact = Terminal(tmp_path)
    lotpact("list")
    assert "properties" in json.loads(lotpact("schema"))
    lotpact("init lot-sizing --out mine.xlsx")
    lotpact("check mine.xlsx")
    lotpact(
        "run mine.xlsx --log log.jsonl --report run.html --export plan.xlsx --save run.json --json", into="result.json"
    )
    lotpact("review run.json --release orders.csv")
    lotpact("evaluate mine.xlsx --plan result.json")
    lotpact("simulate mine.xlsx --plan result.json")
    assert "No fault found" in lotpact("audit log.jsonl --scenario mine.xlsx --exposure")
    lotpact("transcript log.jsonl")
    lotpact("report log.jsonl --out log.html")
    lotpact("init lot-sizing", into="chain.yaml")
    lotpact("solve chain.yaml")
    lotpact("compare chain.yaml")
    lotpact("simulate chain.yaml --rolling 4 --term effort=0.05 --report season.html")
    lotpact("sweep chain.yaml --vary protocol=tariff,uncoordinated --jobs 2")
    lotpact("case chain.yaml --seasons 2 --periods 2 --report case.html")
    lotpact("study shang-zhou --instances 1")

    lotpact("split chain.yaml --protocol sealed --term effort=0.05 --out deal")
    lotpact("keygen deal/teller")
    lotpact("enrol deal deal/teller/public-key.yaml")
    lotpact("invite deal moulder --out moulder.invitation.yaml")
    lotpact("join moulder.invitation.yaml deal/moulder")
    lotpact("terms deal/moulder --accept")
    with lotpact.started("broker deal --port 0 --teller") as broker:
        url = broker.stdout.readline().split()[-1]
        with lotpact.started(f"agent deal/moulder --broker {url}") as partner:
            assert json.loads(lotpact(f"agent deal/assembler --broker {url} --json"))["status"] == "agreed"
            assert partner.wait(60) == 0
    with lotpact.started("app --no-browser") as app:
        assert "http://127.0.0.1" in app.stdout.readline()

    offered = re.findall(r"^  (\w+) ", lotpact("--help").partition("Commands:")[2], re.MULTILINE)
    assert lotpact.used == {*offered, "--help"}


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_runs_whole_on_two_instances(name, tmp_path):
    tables = json.loads(Terminal(tmp_path)(f"study {name} --instances 2 --json"))["tables"]
    assert any(figure["ours"] is not None for table in tables for row in table["rows"].values() for figure in row)
