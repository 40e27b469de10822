"""What an ERP holds after some releases, and what it must still be told."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Annotated

from pydantic import PlainSerializer

from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Outcome
from lotpact.weekly.changes import Lot, Pair
from lotpact.weekly.order_lines import horizon_of

SavedLine = Annotated[OrderLine, PlainSerializer(OrderLine.to_dict)]


class State(StrEnum):
    PROPOSED = "proposed"
    RELEASED = "released"
    OUTDATED = "changed since its release"
    NEVER_RELEASED = "never released"
    """It is cancelled, and the ERP never had it."""


class Released:
    """The lines of each order as they were last released, with their periods counted from today."""

    def __init__(self) -> None:
        self._by_number: dict[str, list[OrderLine]] = {}

    def add(self, lines: Sequence[OrderLine]) -> None:
        self._by_number |= {line.number: [] for line in lines}
        for line in lines:
            self._by_number[line.number].append(line)

    def lines(self) -> list[OrderLine]:
        return [line for lines in self._by_number.values() for line in lines]

    def is_due(self, line: OrderLine) -> bool:
        """Whether the ERP has yet to hear of an order of the first period, or of a change to one that it holds."""
        state = self.state_of(line)
        return state == State.OUTDATED or (state == State.PROPOSED and line.first_period == 1)

    def state_of(self, line: OrderLine) -> State:
        if line.number not in self._by_number:
            return State.PROPOSED if line.quantity else State.NEVER_RELEASED
        is_as_released = _terms(line) in map(_terms, self._by_number[line.number])
        return State.RELEASED if is_as_released else State.OUTDATED

    def restated(self, outcome: Outcome) -> Outcome:
        """With each change measured against what the ERP holds, and not against the last agreement."""
        return outcome.model_copy(update={"orders": list(map(self._restated, outcome.orders))})

    def _restated(self, line: OrderLine) -> OrderLine:
        if not line.quantity:
            return line
        held = [own for own in self._by_number.get(line.number, ()) if own.item == line.item and own.quantity]
        unchanged = line._replace(change=None, was_quantity=None, was_period=None, was_date=None)
        if not held:
            return unchanged._replace(change="new") if line.change else unchanged
        before = next((own for own in held if _terms(own) == _terms(line)), held[0])
        change = Pair(Lot(before.period, before.quantity), Lot(line.period, line.quantity)).change
        if change is None:
            return unchanged
        return line._replace(
            change=change, was_quantity=before.quantity, was_period=before.period, was_date=before.date
        )

    def with_overdue_cancellations(self, outcome: Outcome) -> Outcome:
        overdue = self.overdue_cancellations(outcome.orders, horizon_of(outcome))
        return outcome.model_copy(update={"orders": [*outcome.orders, *overdue]})

    def overdue_cancellations(self, plan: Iterable[OrderLine], periods: int) -> list[OrderLine]:
        """Of lines that are still ahead, and that an agreement before this plan dropped with no word to the ERP."""
        planned = defaultdict[tuple[str, str], list[OrderLine]](list)
        for line in plan:
            planned[line.number, line.facility].append(line)
        overdue = []
        for number, lines in self._by_number.items():
            ahead = [line for line in lines if line.quantity and 0 < line.period <= periods]
            if ahead:
                overdue += [line.cancelled() for line in _dropped(ahead, planned[number, ahead[0].facility])]
        return overdue


def _dropped(released: Sequence[OrderLine], planned: Sequence[OrderLine]) -> list[OrderLine]:
    """Of one order's released lines: those for which the plan has no line, whether the same or changed."""
    gone = [line for line in released if _terms(line) not in map(_terms, planned)]
    changed = [line for line in planned if _terms(line) not in map(_terms, released)]
    return gone[len(changed) :]


def _terms(line: OrderLine) -> tuple[object, ...]:
    """What an ERP acts on."""
    if not line.quantity:
        return line.item, "cancelled"
    return line.item, round(line.quantity, 6), line.period, line.due_period, line.unit, line.price
