"""The in-process message bus."""

from collections import deque
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

from lotpact.agents.party import Party
from lotpact.core.log import Header, LogWriter
from lotpact.core.messages import Message
from lotpact.protocols.base import Protocol
from lotpact.protocols.rules import Rules

Observer = Callable[[Message], None]


@cache
def release() -> str:
    return version("lotpact")


def header(protocol: Protocol[Any], name: str, previous: str | None = None) -> Header:
    public = protocol.public
    terms = public.terms.stated()
    return Header(
        system=public.system,
        protocol=name,
        revision=protocol.revision,
        release=release(),
        previous=previous,
        terms=terms,
        topology=public.topology(),
        discloses=protocol.discloses,
    )


class Bus:
    """Delivers each message that the protocol's rules admit, and logs it. ``woken`` lists who can go on."""

    def __init__(self, rules: Rules, parties: Mapping[str, Party], log: LogWriter, observe: Observer) -> None:
        self._rules, self._parties, self._log, self._observe = rules, parties, log, observe
        self.woken: deque[str] = deque()

    def post(self, message: Message) -> None:
        self._rules.admit(message)
        self._log.message(message)
        self._observe(message)
        recipient = self._parties[message.recipient]
        recipient.deliver(message)
        if recipient.waiting_for == message.sender:
            self.woken.append(message.recipient)
