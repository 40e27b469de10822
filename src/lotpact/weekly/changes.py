"""Which lots and orders have changed since the last agreement."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import number, period_name
from lotpact.explain.worksheet import Series
from lotpact.weekly.release import Activity, activities

COLUMNS = ("facility", "does", "item", "with", "change", "was", "is")


class Lot(NamedTuple):
    period: int
    quantity: float


class Change(NamedTuple):
    activity: Activity
    kind: str
    before: Lot | None
    now: Lot | None

    @property
    def period(self) -> int:
        """The first that it touches."""
        return min(lot.period for lot in (self.before, self.now) if lot)

    def cells(self, labels: Sequence[str] | None) -> list[str]:
        def cell(lot: Lot | None) -> str:
            return f"{number(lot.quantity)} in {period_name(lot.period, labels)}" if lot else ""

        return [*self.activity.heading, self.kind, cell(self.before), cell(self.now)]


def since_last(outcome: Outcome) -> list[Change]:
    """The soonest first."""
    found: list[Change] = []
    for activity in activities(outcome):
        if activity.last is not None:
            found += against(activity, activity.last)
    return sorted(found, key=lambda change: change.period)


def against(activity: Activity, other: Series) -> Iterator[Change]:
    """A lot that is gone counts as moved to the nearest new one, if no lot that stayed lies between them."""
    gone: list[Lot] = []
    new: list[Lot] = []
    for period, (before, now) in enumerate(zip(other, activity.lots, strict=False)):
        if before and now:
            yield from _paired(activity, gone, new)
            gone = []
            new = []
            if not _same(before, now):
                yield Change(activity, "resized", Lot(period, before), Lot(period, now))
        elif before:
            gone.append(Lot(period, before))
        elif now:
            new.append(Lot(period, now))
    yield from _paired(activity, gone, new)


def _paired(activity: Activity, gone: list[Lot], new: list[Lot]) -> Iterator[Change]:
    while gone and new:
        before, now = min(product(gone, new), key=lambda pair: abs(pair[0].period - pair[1].period))
        gone.remove(before)
        new.remove(now)
        kind = "moved" if _same(before.quantity, now.quantity) else "moved and resized"
        yield Change(activity, kind, before, now)
    for before in gone:
        yield Change(activity, "cancelled", before, None)
    for now in new:
        yield Change(activity, "new", None, now)


def _same(one: float, other: float) -> bool:
    return abs(one - other) <= 1e-7 * (one + other)


def rows(outcome: Outcome) -> list[list[str]]:
    return [change.cells(outcome.periods) for change in since_last(outcome)]
