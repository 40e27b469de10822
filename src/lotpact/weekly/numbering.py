"""The numbers of orders. Both ends of a link work them out apart, from the orders that both know, and so agree."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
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
    """For one facility. New orders get their numbers from the ``origin``, which names the agreement, or else none.

    ``earlier`` has the orders of the last agreement that are still ahead, with their periods counted from today.
    """

    def __init__(self, activities: Sequence[Activity], earlier: Iterable[OrderLine], origin: str | None) -> None:
        self._origin = origin
        self._before = defaultdict[Stream, dict[int, str]](dict)
        for line in earlier:
            self._before[Stream.of(line)][line.period - 1] = line.number
        self._kept = _kept_numbers(self._before, activities)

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


def _kept_numbers(
    before: Mapping[Stream, Mapping[int, str]], activities: Sequence[Activity]
) -> dict[tuple[Stream, int], str]:
    """By stream and period, the numbers of the orders that have stayed or moved. Their sizes play no part."""
    ordered = defaultdict[Stream, Floats](lambda: np.zeros(len(activities[0].lots)))
    for activity in activities:
        ordered[Stream.of(activity)] += activity.lots
    kept = {}
    for stream, lots in ordered.items():
        numbers = before.get(stream, {})
        one_for_each = [float(period in numbers) for period in range(len(lots))]
        for was, now in paired(one_for_each, lots.tolist()):
            if was and now:
                kept[stream, now.period] = numbers[was.period]
    return kept
