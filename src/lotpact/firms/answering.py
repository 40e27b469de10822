"""An agent's answer to a proposal: its own, or that of the person who runs it."""

from collections.abc import Callable
from typing import Literal

from lotpact.core.outcome import Outcome
from lotpact.firms.own_view import Cents, OwnView
from lotpact.protocols.roles import NEVER, Answer, Position
from lotpact.runtime.remote.reporter import Reporter

Confirm = Callable[[Outcome], bool | Literal["never"]]


class Answerer:
    """A `LastWord`. With ``confirm``, a person decides.

    A person is asked about no loss but a share of a joint one.
    """

    def __init__(self, confirm: Confirm | None, view: OwnView, reporter: Reporter, cents: Callable[[], Cents]) -> None:
        """``cents`` gives the teller's rounding of the proposal at hand."""
        self._cents = cents
        self._confirm = confirm
        self._view = view
        self._reporter = reporter

    def __call__(self, position: Position, transfer: float, fair: bool | None) -> Answer:
        if fair is False or (fair is None and not self._confirm):
            self._reporter.note(f"the agent has declined a proposal by which {self._view.member.name} would lose")
            return False
        if not self._confirm:
            return True
        proposal = self._view.proposal(position, transfer, self._cents())
        with self._reporter.asking(proposal):
            answer = self._confirm(proposal)
        if answer == "never":
            self._reporter.note("you have declined any deal")
            return NEVER
        if answer:
            self._reporter.note("you have accepted the proposal, which stands once every firm has")
            return True
        self._reporter.note("you have declined the proposal")
        return False
