"""Replays honest agents against a log, to find every statement that differs from the true costs."""

from collections.abc import Mapping
from dataclasses import replace

from lotpact.agents.party import Party
from lotpact.audit.checks import Checks
from lotpact.audit.deviations import Deviation, Place
from lotpact.audit.differences import differences
from lotpact.audit.earlier import as_it_took_part, is_earlier
from lotpact.audit.reader import Reader
from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.messages import Message
from lotpact.networks.scenario import Private
from lotpact.protocols.dialogue import Accept, Decline
from lotpact.protocols.tally.messages import Shares, Winners
from lotpact.protocols.tally.protocol import SealedProtocol
from lotpact.protocols.tally.settlement import Claim, Settlement


def as_stated(section: Private, reader: Reader) -> Private:
    """The honest facility behind a section, as it took part in a log's run."""
    costs = as_it_took_part(section.costs, reader.header, reader.protocol)
    return replace(section, costs=costs, strategy=None)


def honest_parties(reader: Reader, private: Mapping[str, Private | None]) -> dict[str, Private | None]:
    """Those whose sections are given, and the teller if the log has all its messages, since it has no secret."""
    honest = {name: section and as_stated(section, reader) for name, section in private.items()}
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

    def __init__(self, reader: Reader, honest: Mapping[str, Private | None], checks: Checks) -> None:
        self._protocol = reader.protocol
        self._is_earlier = is_earlier(reader.header, reader.protocol)
        self._checks = checks
        self._parties = {name: Party(reader.protocol, name, own, rehearsing=True) for name, own in honest.items()}
        self._lost = dict.fromkeys(honest, False)
        self._has_had_proposal: set[str] = set()
        self.deviations: list[Deviation] = []

    def observe(self, message: Message, place: Place) -> None:
        self.deviations += self._checks.observe(message, place)
        if self._is_earlier:
            self._allow_for_steps(message)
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

    def _allow_for_steps(self, message: Message) -> None:
        """No party is replayed past the first proposal, as later ones had other rules. Their money is still checked."""
        if isinstance(message.payload, Claim):
            if message.sender in self._lost and message.sender not in self._parties:
                self._lost[message.sender] = True
        elif isinstance(message.payload, Settlement):
            if message.recipient in self._has_had_proposal:
                self._parties.clear()
            self._has_had_proposal.add(message.recipient)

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
                    if self._is_earlier and found["field"] == "allowance":
                        continue  # no firm asked for one then
                    if (
                        isinstance(message.payload, Settlement)
                        and found["field"] == "cents"
                        and not message.payload.cents
                    ):
                        continue  # each firm then rounded for itself
                    self.deviations.append(place.deviation(**found, by_sums=by_sums))
            party.sent(message.payload)  # go on from what was really said, so that one lie is not counted twice
        else:
            step = f"'{honest.kind}' to {honest.recipient}" if honest else "no message"
            true = f"{step}; its replay ends here"
            self.deviations.append(place.deviation(field="its next step", stated=f"'{message.kind}'", true=true))
            del self._parties[party.name]
