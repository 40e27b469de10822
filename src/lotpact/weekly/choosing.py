"""Which period a firm proposes to plan from: the one that it was told, or else its best guess."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lotpact.core.errors import InputError
from lotpact.weekly.agreement import Agreement
from lotpact.weekly.dates import periods_until
from lotpact.weekly.opening import DATED, GUESSED, LAST_PERIOD, TOLD, Certainty


class Choice(NamedTuple):
    period: int
    sure: Certainty


@dataclass(frozen=True)
class Chooser:
    """Periods are counted from the first one of the public ``terms``."""

    terms: Any
    last: Agreement | None
    """The last agreement that the firm knows to be made."""
    unsettled: Sequence[Agreement]
    """The runs since then that were declined, or of which it has not heard the end. The newest is last."""

    def period_of(self, agreement: Agreement) -> int:
        """By its date if there is one, since the terms may have been drawn up anew."""
        period = self._period_of_day(agreement.start)
        return agreement.period if period is None else period

    def told(self, start: datetime.date | None, elapsed: int | None, files: str) -> Choice | None:
        """``files`` is the digest of the firm's."""
        if start is None and elapsed is None:
            return None
        before = self.period_of(self.last) if self.last else 0
        period = self._period_of_day(start) if start else before + (elapsed or 0)
        if period is None:
            raise InputError(
                "the public terms have no start and no time_unit, so periods have no dates; give --elapsed N"
            )
        if period < max(before, 0):
            last = f", which plans from {self.last.start}" if self.last and self.last.start else ""
            raise InputError(f"this start lies before that of the last agreement{last}; plan from then or later")
        if elapsed is not None and period != before + elapsed:
            raise InputError("--start does not fit --elapsed; give only one of them")
        if period > LAST_PERIOD:
            raise InputError(f"that is over {LAST_PERIOD:,} periods after the first; correct --start or --elapsed")
        if start is None and self.unsettled:
            # The firms may not all count from the same run, so the latest of their periods is taken.
            latest = self._last_with_other(files)
            return Choice((self.period_of(latest) if latest else 0) + (elapsed or 0), GUESSED)
        return Choice(period, TOLD)

    def guessed(self, name: str, files: str, first_demand: datetime.date | None) -> Choice:
        """By today's date or by that of the first demand; failing both, the next period if the files have changed."""
        latest = self._last_with_other(files)
        if latest is None:
            return Choice(0, GUESSED)
        before = max(self.period_of(self.last or latest), 0)
        covered = len(latest.carried[name].costs)
        dated = []
        today = self._period_of_day(datetime.date.today())
        if today is not None and before < today < self.period_of(latest) + covered:
            dated.append(today)
        demand = self._period_of_day(first_demand)
        if demand is not None and demand >= before:
            dated.append(demand)
        if dated:
            return Choice(max(dated), DATED)
        if files != latest.files:
            return Choice(max(self.period_of(latest) + 1, 0), GUESSED)
        return Choice(before, GUESSED)

    def _last_with_other(self, files: str) -> Agreement | None:
        """The last run that time has moved on from. One with today's files and no agreement fixes no date."""
        return next((run for run in reversed(self.unsettled) if run.files != files), self.last)

    def _period_of_day(self, day: datetime.date | None) -> int | None:
        return periods_until(day, self.terms)
