"""An agent's answer to a proposal: its own, or that of the person who runs it."""

from collections.abc import Callable
from typing import Any

from lotpact.core.outcome import Outcome
from lotpact.firms.own_view import OwnView
from lotpact.protocols.roles import Position
from lotpact.runtime.remote.reporter import Reporter


class Answerer:
    """A `LastWord`. With ``confirm``, a person decides.

    A person is asked about no loss but a share of a joint one, and not again about a plan that they have taken, unless
    it comes with less money.
    """

    def __init__(self, confirm: Callable[[Outcome], bool] | None, view: OwnView, reporter: Reporter) -> None:
        self._confirm = confirm
        self._view = view
        self._reporter = reporter
        self._taken: list[tuple[Any, float]] = []

    def __call__(self, position: Position, transfer: float, fair: bool | None) -> bool:
        if fair is False or (fair is None and not self._confirm):
            self._reporter.note(f"the agent has declined a proposal by which {self._view.member.name} would lose")
            return False
        if not self._confirm:
            return True
        if any(plan == position.plan and least <= transfer for plan, least in self._taken):
            return True
        proposal = self._view.proposal(position, transfer)
        with self._reporter.asking(proposal):
            accepted = bool(self._confirm(proposal))
        if accepted:
            self._taken.append((position.plan, transfer))
            self._reporter.note("you have accepted the proposal, which stands once every firm has")
        else:
            self._reporter.note("you have declined the proposal")
        return accepted
