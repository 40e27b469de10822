"""Withdrawing the trials that change far more of a firm's orders than winners do.

Under tight capacities, one moved lot can displace dozens, and each of those displaces more at the next supplier. Such
trials make up most of a large search's time and traffic, and they hardly ever win. The firm judges them by orders and
winners alone, and never by a cost.
"""

import math
from collections import deque

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import kernel
from lotpact.inventory.lots.records import Records
from lotpact.inventory.lots.search.arrays import Batch
from lotpact.inventory.lots.search.tuning import TUNING

_TUNED = TUNING.sprawl


class SprawlLimit:
    """How many orders a trial may change. It follows the winners, since one lot may need dozens of bought parts."""

    def __init__(self) -> None:
        self._of_winners: deque[int] = deque(maxlen=_TUNED.winners)
        self.orders = math.inf

    def note_winners(self, changed_orders: Ints) -> None:
        self._of_winners.extend(changed_orders[changed_orders > 0].tolist())
        if len(self._of_winners) == _TUNED.winners:
            usual = float(np.quantile(self._of_winners, _TUNED.quantile))
            self.orders = max(_TUNED.always_allowed, _TUNED.factor * usual)


@kernel
def count_changed_orders(done: Batch, rows: Records, lots: Floats, steps: Records, counts: Ints) -> None:
    """Add to ``counts``, by step, the orders in ``done`` that differ from those in the chains' ``lots``."""
    for index in range(done.size[0]):
        edit = done.edits[index]
        if not rows[edit.row].bought:
            continue
        current = lots[steps[edit.step].chain, edit.row]
        orders = done.lots[index]
        changed = 0
        for t in range(len(current)):
            changed += orders[t] != current[t]
        counts[edit.step] += changed
