"""Drawing up the order lines of a plan, and choosing among them."""

import datetime
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from lotpact.core.errors import InputError, suggest
from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Outcome
from lotpact.files.calendar import Calendar
from lotpact.files.labels import as_dates
from lotpact.weekly.activities import Activity, activities_of
from lotpact.weekly.changes import paired
from lotpact.weekly.numbering import Numbering, Stream

Days = Sequence[datetime.date | None]


def with_orders(outcome: Outcome, earlier: Sequence[OrderLine] = ()) -> Outcome:
    """``earlier`` has the lines of the last agreement, whose numbers the same orders keep."""
    if not outcome.worksheets:
        return outcome
    origin = outcome.statement.reference if outcome.statement else repr(outcome.periods)
    days = first_days(outcome)
    firm_periods = outcome.paid_periods or 0
    elapsed = outcome.elapsed or 0
    ahead = defaultdict[str, list[OrderLine]](list)
    for line in earlier:
        if line.quantity and elapsed < line.period <= elapsed + len(days):
            ahead[line.facility].append(line.after(elapsed))
    lines: list[OrderLine] = []
    for name, sheet in outcome.worksheets.items():
        activities = list(activities_of(name, sheet))
        numbering = Numbering(activities, ahead[name], origin)
        own: list[OrderLine] = []
        for activity in activities:
            own += sorted(_lines_of(activity, days, numbering, firm_periods), key=lambda line: line.period)
        in_use = {line.number for line in own}
        merged_away = [line.cancelled() for line in ahead[name] if line.number not in in_use]
        lines += own + merged_away
    return outcome.model_copy(update={"orders": lines})


def completed(saved: Outcome) -> Outcome:
    """A result of an earlier release has no order lines."""
    return saved if saved.orders else with_orders(saved)


def _lines_of(activity: Activity, days: Days, numbering: Numbering, firm_periods: int) -> Iterator[OrderLine]:
    stream = Stream.of(activity)
    for pair in paired(activity.lots if activity.last is None else activity.last, activity.lots):
        before, now = pair
        period = pair.period
        line = OrderLine(
            number=numbering.now(stream, period) if now else numbering.before(stream, period),
            facility=activity.facility,
            does=activity.verb,
            item=activity.item,
            party=activity.party,
            quantity=now.quantity if now else 0.0,
            period=period + 1,
            date=days[period],
            supplier_item=activity.supplier_item,
            unit=activity.unit,
            change=pair.change,
            is_input=activity.is_input,
        )
        if now:
            price = activity.prices[period] if activity.prices else None
            line = line._replace(price=price, firm=bool(activity.supplier_item) and period < firm_periods)
        if now and activity.lead_time is not None:
            due = period + activity.lead_time
            line = line._replace(due_period=due + 1, due_date=days[due])
        if before and pair.change:
            line = line._replace(
                was_quantity=before.quantity, was_period=before.period + 1, was_date=days[before.period]
            )
        yield line


def horizon_of(outcome: Outcome) -> int:
    return next((len(sheet.grids[0].lots) for sheet in outcome.worksheets.values()), 0)


def labels_of(outcome: Outcome) -> list[str]:
    """The heading of each period, which is its number if it has no name or date."""
    return list(outcome.periods or map(str, range(1, horizon_of(outcome) + 1)))


def first_days(outcome: Outcome) -> Days:
    """Of each period, if the periods have dates."""
    periods = horizon_of(outcome)
    calendar = Calendar.of(outcome)
    if outcome.start and calendar.has_dates:
        return [calendar.day_after(outcome.start, period) for period in range(periods)]
    labels = outcome.periods or ()
    readings = as_dates(labels)
    if len({tuple(dates.days) for dates in readings}) != 1 or re.fullmatch(r"\d{5}", labels[0]):
        return [None] * periods
    return [calendar.day_after(day, 0) or day for day in readings[0].days]


def each_once(outcome: Outcome) -> list[OrderLine]:
    """A shipment stands only where the buyer's own order does not."""
    return [line for line in outcome.orders if line.does != "ships" or line.party not in outcome.worksheets]


def due(outcome: Outcome) -> list[OrderLine]:
    """The lots that start, and the orders that are shipped, in the first period."""
    return [line for line in each_once(outcome) if line.period == 1 and line.quantity]


def to_release(outcome: Outcome) -> list[OrderLine]:
    """What is `due`, and what was agreed for the first period and has been moved or cancelled."""
    return [line for line in each_once(outcome) if line.first_period == 1]


def with_numbers(outcome: Outcome, numbers: Collection[str]) -> list[OrderLine]:
    lines = each_once(outcome)
    known = {line.number for line in lines if line.number}
    for number in numbers:
        if number not in known:
            raise InputError(f"this plan has no order '{number}'; {suggest(number, sorted(known))}")
    wanted = set(numbers)
    return [line for line in lines if line.number in wanted]


def changed(outcome: Outcome) -> list[OrderLine]:
    """Since the last agreement, the soonest first."""
    return sorted((line for line in each_once(outcome) if line.change), key=lambda line: line.first_period)


def was_agreed(line: OrderLine, outcome: Outcome) -> bool:
    """A new order in a period that no agreement had covered breaks no expectation."""
    earlier = outcome.worksheets[line.facility].earlier
    return earlier is not None and (line.change != "new" or line.period <= earlier.covered)
