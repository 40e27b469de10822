"""The one state that a run is in, as the page and the terminal show it."""

from dataclasses import dataclass, field
from typing import Literal

from lotpact.core.errors import Cancelled, LotpactError, Unconfirmed
from lotpact.core.outcome import Outcome

Kind = Literal[
    "working",
    "waiting",
    "unreachable",
    "proposal",
    "agreed",
    "no deal",
    "not confirmed",
    "failed",
    "cancelled",
    "estimated",
]
UNDER_WAY: tuple[Kind, ...] = ("working", "waiting", "unreachable", "proposal")
CONCLUDED: tuple[Kind, ...] = ("agreed", "no deal")


@dataclass(frozen=True)
class RunState:
    """Where a run stands. ``text`` says it in words, with the reason if the run has failed.

    ``parties`` are those that it waits for, or the one that cancelled it. ``note`` tells of something earlier in the
    run that explains the present. A proposal, an agreement and no deal come with their ``outcome``.
    """

    kind: Kind
    text: str
    parties: tuple[str, ...] = ()
    note: str = ""
    outcome: Outcome | None = field(default=None, compare=False, repr=False)


def concluded(outcome: Outcome) -> RunState:
    if outcome.status == "declined":
        return RunState("no deal", outcome.headline(), outcome=outcome)
    return RunState("agreed", outcome.headline(), outcome=outcome)


def stopped_by(error: LotpactError) -> RunState:
    if isinstance(error, Cancelled):
        return RunState("cancelled", f"{error.party} cancelled the run, so nothing is agreed", (error.party,))
    if isinstance(error, Unconfirmed):
        return RunState("not confirmed", str(error))
    return RunState("failed", str(error))
