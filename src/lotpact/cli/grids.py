"""Planning grids in the terminal: the next few periods of the items that change, or everything."""

from collections.abc import Iterator, Sequence

from lotpact.cli.terminal import console, say
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import count, printable, quantity
from lotpact.explain.worksheet import Grid, Load, differ

NEXT_PERIODS = 6
MOST_GRIDS = 6
MOST_LOADS = 3
NAME_WIDTH = 16


def show_grids(outcome: Outcome, everything: bool) -> None:
    grids = [(name, grid) for name, sheet in outcome.worksheets.items() for grid in sheet.grids]
    loads = [(name, load) for name, sheet in outcome.worksheets.items() for load in sheet.loads]
    if not grids:
        return
    labels = outcome.periods or [str(period + 1) for period in range(len(grids[0][1].lots))]
    shown: list[tuple[str, Grid | Load]] = [*grids, *loads]
    if not everything:
        changed = [own for own in grids if own[1].changed]
        first = sorted(changed or grids, key=lambda own: own[1].bought)[:MOST_GRIDS]
        busiest = sorted(
            (own for own in loads if not changed or differ(own[1].agreed, own[1].alone)), key=lambda own: -own[1].share
        )[:MOST_LOADS]
        shown = [*(own for own in grids if own in first), *busiest]
    ranks = {name: rank for rank, name in enumerate(outcome.worksheets)}
    shown.sort(key=lambda own: ranks[own[0]])
    periods = len(labels) if everything else min(len(labels), NEXT_PERIODS)
    figures = (quantity(value) for _, own in shown for _, row in own.rows() for value in row[:periods])
    out, width = console(), 2 + max(*map(len, labels[:periods]), *map(len, figures))
    across = max((out.width - NAME_WIDTH) // width, 1)
    for start in range(0, periods, across):
        for text, style in _block(shown, labels, slice(start, min(start + across, periods)), width):
            out.print(printable(text), style=style, soft_wrap=True)
    hidden = [
        count(n, what)
        for n, what in ((len(labels) - periods, "more period"), (len(grids) + len(loads) - len(shown), "more grid"))
        if n
    ]
    if hidden:
        say(f"--all shows {' and '.join(hidden)}.", "dim")


def _block(
    shown: Sequence[tuple[str, Grid | Load]], labels: Sequence[str], part: slice, width: int
) -> Iterator[tuple[str, str]]:
    yield "", ""
    yield " " * NAME_WIDTH + "".join(label.rjust(width) for label in labels[part]), "bold"
    for facility, own in shown:
        if isinstance(own, Load):
            yield f" {facility}, resource {own.resource}: {own.summary()}", "bold"
        else:
            yield f" {facility} {'buys' if own.bought else 'makes'} {own.name}: {own.change()}", "bold"
        for name, row in own.rows():
            cells = "".join(quantity(value).rjust(width) for value in row[part])
            yield f"   {name}".ljust(NAME_WIDTH) + cells, "dim" * (name == "going alone")
