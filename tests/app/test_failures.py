"""What the page says when its worker, its server or its broker is killed, and that it always offers a way on."""

import html
import os
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest
from browsing import Page
from examples import CHU, shop_and_maker
from network import Network
from rig import until

from lotpact.app import record
from lotpact.app.folder import Folder
from lotpact.app.homes import home_of
from lotpact.app.keeper import Keeper
from lotpact.app.runs import Runs
from lotpact.core.errors import InputError


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def network(save, tmp_path, stack):
    """The shop is left to its page."""
    network = Network(save(shop_and_maker()), tmp_path / "run", stack)
    network.start("teller")
    return network


def connect(page, network, stage):
    run = page.post("/connect", broker=network.url)
    page.comes_to(run, "waiting", "waiting for maker to connect")
    if stage == "proposal":
        network.start("maker")
        page.comes_to(run, "proposal")
    return run


def accept(page, run, network):
    page.comes_to(run, "proposal")
    page.press(run, "Accept")
    page.comes_to(run, "agreed")
    assert network.agents["maker"].result()["status"] == "agreed"
    assert "No fault" in page.get(run)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_worker_that_is_killed_in_any_state_fails_with_its_reason_and_one_button_goes_on(network, stack):
    page = Page(network.homes["shop"], stack)
    run = connect(page, network, "waiting")
    page.worker().kill()
    page.comes_to(run, "failed", "was killed")
    network.start("maker")
    run = page.press(run, "Connect again")
    page.comes_to(run, "proposal")
    page.worker().terminate()
    page.comes_to(run, "failed", "was ended by a signal")
    network.agents["maker"].comes_to("waiting", "shop")
    accept(page, page.press(run, "Connect again"), network)


@pytest.mark.parametrize(
    ("stage", "ending"), [("waiting", signal.SIGKILL), ("proposal", signal.SIGKILL), ("proposal", signal.SIGINT)]
)
def test_a_page_that_is_stopped_takes_its_run_with_it_and_the_partners_hear(stage, ending, network, stack):
    page = Page(network.homes["shop"], stack)
    run = connect(page, network, stage)
    worker = page.worker()
    os.killpg(page.process.pid, ending)  # as a terminal does
    until(lambda: has_ended(worker))
    if stage == "proposal":
        assert {agent.result() for agent in network.agents.values()} == {"Cancelled: shop was interrupted"}
        network.start("teller")
    page = Page(network.homes["shop"], stack)
    page.comes_to(run, "cancelled", "'lotpact app' was stopped")
    run = page.press(run, "Connect again")
    page.comes_to(run, "waiting", "waiting for maker to connect")
    network.start("maker")
    accept(page, run, network)


def test_a_page_says_when_the_broker_is_away_and_when_a_partner_cancels(network, stack):
    page = Page(network.homes["shop"], stack)
    run = connect(page, network, "proposal")
    network.kill("broker")
    page.comes_to(run, "unreachable", network.url)
    assert "The broker cannot be reached" in page.get(run)
    network.start("broker")
    page.comes_to(run, "proposal")
    network.agents["maker"].comes_to("waiting", "shop")
    network.interrupt("maker")
    page.comes_to(run, "cancelled", "maker cancelled the run")
    assert "Connect again" in page.get(run)


def test_a_damaged_log_needs_only_a_button(network, stack):
    (network.homes["shop"] / "log.jsonl").write_text('{"format":"lotpact-log"}\nnonsense\n')
    page = Page(network.homes["shop"], stack)
    run = page.post("/connect", broker=network.url)
    page.comes_to(run, "failed", "damaged")
    page.comes_to(page.press(run, "Start afresh"), "waiting")


def test_figures_that_changed_while_the_machine_was_down_start_a_new_attempt(network, stack):
    page = Page(network.homes["shop"], stack)
    run = connect(page, network, "proposal")
    worker = page.worker()
    worker.suspend()
    page.process.kill()
    worker.kill()
    figures = network.homes["shop"] / "private.yaml"
    figures.write_text(figures.read_text().replace("45", "46"))
    page = Page(network.homes["shop"], stack)
    page.comes_to(run, "failed", "was ended before it could say why")
    run = page.press(run, "Connect again")
    assert all("shop has started afresh" in agent.result() for agent in network.agents.values())
    network.start("maker", "teller")
    accept(page, run, network)
    assert page.state("/runs/1")["state"] == "failed"  # the firm's log is now that of another run


def test_the_tellers_page_shows_who_pays_and_who_is_paid(save, tmp_path, stack):
    network = Network(save(shop_and_maker()), tmp_path / "run", stack)
    network.person.accept()
    network.start("shop", "maker")
    page = Page(network.homes["teller"], stack)
    run = page.post("/connect", broker=network.url)
    page.comes_to(run, "agreed")
    amount = f"{network.agents['shop'].result()['facilities']['shop']['transfer']:,.2f}"
    rows = re.sub("<[^>]*>", " ", page.get(run)).split()
    assert f"maker shop {amount}" in " ".join(rows)
    assert amount in page.get(f"{run}/download/report.html")
    assert page.get(f"{run}/download/plan.xlsx").startswith("PK")


def test_a_worker_that_cannot_start_fails_with_what_it_printed(tmp_path, monkeypatch):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "nats.py").write_text("raise ImportError('No module named nats')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "broken"))
    runs = Runs(Folder(tmp_path))
    number = runs.start(scenario=CHU.name)
    until(lambda: not runs.get(number).busy)
    assert runs.get(number).state == "failed"
    assert "ImportError: No module named nats" in runs.get(number).text


def test_a_write_of_the_state_that_fails_is_made_up_for(tmp_path, monkeypatch):
    record.Run(number=1).save(tmp_path)
    keeper = Keeper(tmp_path)
    failures, save = [InputError("in use")] * 3, record.Run.save

    def save_at_last(run, home):
        if failures:
            raise failures.pop()
        save(run, home)

    monkeypatch.setattr(record.Run, "save", save_at_last)
    keeper.start()
    keeper.update(text="round 7")
    until(lambda: record.read_run(tmp_path).text == "round 7")
    assert not failures


def test_a_double_click_takes_back_one_change_and_starts_one_run_whose_orders_are_to_produce(save, tmp_path, stack):
    works = {"demand": [10, 20, 30], "setup_cost": 1, "holding_cost": 5}
    save({"system": "lot-sizing", "facilities": {"works": {"private": works}}}, "plan.yaml")
    edits = [{"facility": "works", "name": "works", "field": "demand", "period": n, "value": 7} for n in (1, 2, 3)]
    home_of(Folder(tmp_path), "plan.yaml").add(edits=edits)
    page = Page(tmp_path, stack)
    entry = html.unescape(re.findall(r'name="entry" value="([^"]*)">Take back', page.get("/scenarios/plan.yaml"))[0])
    with ThreadPoolExecutor(2) as clicks:
        list(clicks.map(lambda _: page.post("/scenarios/plan.yaml/forget", part="edits", entry=entry), range(2)))
        (run,) = set(clicks.map(lambda _: page.post("/scenarios/plan.yaml/negotiate"), range(2)))
    assert home_of(Folder(tmp_path), "plan.yaml").additions()["edits"] == edits[1:]
    page.comes_to(run, "agreed")
    orders = page.get(f"{run}/download/plan-orders.csv").splitlines()
    assert [float(line.split(",")[5]) for line in orders[1:]] == [10, 7, 7]
