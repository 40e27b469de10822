"""Why a lot has its size and its date, as far as the firm's own figures tell."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from lotpact.core.phrasing import count, listing, number, period_name
from lotpact.desk.attention import FULL
from lotpact.desk.pegging import Need, covered
from lotpact.explain.worksheet import Grid, Load, Supply, Worksheet

_NO_RULE = "No rule or limit of this firm sets"
_CHEAPEST = f"{_NO_RULE} that date. The search found it cheapest for the whole network."
_UNUSED = ("waste", "left")


@dataclass(frozen=True)
class Lot:
    """The lot of one source in a ``period``, which is counted from 0."""

    sheet: Worksheet
    grid: Grid
    supply: Supply
    period: int
    labels: Sequence[str] | None

    @property
    def quantity(self) -> float:
        return self.supply.lots[self.period]

    @property
    def arrival(self) -> int:
        return self.period + self.supply.lead_time

    @cached_property
    def needs(self) -> list[Need]:
        return covered(self.sheet, self.grid, self.supply, self.period)

    @cached_property
    def loads(self) -> list[Load]:
        return [load for load in self.sheet.loads if load.resource in self.supply.rules.resources]

    def name_of(self, period: int) -> str:
        return period_name(period, self.labels)


def what_it_covers(lot: Lot) -> list[str]:
    """One phrase for each taker."""
    by_taker: dict[tuple[str, str], list[Need]] = {}
    for need in lot.needs:
        by_taker.setdefault((need.kind, need.name), []).append(need)
    phrases = []
    for (kind, name), needs in by_taker.items():
        total = number(sum(need.quantity for need in needs))
        when = f"in {lot.name_of(needs[0].period)}"
        if needs[-1].period > needs[0].period:
            when = f"from {lot.name_of(needs[0].period)} to {lot.name_of(needs[-1].period)}"
        words = {
            "owed": "for what was owed at the start",
            "demand": f"for the market's demand {when}",
            "order": f"for the orders of {name} {when}",
            "use": f"for making {name} {when}",
            "waste": f"that expire {when}",
            "left": "that are still in stock at the end",
        }
        phrases.append(f"{total} {words[kind]}")
    return phrases


def why_this_size(lot: Lot) -> str:
    rules = lot.supply.rules
    if lot.period in rules.fixed:
        return "Its size and its date are settled: it is pinned, fixed or frozen."
    sentences = list(_limits_on_size(lot))
    if rules.yields < 1:
        sentences.append(f"At its yield, {number(lot.quantity * rules.yields)} of it reach the stock.")
    if not lot.grid.stored:
        sentences.append("None of it can be stored, so it follows what is taken in that period.")
    return " ".join(sentences) or f"{_NO_RULE} its size. It is what is needed until another lot takes over."


def _limits_on_size(lot: Lot) -> Iterator[str]:
    rules = lot.supply.rules
    if math.isclose(lot.quantity, rules.min_lot):
        yield f"It is the smallest lot that is allowed, {number(rules.min_lot)}."
    elif rules.multiple and (rules.multiple != 1 or rules.yields < 1):
        yield f"It must be a multiple of {number(rules.multiple)}."
    if lot.period in rules.at_max_lot:
        yield "It is the largest lot that is allowed in this period."
    if any(math.isclose(lot.quantity, start) for start in rules.breaks):
        yield f"It just reaches the lower rate from {number(lot.quantity)}."
    for load in lot.loads:
        if _is_full(load, lot.period):
            yield f"{load.resource} has no free capacity in this period."
        elif load.size and load.started and math.isclose(load.agreed[lot.period], load.started[lot.period] * load.size):
            yield f"It helps to fill {count(load.started[lot.period], 'whole load')} of {load.resource}."
    if held_up := _obstacles(lot, _later_lots_helped(lot)):
        yield f"It makes part of what is needed later. {held_up}"
    if lot.arrival in lot.grid.at_max_stock:
        yield "It fills the stock up to its max_stock."
    life = lot.grid.shelf_life
    if life is not None and any(need.period == lot.arrival + life for need in lot.needs):
        yield f"It keeps only until {lot.name_of(lot.arrival + life)}, so it can cover nothing later."


def _later_lots_helped(lot: Lot) -> list[int]:
    """The periods of the source's later lots, as far as this one still serves needs after they have arrived."""
    served_until = max((need.period for need in lot.needs if need.kind not in _UNUSED), default=lot.arrival)
    return [
        period for period in range(lot.period + 1, served_until - lot.supply.lead_time + 1) if lot.supply.lots[period]
    ]


def why_this_date(lot: Lot) -> str:
    if lot.period in lot.supply.rules.fixed:
        return ""
    lead = f"After its lead time of {count(lot.supply.lead_time, 'period')}, it" if lot.supply.lead_time else "It"
    arrives = f"{lead} is in stock in {lot.name_of(lot.arrival)}"
    needed = _first_needed(lot)
    if needed is None:
        return f"{arrives}. The plan could do without it until the end, but for a rule, a price or a partner."
    if needed == lot.arrival:
        return f"{arrives}, just when the stock would otherwise run short."
    if needed < lot.arrival:
        sooner = range(max(needed - lot.supply.lead_time, 0), lot.period)
        obstacles = (_obstacles(lot, sooner) or _CHEAPEST) if sooner else "No lot can arrive sooner."
        return f"{arrives}, though it was needed in {lot.name_of(needed)}. {obstacles}"
    later = range(lot.period + 1, needed - lot.supply.lead_time + 1)
    return f"{arrives}, though it is not needed until {lot.name_of(needed)}. {_obstacles(lot, later) or _CHEAPEST}"


def _first_needed(lot: Lot) -> int | None:
    """The first period that would end below the safety stock without it."""
    uses = [need.period for need in lot.needs if need.kind not in _UNUSED]
    return min([*uses, *_dips_without(lot)], default=None)


def _dips_without(lot: Lot) -> Iterator[int]:
    brought = lot.quantity * lot.supply.rules.yields
    for period, wanted in enumerate(lot.grid.safety_stock):
        if wanted and period >= lot.arrival and lot.grid.stock[period] - brought < wanted * (1 - 1e-9):
            yield period


def _obstacles(lot: Lot, starts: Sequence[int]) -> str:
    """What stands in the way of starting it in other periods."""
    rules = lot.supply.rules
    found = {
        "Its source is closed": [period for period in starts if period in rules.closed],
        "The lots are settled": [period for period in starts if period in rules.fixed],
        "The lots are as large as they may be": [period for period in starts if period in rules.at_max_lot],
    }
    for load in lot.loads:
        found[f"{load.resource} is full"] = [period for period in starts if _is_full(load, period)]
    sentences = [f"{what} in {listing(list(map(lot.name_of, when)), 3)}." for what, when in found.items() if when]
    return " ".join(sentences)


def _is_full(load: Load, period: int) -> bool:
    return load.capacity is not None and load.agreed[period] >= FULL * load.capacity[period]
