"""A facility as a Mesa agent."""

from collections.abc import Callable
from typing import Any

from lotpact.agents._mesa import Agent
from lotpact.agents.party import Party
from lotpact.core.messages import Message
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.roles import StartWork


class FacilityAgent(Agent):  # type: ignore[misc]
    """Built from the public terms and its own private section. Its role never sees the Mesa model."""

    def __init__(
        self,
        model: Any,
        protocol: Protocol[Any],
        name: str,
        private: Private | None,
        start_work: StartWork | None = None,
    ) -> None:
        super().__init__(model)
        self.party = Party(protocol, name, private, start_work=start_work)

    def step(self, last_round: int, post: Callable[[Message], None]) -> None:
        """Say everything that can be said up to the given round."""
        while message := self.party.advance(last_round):
            post(message)
            self.party.sent(message.payload)
