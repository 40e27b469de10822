"""Which lots and orders differ between two plans, such as the last agreement and the new one."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from lotpact.core.orders import ChangeKind
from lotpact.explain.worksheet import Series


class Lot(NamedTuple):
    period: int
    quantity: float


class Pair(NamedTuple):
    """One order in two plans. It is missing from at most one of them."""

    before: Lot | None
    now: Lot | None

    @property
    def period(self) -> int:
        """Where it stands now or, if it is cancelled, where it stood."""
        return next(lot.period for lot in (self.now, self.before) if lot)

    @property
    def change(self) -> ChangeKind | None:
        if self.before is None:
            return "new"
        if self.now is None:
            return "cancelled"
        is_resized = abs(self.before.quantity - self.now.quantity) > 1e-7 * (self.before.quantity + self.now.quantity)
        if self.before.period == self.now.period:
            return "resized" if is_resized else None
        return "moved and resized" if is_resized else "moved"


def paired(earlier: Series, lots: Series) -> Iterator[Pair]:
    """A lot that is gone counts as moved to the nearest new one, if no lot that stayed lies between them."""
    gone: list[Lot] = []
    new: list[Lot] = []
    for period, (before, now) in enumerate(zip(earlier, lots, strict=True)):
        if before and now:
            yield from _nearest_first(gone, new)
            gone = []
            new = []
            yield Pair(Lot(period, before), Lot(period, now))
        elif before:
            gone.append(Lot(period, before))
        elif now:
            new.append(Lot(period, now))
    yield from _nearest_first(gone, new)


def _nearest_first(gone: list[Lot], new: list[Lot]) -> Iterator[Pair]:
    while gone and new:
        before, now = min(product(gone, new), key=lambda pair: abs(pair[0].period - pair[1].period))
        gone.remove(before)
        new.remove(now)
        yield Pair(before, now)
    for before in gone:
        yield Pair(before, None)
    for now in new:
        yield Pair(None, now)
