"""What a planner needs from an agreement: what to release now, what has changed, and the statement of account."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import money, number, period_name
from lotpact.core.worksheet import Series, Supply, Worksheet

STATEMENT = ("alone so far", "alone ahead", "spent so far", "cost ahead", "received", "transfer now", "gain in all")
"""The first two less the next two, plus the two transfers, give the last."""


class Line(NamedTuple):
    """What a facility makes, buys or ships of an item. ``party`` is the other side, or the source."""

    facility: str
    verb: str
    item: str
    party: str
    lots: Series
    last: Series | None


class Change(NamedTuple):
    """``before`` and ``now`` are a period and a quantity."""

    line: Line
    kind: str
    before: tuple[int, float] | None
    now: tuple[int, float] | None

    def cells(self, labels: Sequence[str] | None) -> list[str]:
        lots = (f"{number(own[1])} in {period_name(own[0], labels)}" if own else "" for own in (self.before, self.now))
        return [*self.line[:4], self.kind, *lots]


CHANGE_COLUMNS = ("facility", "does", "item", "with", "change", "was", "is")
RELEASE_COLUMNS = ("facility", "does", "item", "with", "quantity")


def lines(outcome: Outcome) -> Iterator[Line]:
    """Sales stand only where the buyer's own purchases do not."""
    for name, sheet in outcome.worksheets.items():
        supplies = [(grid.name, supply) for grid in sheet.grids for supply in grid.supplies]
        yield from (
            _line(name, item, supply) for item, supply in (*supplies, *(sheet.earlier.gone if sheet.earlier else ()))
        )
        yield from (line for line in _sales(name, sheet) if line.party not in outcome.worksheets)


def _line(facility: str, item: str, supply: Supply) -> Line:
    party = supply.supplier or supply.name or ("outside" if supply.bought else "")
    return Line(facility, "buys" if supply.bought else "makes", item, party, supply.lots, supply.last)


def _sales(facility: str, sheet: Worksheet) -> Iterator[Line]:
    before = sheet.earlier.sales if sheet.earlier else {}
    for buyer in {**before, **sheet.sales}:
        now, then = sheet.sales.get(buyer, {}), before.get(buyer, {})
        for item, known in {**then, **now}.items():
            nothing = [0.0] * len(known)
            yield Line(
                facility,
                "ships",
                item,
                buyer,
                now.get(item, nothing),
                then.get(item, nothing) if sheet.earlier else None,
            )


def to_release(outcome: Outcome) -> list[Line]:
    """The lots that start, and the orders that are shipped, in the first period."""
    return [line for line in lines(outcome) if line.lots[0]]


def changes(outcome: Outcome) -> list[Change]:
    """Against the last agreement, the soonest first."""
    return sorted(
        (change for line in lines(outcome) if line.last is not None for change in changes_in(line, line.last)),
        key=lambda change: min(own[0] for own in (change.before, change.now) if own),
    )


def changes_in(line: Line, last: Series) -> Iterator[Change]:
    """A lot that is gone counts as moved to the nearest new one, if no lot that stayed lies between them."""
    gone, new = list[tuple[int, float]](), list[tuple[int, float]]()
    for t, (old, lot) in enumerate([*zip(last, line.lots, strict=False), (1.0, 1.0)]):
        if old and lot:
            while gone and new:
                before, now = min(((a, b) for a in gone for b in new), key=lambda pair: abs(pair[0][0] - pair[1][0]))
                gone.remove(before)
                new.remove(now)
                yield Change(line, "moved" if _same(before[1], now[1]) else "moved and resized", before, now)
            yield from (Change(line, "cancelled", before, None) for before in gone)
            yield from (Change(line, "new", None, now) for now in new)
            gone, new = [], []
            if not _same(old, lot):
                yield Change(line, "resized", (t, old), (t, lot))
        elif old or lot:
            (gone if old else new).append((t, old or lot))


def _same(one: float, other: float) -> bool:
    return abs(one - other) <= 1e-7 * (one + other)


def statement(outcome: Outcome) -> dict[str, tuple[float, ...]]:
    """The figures of `STATEMENT` for each facility that has an account, in whole cents that add up."""
    found, transfers = {}, outcome.in_cents()
    for name, entry in outcome.facilities.items():
        if entry.account and entry.baseline_cost is not None:
            costs = entry.account.spent_alone, entry.baseline_cost, entry.account.spent, entry.cost
            cents = [*(round(100 * cost) for cost in costs), *transfers[name]]
            found[name] = tuple(amount / 100 for amount in (*cents, sum(cents) - 2 * (cents[2] + cents[3])))
    return found


def release_rows(outcome: Outcome) -> list[list[str]]:
    return [[*line[:4], number(line.lots[0])] for line in to_release(outcome)]


def change_rows(outcome: Outcome) -> list[list[str]]:
    return [change.cells(outcome.periods) for change in changes(outcome)]


def statement_rows(outcome: Outcome) -> list[list[str]]:
    """With a last row of totals, if there are several facilities."""
    figures = statement(outcome)
    total = ["total", *(money(sum(column)) for column in zip(*figures.values(), strict=True))]
    return [[name, *map(money, own)] for name, own in figures.items()] + [total] * (len(figures) > 1)


def in_loss(outcome: Outcome) -> tuple[str, ...]:
    """A warning, if the account is."""
    if outcome.elapsed is None or outcome.saving is None or outcome.saving > -0.005:
        return ()
    whose = "Your account" if outcome.viewer else "The account as a whole"
    how = (
        "The loss is shared by the same rule as a gain."
        if outcome.status != "declined"
        else "A later agreement can make up for it."
    )
    return (f"{whose} is in loss: cooperating comes to {money(-outcome.saving)} more than always going alone. {how}",)
