"""Replays honest agents against a log, to find every statement that differs from the true costs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lotpact.agents.blur import Blurrable
from lotpact.agents.party import Party
from lotpact.audit.checks import Checks
from lotpact.audit.deviations import Deviation, Place
from lotpact.audit.differences import differences
from lotpact.audit.reader import Reader
from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.log import Header
from lotpact.core.messages import Message
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.dialogue import Accept, Decline
from lotpact.protocols.tally.messages import Shares, Winners
from lotpact.protocols.tally.protocol import SealedProtocol


def as_stated(section: Private, header: Header) -> Private:
    """The honest facility behind a section. In a log of version 1, claims are of true costs whatever the blur."""
    costs = section.costs
    if header.version == 1 and isinstance(costs, Blurrable):
        costs = costs.model_copy(update={"blur": 0.0})
    return replace(section, costs=costs, strategy=None)


def honest_parties(reader: Reader, private: Mapping[str, Private | None]) -> dict[str, Private | None]:
    """Those whose sections are given, and the teller if the log has all its messages, since it has no secret."""
    honest = {name: section and as_stated(section, reader.header) for name, section in private.items()}
    if shows_teller(reader):
        honest[str(reader.protocol.mediator)] = None
    return honest


def shows_teller(reader: Reader) -> bool:
    return isinstance(reader.protocol, SealedProtocol) and reader.owner in (None, reader.protocol.teller)


class Replay:
    """Feeds each party what the log says it received, and compares what it would have sent.

    Where the log holds another choice of a solver or a heuristic, that is no fault. The party is then *lost*, and
    only the protocol's own ``checks`` can say more of it.
    """

    def __init__(self, protocol: Protocol[Any], honest: Mapping[str, Private | None], checks: Checks) -> None:
        self._protocol = protocol
        self._checks = checks
        self._parties = {name: Party(protocol, name, own, rehearsing=True) for name, own in honest.items()}
        self._lost = dict.fromkeys(honest, False)
        self.deviations: list[Deviation] = []

    def observe(self, message: Message, place: Place) -> None:
        self.deviations += self._checks.observe(message, place)
        if recipient := self._rehearsing(message.recipient, message):
            recipient.deliver(message)
        if sender := self._rehearsing(message.sender, message):
            self._compare(sender, message, place)

    def finish(self) -> list[str]:
        """Returns the parties that were lost and whose claims could not be checked in another way."""
        reported = {(found.line, found.field) for found in self.deviations}
        lost = [name for name, is_lost in self._lost.items() if is_lost]
        for name in lost:
            found = self._checks.of_lost_party(name)
            self.deviations += [one for one in found if (one.line, one.field) not in reported]
        return sorted(name for name in lost if not self._checks.covered(name))

    def _rehearsing(self, name: str, message: Message) -> Party | None:
        return self._parties.get(name) if self._protocol.rehearses(name, message.payload) else None

    def _compare(self, party: Party, message: Message, place: Place) -> None:
        try:
            honest = party.advance()
        except (NoAgreement, Violation):
            honest = None
        same_step = honest is not None and (honest.recipient, honest.kind) == (message.recipient, message.kind)
        same_words = same_step and honest is not None and honest.payload == message.payload
        if honest and isinstance(honest.payload, Accept | Decline) and isinstance(message.payload, Accept | Decline):
            party.sent(message.payload)  # the last word is free
        elif self._protocol.chooses(party.name, message.payload) and not same_words:
            self._lost[party.name] = True
            del self._parties[party.name]
        elif honest and same_step:
            if party.name == self._protocol.mediator or not message.payload.secret:
                by_sums = isinstance(message.payload, Winners | Shares)
                for found in differences(message.payload, honest.payload):
                    self.deviations.append(place.deviation(**found, by_sums=by_sums))
            party.sent(message.payload)  # go on from what was really said, so that one lie is not counted twice
        else:
            step = f"'{honest.kind}' to {honest.recipient}" if honest else "no message"
            true = f"{step}; its replay ends here"
            self.deviations.append(place.deviation(field="its next step", stated=f"'{message.kind}'", true=true))
            del self._parties[party.name]
