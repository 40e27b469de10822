"""An agent's state stays true whoever is killed or stopped, and no earlier attempt ends a new one."""

import os
import signal
import subprocess
from contextlib import ExitStack

import pytest
from examples import dearer_by_hlh, shop_and_maker
from network import Network
from rig import Agent, logged, never, start, until

import lotpact
from lotpact import firms
from lotpact.runtime.remote.session import Session


@pytest.fixture
def network(save, tmp_path):
    with ExitStack() as stack:
        yield Network(save(shop_and_maker()), tmp_path / "run", stack)


@pytest.mark.parametrize("victim", ["shop", "maker", "teller", "broker"])
@pytest.mark.parametrize("stage", ["waiting", "searching", "proposal"])
def test_the_others_name_whoever_was_killed_and_all_agree_once_it_is_back(stage, victim, network):
    network.reach(stage)
    if victim in (*network.agents, "broker"):
        network.kill(victim)
    if stage == "waiting" and victim != "maker":
        network.start("maker")
    network.person.accept()
    for agent in network.agents.values():
        if victim == "broker":
            agent.comes_to("unreachable", "cannot be reached")
        else:
            agent.comes_to("waiting", victim)
    network.start(victim)
    network.all_agree()


@pytest.mark.parametrize("quitter", ["maker", "teller"])
def test_a_planner_at_a_proposal_hears_who_cancelled_and_the_next_attempt_is_not_ended_by_it(quitter, network):
    network.reach("proposal")
    network.interrupt(quitter)
    others = [name for name in network.homes if name != quitter]
    network.start(quitter)
    for name in others:
        assert network.agents[name].result() == f"Cancelled: {quitter} was interrupted"
        assert network.agents[name].state().parties == [quitter]
    network.agents[quitter].comes_to("waiting", "to connect")
    network.start(*others)
    network.all_agree()


def test_a_cancellation_that_nobody_heard_ends_the_old_attempt_and_not_the_new(network):
    network.reach("proposal")
    network.kill("broker")
    network.interrupt("maker")
    assert "have not been told" in network.agents["maker"].state().note
    network.start("broker", "maker")
    for name in ("shop", "teller"):
        assert network.agents[name].result().startswith("NoAgreement: maker has started afresh")
    network.start("shop", "teller")
    network.all_agree()
    assert not (network.homes["maker"] / "log.failed-2.jsonl").exists()


def test_agents_that_do_not_wait_are_not_ended_by_an_old_attempt_that_they_joined(network):
    network.reach("waiting")
    network.kill("shop")
    network.start("maker", patient=False)
    until(lambda: '"welcome"' in logged(network.homes["maker"]))
    network.start("shop", patient=False, afresh=True)
    network.all_agree()


def test_a_firm_that_was_killed_as_the_run_closed_learns_of_the_deal_though_the_teller_has_moved_on(network):
    network.person.accept()
    network.start("shop", "teller")
    network.start("maker", die_before="closed")
    assert network.agents["maker"].result() is None
    assert network.agents["teller"].result()["status"] == "agreed"
    network.start("teller")  # for next week, and before the broker repeats what the maker never took
    network.start("maker")
    network.agents["maker"].comes_to("agreed")


def test_a_teller_that_was_killed_before_the_close_makes_it_once_it_is_back_though_a_firm_is_away(network, monkeypatch):
    network.person.accept()
    network.start("shop", "maker")
    network.start("teller", die_before="done")
    assert network.agents["teller"].result() is None
    for name in ("shop", "maker"):
        until(lambda name=name: '"kind":"done"' in logged(network.homes[name]))
        os.kill(network.agents[name].process.pid, signal.SIGINT)
        network.agents[name].comes_to("not confirmed")
        network.agents[name].process.join()

    def interrupt(session, fields):
        raise KeyboardInterrupt

    states = []
    with monkeypatch.context() as replaying, pytest.raises(KeyboardInterrupt):
        replaying.setattr(Session, "_replay", interrupt)
        firms.run_agent(network.homes["maker"], network.url, on_state=states.append)
    assert states[-1].kind == "not confirmed"
    network.start("teller", "shop")
    network.agents["shop"].comes_to("agreed")
    network.start("maker")
    network.all_agree()


def test_those_who_wait_go_on_waiting_when_a_firm_comes_and_goes(network):
    network.reach("waiting")
    network.interrupt("shop")
    network.agents["teller"].comes_to("waiting", "maker, shop")
    assert "shop was interrupted" in network.agents["teller"].state().note
    network.start("shop")
    network.agents["teller"].comes_to("waiting", "waiting for maker to connect")
    network.kill("shop")
    network.start("maker")
    network.start("shop", afresh=True)
    network.all_agree()


def test_a_patient_agent_outwaits_its_timeout_and_another_names_who_is_missing(network):
    network.start("teller", timeout=1)
    network.start("shop", timeout=3, patient=False)
    assert "maker stayed silent for more than 3 seconds" in network.agents["shop"].result()
    network.agents["teller"].comes_to("waiting", "to connect")
    assert [path.name for path in network.homes["teller"].glob("log.failed*")] in ([], ["log.failed-1.jsonl"])
    assert network.agents["teller"].process.is_alive()


def test_an_agent_says_that_it_declined_by_itself_and_for_whom_the_teller_waits(save, tmp_path):
    plugin = save("class Hopeful:\n    def quote(self, amount):\n        return amount - 5000\n", "hopeful.py")
    spec = shop_and_maker()
    spec["facilities"]["maker"]["private"]["strategy"] = {"name": "Hopeful"}
    with ExitStack() as stack:
        network = Network(save(spec), tmp_path / "run", stack)
        network.start("shop", "teller")
        network.start("maker", plugins=[plugin])
        network.agents["shop"].comes_to("proposal")
        network.agents["maker"].comes_to("waiting", "waiting for teller, which waits for shop")
        until(lambda: "declined a proposal by which maker would lose" in network.agents["maker"].state().note)


def test_a_teller_that_lacks_only_a_firms_word_says_that_it_waits(network):
    network.person.accept()
    network.start("shop", "teller")
    network.start("maker", die_before="done")
    network.agents["teller"].comes_to("waiting", "maker, from which nothing is heard")


def test_no_deal_is_called_so_by_everyone(network):
    network.start("maker", "teller")
    network.start("shop", confirm=never)
    for agent in network.agents.values():
        agent.comes_to("no deal", "No deal")


def test_a_declined_run_of_hlh_keeps_its_links(save, tmp_path):
    homes = firms.split(save(dearer_by_hlh()), tmp_path / "run")
    with firms.start_broker(tmp_path / "run", port=0) as broker:
        results = {name: agent.result() for name, agent in start(homes, broker.url).items()}
    assert [result["status"] for result in results.values()] == ["declined", "declined"]
    assert [link["supplier"] for link in results["buyer"]["links"]] == ["supplier"]


def test_a_second_agent_in_a_folder_is_refused_whatever_its_log(network, tmp_path):
    network.reach("waiting")
    second = Agent(network.homes["shop"], network.url, log=tmp_path / "other.jsonl")
    assert "another agent is at work in this folder" in second.result()
    network.start("maker")
    network.all_agree()


def test_a_history_that_cannot_be_written_is_refused_before_anything_is_sent(network, cli):
    (network.homes["shop"] / "history").touch()  # a folder's mode would not stop a test that runs as root
    done = cli("agent", network.homes["shop"], "--broker", network.url)
    assert done.status == 2 and "history: cannot write in it" in done.err
    assert not logged(network.homes["shop"])


def test_a_terminal_that_is_asking_ends_when_the_partner_cancels(network):
    network.start("maker", "teller")
    command = ["lotpact", "agent", network.homes["shop"], "--broker", network.url, "--confirm", "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as terminal:
        assert any("Accept it?" in line for line in terminal.stderr)
        network.interrupt("maker")
        assert terminal.wait(60) == 1
        assert terminal.stderr.read() == "cancelled: maker cancelled the run, so nothing is agreed\n"
        assert '"cancelled_by": "maker"' in terminal.stdout.read()


def test_the_teller_sees_the_payments_and_the_date_of_each_week(save, tmp_path):
    spec = shop_and_maker()
    spec["terms"] |= {"time_unit": "week", "start": "2027-01-04", "horizon": 5}
    homes = firms.split(save(spec), tmp_path / "run")
    with firms.start_broker(tmp_path / "run", port=0) as broker:
        for elapsed, day in ((None, "2027-01-04"), (1, "2027-01-11")):
            agents = start(homes, broker.url, but=["teller"], elapsed=elapsed)
            outcome = firms.run_agent(homes["teller"], broker.url)
            received = agents["shop"].result()["facilities"]["shop"]["transfer"]
            assert agents["maker"].result()["start"] == str(outcome.start) == day
            assert f"with {abs(received):,.2f} to be paid" in outcome.headline()
    lotpact.write_report(tmp_path / "r.html", homes["teller"] / "log.jsonl", outcome=outcome, viewer="teller")
    assert f"{abs(received):,.2f}" in (tmp_path / "r.html").read_text()
