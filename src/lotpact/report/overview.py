"""What a manager asks first about a plan by period: what changes, and where the load lies."""

from typing import NamedTuple

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import count, number, percent, split
from lotpact.explain.worksheet import Grid, Load, Series
from lotpact.weekly.order_lines import labels_of

MOST_CHANGES = 6
ROWS_OF_A_GRID = 5
MOST_CELLS = 400_000
"""A page lists planning grids until they hold this many figures; the export has them all."""


class Overview(NamedTuple):
    """``changes`` are sentences. ``listed`` has the facilities whose grids fit on the page."""

    changes: list[str]
    labels: list[str]
    listed: list[str]
    grids: int


def overview(outcome: Outcome) -> Overview:
    grids = [(name, grid) for name, sheet in outcome.worksheets.items() for grid in sheet.grids]
    loads = [(name, load) for name, sheet in outcome.worksheets.items() for load in sheet.loads]
    labels = labels_of(outcome)

    if outcome.status == "declined":
        sentences = ["There is no deal, so this is the plan for going alone."]
    else:
        sentences = _changes(grids)
    sentences += _waste(grids)
    sourced = [(name, grid) for name, grid in grids if len(grid.by_source) > 1]
    sentences += [f"{name} gets {grid.name} from {split(grid.by_source)}." for name, grid in sourced[:MOST_CHANGES]]
    trucks = [(name, load) for name, load in loads if load.size]
    sentences += [f"{load.resource} at {name}: {load.summary()}." for name, load in trucks[:MOST_CHANGES]]
    if limited := [_busyness(name, load) for name, load in loads if load.capacity]:
        sentences.append(max(limited).sentence)
    return Overview(sentences, labels, _fitting(outcome, len(labels)), len(grids))


def _fitting(outcome: Outcome, periods: int) -> list[str]:
    listed = []
    cells = 0
    for name, sheet in outcome.worksheets.items():
        cells += ROWS_OF_A_GRID * len(sheet.grids) * periods
        if cells <= MOST_CELLS:
            listed.append(name)
    return listed


def _changes(grids: list[tuple[str, Grid]]) -> list[str]:
    if not grids or grids[0][1].alone is None:
        return []
    changed = [(name, grid) for name, grid in grids if grid.changed]
    if not changed:
        return ["Nothing changes: going alone was already the best plan found."]
    totals = []
    for noun, bought in (("production run", False), ("order", True)):
        if of_kind := [grid for _, grid in grids if grid.bought == bought]:
            totals.append(_total(of_kind, noun))
    sentences = [f"{len(changed)} of {len(grids)} items and inputs change. In all there are {' and '.join(totals)}."]

    def made_and_largest_first(found: tuple[str, Grid]) -> tuple[bool, int]:
        _, grid = found
        return grid.bought, -abs(_lots(grid.alone) - _lots(grid.lots))

    for name, grid in sorted(changed, key=made_and_largest_first)[:MOST_CHANGES]:
        sentences.append(f"{name} {'buys' if grid.bought else 'makes'} {grid.name} in {grid.change()}.")
    return sentences


def _waste(grids: list[tuple[str, Grid]]) -> list[str]:
    """The largest first."""
    wasting = sorted(((name, grid) for name, grid in grids if any(grid.waste)), key=lambda found: -sum(found[1].waste))
    if not wasting and any(grid.waste for _, grid in grids):
        return ["Nothing expires in this plan."]
    sentences = []
    for name, grid in wasting[:MOST_CHANGES]:
        share = sum(grid.waste) / (max(grid.opening_stock, 0) + sum(grid.receipts))
        amount = number(sum(grid.waste))
        sentences.append(f"At {name}, {amount} of {grid.name} expire, which is {percent(share, 0)} of all that it has.")
    return sentences


def _total(grids: list[Grid], noun: str) -> str:
    before = sum(_lots(grid.alone) for grid in grids)
    after = sum(_lots(grid.lots) for grid in grids)
    if before == after:
        return count(after, noun)
    return f"{count(after, noun)} ({'down' if before > after else 'up'} from {before:,})"


def _lots(series: Series | None) -> int:
    return len([lot for lot in series or () if lot])


class _Busyness(NamedTuple):
    full_periods: int
    share: float
    sentence: str


def _busyness(facility: str, load: Load) -> _Busyness:
    full = sum(used >= 0.99 * limit > 0 for used, limit in zip(load.agreed, load.capacity or (), strict=False))
    how = load.summary()
    if full:
        how += f", and full in {count(full, 'period')}"
    return _Busyness(full, load.share, f"The busiest resource is {load.resource} at {facility}: {how}.")
