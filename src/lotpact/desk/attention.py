"""What in a plan needs a planner's attention, the worst first."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, get_args

from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import Labels, count, number, period_name
from lotpact.explain.worksheet import Grid, Load, Part, Series
from lotpact.weekly import order_lines

Kind = Literal["lost demand", "late demand", "overtime", "safety stock", "waste", "order changed", "full resource"]
"""The weightiest first, which decides among findings that cost the same, such as nothing."""
NEAR_PERIODS = 2
FULL = 0.99
_NOISE = 1e-6
_WORDS = {
    "lost demand": "loses sales of {}",
    "late demand": "is {} behind its demand",
    "safety stock": "is {} below its safety stock",
    "waste": "has {} that expire",
}


class Finding(NamedTuple):
    """It points at the ``period``, counted from 1, in which it is worst. ``cost`` is all that it costs the plan."""

    kind: Kind
    facility: str
    part: Part
    name: str
    period: int
    text: str
    cost: float = 0.0
    share: float = 0.0
    """Its size against what is usual there."""


def attention(outcome: Outcome) -> list[Finding]:
    found: list[Finding] = []
    for facility, sheet in outcome.worksheets.items():
        for table in (*sheet.loads, *sheet.grids):
            found += findings_in(facility, table, outcome.periods)
    for line in order_lines.changed(outcome):
        if line.first_period <= NEAR_PERIODS and order_lines.was_agreed(line, outcome):
            found.append(_of_change(line, outcome.periods))
    return sorted(found, key=lambda own: (-round(own.cost, 2), get_args(Kind).index(own.kind), -own.share))


def findings_in(facility: str, table: Grid | Load, labels: Labels) -> list[Finding]:
    """Of one item, input or resource, but for changed orders."""
    if isinstance(table, Load):
        return list(_of_load(facility, table, labels))
    return list(_of_grid(facility, table, labels))


def is_over(load: float, capacity: float) -> bool:
    return load > capacity * (1 + _NOISE)


def safety_stock_used(grid: Grid) -> Series:
    return [max(wanted - stock, 0.0) for wanted, stock in zip(grid.safety_stock, grid.stock, strict=False)]


def _of_load(facility: str, load: Load, labels: Labels) -> Iterator[Finding]:
    if not load.capacity:
        return
    pairs = list(zip(load.agreed, load.capacity, strict=True))
    over = [used - capacity if is_over(used, capacity) else 0.0 for used, capacity in pairs]
    full = [period for period, (used, capacity) in enumerate(pairs) if used >= FULL * capacity > 0]
    if any(over):
        worst = over.index(max(over))
        used, capacity = pairs[worst]
        text = f"{load.resource} is loaded with {number(used)} against a capacity of {number(capacity)}"
        text += _when(over, worst, labels, "has overtime")
        share = over[worst] / used
        yield Finding("overtime", facility, "resource", load.resource, worst + 1, text, load.overtime_cost, share)
    elif full:
        text = f"{load.resource} is full in {period_name(full[0], labels)}"
        text += f" and in {count(len(full) - 1, 'more period')}." if full[1:] else "."
        share = len(full) / len(pairs)
        yield Finding("full resource", facility, "resource", load.resource, full[0] + 1, text, share=share)


def _of_grid(facility: str, grid: Grid, labels: Labels) -> Iterator[Finding]:
    amounts_of: dict[Kind, Series] = {
        "lost demand": grid.lost,
        "late demand": grid.backlog,
        "safety stock": safety_stock_used(grid),
        "waste": grid.waste,
    }
    for kind, amounts in amounts_of.items():
        most = max(amounts, default=0.0)
        if most > _NOISE:
            worst = list(amounts).index(most)
            text = f"{grid.name} {_WORDS[kind].format(number(most))}{_when(amounts, worst, labels, 'that happens')}"
            share = sum(amounts) / (sum(amounts) + sum(grid.requirements))
            yield Finding(kind, facility, grid.part, grid.name, worst + 1, text, grid.penalties.get(kind, 0.0), share)


def _when(amounts: Series, worst: int, labels: Labels, happens: str) -> str:
    others = len([amount for amount in amounts if amount > _NOISE]) - 1
    if not others:
        return f" in {period_name(worst, labels)}."
    return f" in {period_name(worst, labels)}, and {happens} in {count(others, 'more period')}."


def _of_change(line: OrderLine, labels: Labels) -> Finding:
    what = f"The {'lot' if line.does == 'makes' else 'order'} of {line.item}"
    if line.does != "makes":
        what += f" {'for' if line.does == 'ships' else 'from'} {line.party}"
    now = f"{number(line.quantity)} in {period_name(line.period - 1, labels)}"
    was = f"{number(line.was_quantity or 0)} in {period_name((line.was_period or 1) - 1, labels)}"
    if line.change == "new":
        text = f"{what} is new: {now}."
    elif line.change == "cancelled":
        text = f"{what} is cancelled: it was {was}."
    else:
        text = f"{what} is {line.change}: {now}, and was {was}."
    share = 1.0
    if line.change == "resized" and line.was_quantity:
        share = abs(line.quantity - line.was_quantity) / max(line.quantity, line.was_quantity)
    part: Part = "input" if line.is_input else "item"
    return Finding("order changed", line.facility, part, line.item, line.period, text, share=share / line.first_period)
