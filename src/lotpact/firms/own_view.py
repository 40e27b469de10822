"""What one party sees of a run across machines: a proposal, or the ending."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lotpact.core.outcome import Outcome, baseline_stands
from lotpact.explain.stated_orders import FINDING
from lotpact.firms.member import Member
from lotpact.protocols.roles import Position
from lotpact.runtime.remote.session import Session
from lotpact.weekly.history import FolderHistory

Cents = Mapping[str, tuple[int, int]]


@dataclass(frozen=True)
class OwnView:
    """Each outcome has the party's own entry alone, and the dates of the period that the ``history`` has opened."""

    member: Member
    history: FolderHistory
    notices: Sequence[str]
    """What the party has been told of earlier runs."""

    def proposal(self, position: Position, transfer: float, cents: Cents) -> Outcome:
        return self._outcome(position, transfer, None, status="proposed", warnings=position.warnings, cents=cents)

    def ending(self, session: Session, refusal: str | None) -> Outcome:
        """The agreement or, if there is a ``refusal``, going alone."""
        party = session.party
        position = party.position
        if refusal and position:
            position = position.without_deal()
        fields: dict[str, Any] = {"run": session.run, "warnings": baseline_stands(refusal)}
        if position:
            fields["notes"] = position.notes
            fields["warnings"] += position.warnings
            if "links" in position.findings:  # its own; the other findings speak of the whole network
                fields["links"] = position.findings["links"]
        if refusal:
            return self._outcome(position, 0.0, session.attempt, status="declined", **fields)
        transfer = party.payments.received(party.name)
        fields |= {"payments": list(party.payments), "cents": party.payments.cents}
        return self._outcome(position, transfer, session.attempt, status="agreed", **fields)

    def _outcome(self, position: Position | None, transfer: float, identity: str | None, **fields: Any) -> Outcome:
        name = self.member.name
        history = self.history
        minutes = [history.minutes] if history.minutes else []
        if position:
            minutes = position.findings.get("minutes", [])
            if FINDING in position.findings:
                fields[FINDING] = position.findings[FINDING]
        fields["warnings"] = (*self.notices, *fields["warnings"])
        outcome = Outcome.of(
            {name: position.entry(transfer)} if position else {},
            system=self.member.charter.system,
            protocol=self.member.charter.protocol,
            **history.public.terms.timing(),
            worksheets={name: position.worksheet} if position and position.worksheet else {},
            carried={name: position.carried} if position and position.carried else {},
            minutes=minutes,
            viewer=name,
            **fields,
        )
        return history.step.with_statement(outcome, history.public, self.member.protocol.mediator, identity)
