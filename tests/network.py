"""Two firms, a teller and a broker, each of which a test can start, stop and kill."""

import os
import signal
from urllib.parse import urlsplit

from rig import Agent, Person, agreements, logged, until

import lotpact
from lotpact import firms


class Network:
    """A shop, whose planner is asked, its maker, a teller and a broker. Every agent is patient, as on the page."""

    def __init__(self, scenario, folder, stack):
        self.homes = firms.split(scenario, folder)
        self.person = Person(self.homes["shop"])
        self.agents = {}
        self.url = "nats://127.0.0.1:0"
        self._folder = folder
        self._stack = stack
        self.start("broker")

    def start(self, *names, **options):
        for name in names:
            if name == "broker":
                port = urlsplit(self.url).port
                self.url, self._server = self._stack.enter_context(firms.start_broker(self._folder, port=port))
            else:
                confirm = self.person if name == "shop" else None
                given = {"patient": True, "confirm": confirm} | options
                self.agents[name] = Agent(self.homes[name], self.url, **given)
                self._stack.callback(self.agents[name].kill)

    def kill(self, name):
        if name == "broker":
            self._server.kill()
            self._server.wait()
        else:
            self.agents.pop(name).kill()

    def interrupt(self, name):
        os.kill(self.agents[name].process.pid, signal.SIGINT)
        self.agents[name].comes_to("cancelled", name)
        self.agents[name].process.join()

    def reach(self, stage):
        self.start("shop", "teller")
        if stage == "waiting":
            for agent in self.agents.values():
                agent.comes_to("waiting", "waiting for maker to connect")
            return
        self.start("maker")
        if stage == "searching":
            until(lambda: '"pick"' in logged(self.homes["shop"]))
        else:
            self.agents["shop"].comes_to("proposal")

    def all_agree(self):
        self.person.accept()
        results = {name: agent.result() for name, agent in self.agents.items()}
        assert all(isinstance(result, dict) for result in results.values()), results
        assert [agent.state().kind for agent in self.agents.values()] == ["agreed"] * 3
        assert [len(agreements(home)) for home in self.homes.values()] == [1, 1, 1]
        assert lotpact.audit_log([home / "log.jsonl" for home in self.homes.values()]).ok
        return results
