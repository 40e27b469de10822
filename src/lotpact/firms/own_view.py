"""What one party sees of a run across machines: a proposal, or the ending."""

from dataclasses import dataclass
from typing import Any

from lotpact.core.outcome import Outcome, baseline_stands
from lotpact.explain.stated_orders import FINDING
from lotpact.firms.member import Member
from lotpact.protocols.roles import Position
from lotpact.runtime.remote.session import Session
from lotpact.weekly.dates import start_of
from lotpact.weekly.history import FolderHistory


@dataclass(frozen=True)
class OwnView:
    """Each outcome has the party's own entry alone, and the dates of the period that the ``history`` has opened."""

    member: Member
    history: FolderHistory

    def proposal(self, position: Position, transfer: float) -> Outcome:
        return self._outcome(position, transfer, status="proposed", warnings=position.warnings)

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
            return self._outcome(position, 0.0, status="declined", **fields)
        transfer = party.payments.received(party.name)
        return self._outcome(position, transfer, status="agreed", payments=list(party.payments), **fields)

    def _outcome(self, position: Position | None, transfer: float, **fields: Any) -> Outcome:
        name = self.member.name
        terms = self.history.public.terms
        if position and FINDING in position.findings:
            fields[FINDING] = position.findings[FINDING]
        return Outcome.of(
            {name: position.entry(transfer)} if position else {},
            system=self.member.charter.system,
            protocol=self.member.charter.protocol,
            **terms.timing(),
            worksheets={name: position.worksheet} if position and position.worksheet else {},
            carried={name: position.carried} if position and position.carried else {},
            start=start_of(terms),
            elapsed=self.history.elapsed,
            viewer=name,
            **fields,
        )
