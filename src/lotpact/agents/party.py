"""One party's side of a negotiation, with no I/O. Mesa, the broker and the audit's replay all drive this."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from typing import Any

from lotpact.core import progress
from lotpact.core.errors import InputError, LotpactError, ModelError, Problem, Undeliverable, about
from lotpact.core.keys import Keyring
from lotpact.core.messages import Message, Payload
from lotpact.core.outcome import Entry
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.dialogue import Payments
from lotpact.protocols.roles import LastWord, NextRound, Position, Receive, Seat, Send, StartWork, Step, Work


class Party:
    """Runs a role, built from the public terms and one private section (a mediator has none)."""

    def __init__(
        self,
        protocol: Protocol[Any],
        name: str,
        private: Private | None,
        keyring: Keyring | None = None,
        *,
        rehearsing: bool = False,
        last_word: LastWord | None = None,
        start_work: StartWork | None = None,
    ) -> None:
        self.name = name
        self.round = 0
        self.position: Position | None = None
        self.done = False
        self.waiting_for: str | None = None
        self._start_work = start_work
        strategy = private.strategy if private else None
        history = private and private.history
        seat = Seat(name, private and private.costs, strategy, keyring or Keyring(), last_word, history)
        self.remarks = seat.remarks
        self._role = protocol.play(seat, rehearsing=rehearsing)
        self._step: Step | None = None
        self._reply: Payload | Future[Any] | None = None
        self._inbox: dict[str, deque[Message]] = defaultdict(deque)
        self.payments = Payments()

    @property
    def blocked(self) -> bool:
        """Whether the role waits for a message that has not come."""
        return self.waiting_for is not None and not self._inbox.get(self.waiting_for)

    @property
    def is_at_work(self) -> bool:
        """Whether the role has had work started. The next `advance` waits for its result."""
        return isinstance(self._reply, Future)

    def deliver(self, message: Message) -> None:
        self._inbox[message.sender].append(message)

    def advance(self, last_round: float = math.inf) -> Message | None:
        """Run until there is something to send, which stays pending until `sent` is called.

        Returns ``None`` if the role is done, waits for a message, is at work, or would open a round after
        ``last_round``.
        """
        while not self.done:
            step = self._step or self._resume()
            if type(step) is Receive:
                if not (inbox := self._inbox.get(step.sender)):
                    self.waiting_for = step.sender
                    break
                number, sender, _, payload = inbox.popleft()
                if number > self.round:
                    self.round = number
                self._answer(sender, self.name, payload)
            elif type(step) is Send:
                return Message(self.round, self.name, step.recipient, step.payload)
            elif type(step) is Work:
                self._step = None
                self._reply = self._start_work(step.compute) if self._start_work else None
                if self.is_at_work:
                    break
            elif type(step) is NextRound and self.round < last_round:
                self.round += 1
                self._step = None
            else:
                break
        return None

    def sent(self, payload: Payload) -> None:
        """Confirm the pending message, with its payload as recorded."""
        assert type(self._step) is Send
        self._answer(self.name, self._step.recipient, payload)

    @property
    def refusal(self) -> str | None:
        """Why there can be no deal, as far as this party knows."""
        return self.position.refusal if self.position else None

    def go_alone(self) -> None:
        """The deal is off: the baseline stands, and no money moves."""
        self.position = self.position and self.position.without_deal()
        self.payments = Payments()

    def entry(self) -> Entry | None:
        """The facility's part of the outcome. Its transfer comes from the awards that passed it alone."""
        return self.position.entry(self.payments.received(self.name)) if self.position else None

    def _answer(self, sender: str, recipient: str, payload: Payload) -> None:
        self.payments.observe(sender, recipient, payload)
        self._step = None
        self._reply = payload
        self.waiting_for = None

    def _resume(self) -> Step | None:
        reply = self._reply
        self._reply = None
        try:
            self._step = self._role.send(reply)
        except StopIteration as end:
            self.position = end.value
            self.done = True
        except LotpactError:
            with about(facility=self.name):
                raise
        except Exception as error:
            raise ModelError(Problem(f"its role raised {type(error).__name__}: {error}", self.name)) from error
        return self._step


def converse(protocol: Protocol[Any], private: Mapping[str, Private]) -> dict[str, Party]:
    """Play a protocol of lotpact's own to its end, with no bus and no log."""
    parties = {name: Party(protocol, name, private.get(name)) for name in protocol.parties}
    for _ in waves(parties):
        progress.check()
    return parties


def waves(parties: Mapping[str, Party]) -> Iterator[list[Message]]:
    """All that the parties can send without waiting, then all that follows from that, and so on to the end."""
    woken = list(parties)
    while True:
        sent = []
        for name in woken:
            while message := parties[name].advance():
                parties[name].sent(message.payload)
                sent.append(message)
        if not sent:
            return
        for message in sent:
            parties[message.recipient].deliver(message)
        woken = list(dict.fromkeys(message.recipient for message in sent))
        yield sent


def public_reason(error: BaseException) -> str:
    """Why a run stopped, in words fit for a log or a peer: an error about input may quote private figures."""
    if isinstance(error, InputError):
        return f"{error.problems[0].facility or 'a facility'} could not go on with its private input"
    if isinstance(error, Undeliverable):
        return error.reason
    return str(error) if isinstance(error, LotpactError) else f"the run was stopped ({type(error).__name__})"
