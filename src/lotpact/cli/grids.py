"""Planning grids in the terminal: the next few periods of the items that change, or everything."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotpact.cli.terminal import console, say
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import count, printable, quantity
from lotpact.explain.worksheet import Grid, Load, differ
from lotpact.weekly.order_lines import labels_of

NEXT_PERIODS = 6
MOST_GRIDS = 6
MOST_LOADS = 3
NAME_WIDTH = 16


class Shown(NamedTuple):
    facility: str
    table: Grid | Load


def show_grids(outcome: Outcome, everything: bool) -> None:
    grids = [(name, grid) for name, sheet in outcome.worksheets.items() for grid in sheet.grids]
    loads = [(name, load) for name, sheet in outcome.worksheets.items() for load in sheet.loads]
    if not grids:
        return
    labels = labels_of(outcome)
    if everything:
        shown = [Shown(*table) for table in (*grids, *loads)]
        periods = len(labels)
    else:
        shown = _most_telling(grids, loads)
        periods = min(len(labels), NEXT_PERIODS)
    ranks = {name: rank for rank, name in enumerate(outcome.worksheets)}
    shown.sort(key=lambda one: ranks[one.facility])
    _print(shown, labels[:periods])

    hidden = []
    if periods < len(labels):
        hidden.append(count(len(labels) - periods, "more period"))
    if len(shown) < len(grids) + len(loads):
        hidden.append(count(len(grids) + len(loads) - len(shown), "more grid"))
    if hidden:
        say(f"--all shows {' and '.join(hidden)}.", "dim")


def _most_telling(grids: Sequence[tuple[str, Grid]], loads: Sequence[tuple[str, Load]]) -> list[Shown]:
    """A few of the grids that change, items before inputs, and the busiest of the resources whose load changes."""
    changed = [(name, grid) for name, grid in grids if grid.changed]
    if changed:
        loads = [(name, load) for name, load in loads if differ(load.agreed, load.alone)]
    first = sorted(changed or grids, key=lambda found: found[1].bought)[:MOST_GRIDS]
    busiest = sorted(loads, key=lambda found: -found[1].share)[:MOST_LOADS]
    return [Shown(*found) for found in grids if found in first] + [Shown(*found) for found in busiest]


def _print(shown: Sequence[Shown], labels: Sequence[str]) -> None:
    """In as many blocks of periods as the terminal's width needs."""
    figures = [quantity(value) for one in shown for _, row in one.table.rows() for value in row[: len(labels)]]
    width = 2 + max(map(len, [*labels, *figures]))
    out = console()
    across = max((out.width - NAME_WIDTH) // width, 1)
    for start in range(0, len(labels), across):
        for text, style in _block(shown, labels, slice(start, min(start + across, len(labels))), width):
            out.print(printable(text), style=style, soft_wrap=True)


def _block(shown: Sequence[Shown], labels: Sequence[str], part: slice, width: int) -> Iterator[tuple[str, str]]:
    """Each line, with its style."""
    yield "", ""
    yield " " * NAME_WIDTH + "".join(label.rjust(width) for label in labels[part]), "bold"
    for facility, table in shown:
        if isinstance(table, Load):
            yield f" {facility}, resource {table.resource}: {table.summary()}", "bold"
        else:
            yield f" {facility} {'buys' if table.bought else 'makes'} {table.name}: {table.change()}", "bold"
        for name, row in table.rows():
            cells = "".join(quantity(value).rjust(width) for value in row[part])
            style = "dim" if name == "going alone" else ""
            yield f"   {name}".ljust(NAME_WIDTH) + cells, style
