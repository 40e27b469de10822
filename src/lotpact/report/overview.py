"""What a manager asks first about a plan by period: what changes, and where the load lies."""

from typing import NamedTuple

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import count
from lotpact.core.phrasing import split as sources
from lotpact.explain.worksheet import Grid, Load

MOST_CHANGES = 6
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
    periods = len(grids[0][1].lots) if grids else 0
    listed, cells = [], 0
    for name, sheet in outcome.worksheets.items():
        if (cells := cells + 5 * len(sheet.grids) * periods) <= MOST_CELLS:
            listed.append(name)
    labels = list(outcome.periods or map(str, range(1, periods + 1)))
    loads = [_load(name, load) for name, sheet in outcome.worksheets.items() for load in sheet.loads if load.capacity]
    busiest = [text for _, text in sorted(loads, reverse=True)[:1]]
    sheets = outcome.worksheets.items()
    split = [
        f"{name} gets {grid.name} from {sources(grid.by_source)}." for name, grid in grids if len(grid.by_source) > 1
    ]
    trucks = [
        f"{load.resource} at {name}: {load.summary()}." for name, sheet in sheets for load in sheet.loads if load.size
    ]
    changes = (
        ["There is no deal, so this is the plan for going alone."] if outcome.status == "declined" else _changes(grids)
    )
    return Overview([*changes, *split[:MOST_CHANGES], *trucks[:MOST_CHANGES], *busiest], labels, listed, len(grids))


def _changes(grids: list[tuple[str, Grid]]) -> list[str]:
    if not grids or grids[0][1].alone is None:
        return []
    if not (changed := [(name, grid) for name, grid in grids if grid.changed]):
        return ["Nothing changes: going alone was already the best plan found."]

    def lots(grid: Grid) -> tuple[int, int]:
        return sum(map(bool, grid.alone or ())), sum(map(bool, grid.lots))

    totals = []
    for noun, bought in (("production run", False), ("order", True)):
        if own := [lots(grid) for _, grid in grids if grid.bought == bought]:
            before, after = map(sum, zip(*own, strict=True))
            change = f" ({'down' if before > after else 'up'} from {before:,})" * (before != after)
            totals.append(count(after, noun) + change)
    changed.sort(key=lambda found: (found[1].bought, -abs(lots(found[1])[0] - lots(found[1])[1])))
    largest = [f"{name} {'buys' if grid.bought else 'makes'} {grid.name} in {grid.change()}." for name, grid in changed]
    summary = f"{len(changed)} of {len(grids)} items and inputs change. In all there are {' and '.join(totals)}."
    return [summary, *largest[:MOST_CHANGES]]


def _load(facility: str, load: Load) -> tuple[tuple[int, float], str]:
    full = sum(used >= 0.99 * limit > 0 for used, limit in zip(load.agreed, load.capacity or (), strict=False))
    how = load.summary() + f", and full in {count(full, 'period')}" * bool(full)
    return (full, load.share), f"The busiest resource is {load.resource} at {facility}: {how}."
