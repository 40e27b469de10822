"""The numbers of orders. Both ends of a link work them out apart, from the orders that both know, and so agree."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import NamedTuple

from lotpact.core.orders import OrderLine
from lotpact.weekly.activities import Activity
from lotpact.weekly.changes import paired

DIGITS = 10


class Stream(NamedTuple):
    """The successive orders that share one run of numbers. Two lines for one part in one period are one order."""

    is_made: bool
    buyer: str
    supplier: str
    item: str

    @classmethod
    def of(cls, own: Activity | OrderLine) -> "Stream":
        facility, verb, item, party = own.heading
        if verb == "ships":
            return cls(False, party, facility, item)
        return cls(verb == "makes", facility, party, own.supplier_item or item)


class Numbering:
    """For one facility. New orders get their numbers from the ``origin``, which names the agreement, or else none."""

    def __init__(
        self, activities: Sequence[Activity], earlier: Iterable[OrderLine], elapsed: int, origin: str | None
    ) -> None:
        self._origin = origin
        self._before = defaultdict[Stream, dict[int, str]](dict)
        for line in earlier:
            if line.quantity:
                self._before[Stream.of(line)][line.period - 1 - elapsed] = line.number

        ordering = defaultdict[Stream, set[int]](set)
        for activity in activities:
            ordering[Stream.of(activity)].update(period for period, lot in enumerate(activity.lots) if lot)
        horizon = range(len(activities[0].lots))
        self._kept: dict[tuple[Stream, int], str] = {}
        for stream, periods in ordering.items():
            numbers = self._before[stream]
            for before, now in paired([t in numbers for t in horizon], [t in periods for t in horizon]):
                if before and now:
                    self._kept[stream, now.period] = numbers[before.period]

    def now(self, stream: Stream, period: int) -> str:
        if kept := self._kept.get((stream, period)):
            return kept
        if self._origin is None:
            return ""
        digest = sha256(repr((self._origin, *stream, period)).encode()).hexdigest()
        return f"{'MO' if stream.is_made else 'PO'}-{digest[:DIGITS].upper()}"

    def before(self, stream: Stream, period: int) -> str:
        """The number that an order had. The agreements of earlier releases gave none."""
        return self._before[stream].get(period, "")
