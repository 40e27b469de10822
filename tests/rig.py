"""Agents as separate processes, forked from a server that has the imports done."""

import json
import multiprocessing
import os
import signal
import time
from itertools import count
from pathlib import Path

from pytest import approx

import lotpact
from lotpact import firms
from lotpact.runtime.remote.journal import Journal
from lotpact.weekly.ledger import Ledger

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["warm"])
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parent)]))
_agents = count()


def _play(answer, states, folder, url, die_at, torn, die_before, die_after, options):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # tests that run in the background inherit "ignore"
    written, write = count(1), Journal._write

    def write_and_die(journal, line):
        if die_before and json.loads(line).get("kind") == die_before:
            os.kill(os.getpid(), signal.SIGKILL)
        fields = json.loads(line)
        fatal = next(written) == die_at or (die_after and die_after in (fields.get("kind"), fields.get("seal")))
        write(journal, line[: len(line) // 2] if fatal and torn else line)
        if fatal:
            os.kill(os.getpid(), signal.SIGKILL)

    def keep(state):
        with states.open("a") as file:
            print(json.dumps([state.kind, state.text, state.parties, state.note]), file=file)

    Journal._write = write_and_die
    try:
        answer.send(firms.run_agent(folder, url, on_state=keep, **{"timeout": 90} | options).to_dict())
    except lotpact.LotpactError as error:
        answer.send(f"{type(error).__name__}: {error}")


class Agent:
    """With ``die_at`` it is killed as it writes that line of its log; with ``torn``, half way through it.

    With ``die_before`` it is killed as it is about to log a message of that kind, and with ``die_after`` once it has
    logged one, or a seal with that word.
    """

    def __init__(self, folder, url, die_at=None, torn=False, die_before=None, die_after=None, **options):
        self._answer, theirs = CONTEXT.Pipe(duplex=False)
        self._states = Path(folder).with_name(f".states-{os.getpid()}-{next(_agents)}")
        self._states.touch()
        arguments = theirs, self._states, folder, url, die_at, torn, die_before, die_after, options
        self.process = CONTEXT.Process(target=_play, args=arguments, daemon=True)
        self.process.start()
        theirs.close()

    def state(self):
        """The last that it told."""
        lines = self._states.read_text().split("\n")[:-1]
        return firms.RunState(*json.loads(lines[-1])) if lines else firms.RunState("working", "")

    def comes_to(self, kind, words=""):
        until(lambda: (state := self.state()).kind == kind and words in state.text, self.state)

    def kill(self):
        self.process.kill()
        self.process.join()

    def result(self):
        """Its outcome, its error in words, or None if it was killed."""
        try:
            assert self._answer.poll(150), "the agent hangs"
            return self._answer.recv()
        except EOFError:
            return None
        finally:
            self.kill()


class Person:
    """Thinks about each proposal until a file says yes."""

    def __init__(self, home):
        self._file = home / "yes"

    def __call__(self, proposal):
        while not self._file.exists():
            time.sleep(0.02)
        return True

    def accept(self):
        self._file.touch()


def never(proposal):
    return False


def start(homes, url, *, but=(), **options):
    return {name: Agent(home, url, **options) for name, home in homes.items() if name not in but}


def until(condition, instead=str):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, f"it never happened: {instead()}"
        time.sleep(0.02)


def agreements(home):
    return Ledger(home / "history").entries()


def logged(home):
    log = home / "log.jsonl"
    return log.read_text() if log.exists() else ""


def assert_as_in_one_process(agents, homes, scenario):
    """Where one process only shows a published plan by which a facility loses, its agent declines it."""
    outcome = lotpact.negotiate(lotpact.load(scenario))
    expected, declined = outcome.to_dict()["facilities"], any("would decline" in own for own in outcome.warnings)
    for name, agent in agents.items():
        result = agent.result()
        assert isinstance(result, dict), result
        assert list(result["facilities"]) == [name] * (name in expected)
        if name in expected and declined:
            own = result["facilities"][name]
            assert (own["cost"], own["transfer"]) == (approx(expected[name]["baseline_cost"]), 0)
        elif name in expected:
            assert result["facilities"][name]["plan"] == expected[name]["plan"]
            for figure in ("cost", "transfer"):
                assert result["facilities"][name][figure] == approx(expected[name][figure], abs=1e-9)
            if outcome.statement and outcome.protocol == "sealed":
                assert result["statement"]["lines"][name]["transfer"] == outcome.statement.lines[name].transfer
    verdict = lotpact.audit_log([home / "log.jsonl" for home in homes.values()])
    assert verdict.faults == ()
    assert {log.status for log in verdict.logs} == {"declined" if declined else "agreed"}
    return verdict
