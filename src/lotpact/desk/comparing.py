"""Two plans side by side."""

from typing import NamedTuple

from lotpact.core.errors import InputError
from lotpact.core.outcome import Outcome
from lotpact.explain.worksheet import Series, differ
from lotpact.files.calendar import Calendar
from lotpact.weekly.activities import activities
from lotpact.weekly.order_lines import horizon_of


class Costs(NamedTuple):
    facility: str
    other: float
    this: float


class Differing(NamedTuple):
    """The lots of one item and source in both plans, over the periods that they share."""

    facility: str
    does: str
    item: str
    party: str
    other: Series
    this: Series


class SideBySide(NamedTuple):
    """``costs`` is empty if the plans are for different periods, since their costs then say nothing of each other."""

    periods: list[str]
    costs: list[Costs]
    lots: list[Differing]

    @property
    def dearer_by(self) -> float | None:
        """What this plan costs the firms that are in view, more than the other."""
        return sum(own.this - own.other for own in self.costs) if self.costs else None


def side_by_side(this: Outcome, other: Outcome) -> SideBySide:
    """Plans with dates are lined up by those, and others from their first periods."""
    if this.time_unit != other.time_unit or this.facilities.keys().isdisjoint(other.facilities):
        raise InputError("these plans are of different networks or count in different periods; choose another run")
    shift = Calendar.of(other).periods_between(other.start, this.start) or 0
    shared = range(max(-shift, 0), min(horizon_of(this), horizon_of(other) - shift))
    ours = _lots(this, shared)
    theirs = _lots(other, range(shared.start + shift, shared.stop + shift))
    nothing = [0.0] * len(shared)
    lots = []
    for heading in {**ours, **theirs}:
        before = theirs.get(heading, nothing)
        now = ours.get(heading, nothing)
        if differ(now, before):
            lots.append(Differing(*heading, other=before, this=now))

    costs = []
    if not shift and horizon_of(this) == horizon_of(other):
        for name in {**this.facilities, **other.facilities}:
            before_and_now = (plan.facilities[name].cost if name in plan.facilities else 0.0 for plan in (other, this))
            costs.append(Costs(name, *before_and_now))
    return SideBySide([this.periods[t] if this.periods else str(t + 1) for t in shared], costs, lots)


def _lots(outcome: Outcome, periods: range) -> dict[tuple[str, str, str, str], list[float]]:
    """Two sources of one item with the same supplier are added up."""
    found: dict[tuple[str, str, str, str], list[float]] = {}
    for activity in activities(outcome):
        lots = found.setdefault(activity.heading, [0.0] * len(periods))
        for place, period in enumerate(periods):
            lots[place] += activity.lots[period]
    return found
