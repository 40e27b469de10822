"""Printing. Users' text is never read as markup, and cannot steer the terminal."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

from lotpact.core.errors import InputError, LotpactError, Undeliverable
from lotpact.core.phrasing import printable
from lotpact.core.progress import listening

if TYPE_CHECKING:
    from rich.console import Console

MOST_PROBLEMS = 100
MOST_ROWS = 150


def tolerate_any_name() -> None:
    """Spell out a character that the console's encoding lacks, as when Windows redirects output."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    return Console(file=stream, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else 160)


def say(text: str = "", style: str | None = None, *, stderr: bool = False) -> None:
    console(stderr=stderr).print(printable(text), style=style, soft_wrap=True)


def print_json(result: Any) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def complain(error: LotpactError) -> None:
    if isinstance(error, InputError):
        problems = [f"error: {problem}" for problem in error.problems]
    elif isinstance(error, Undeliverable):
        problems = [f"failed: {error.reason}", *(f"  {detail}" for detail in error.details)]
    else:
        from lotpact.core.state import stopped_by  # it needs pydantic, which --help does not

        state = stopped_by(error)
        problems = [f"{state.kind}: {state.text}"]
    for problem in problems[:MOST_PROBLEMS]:
        say(problem, "red", stderr=True)
    if len(problems) > MOST_PROBLEMS:
        say(f"... and {len(problems) - MOST_PROBLEMS:,} more problems", stderr=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}", "yellow", stderr=True)


def sparkline(levels: Sequence[float]) -> str:
    return "".join("▁▂▃▄▅▆▇█"[int(7 * level / (max(levels) or 1))] for level in levels)


def table(
    headers: Sequence[str], rows: Sequence[Sequence[str | list[str]]], *, left: int = 1, total: bool = False
) -> None:
    """Print a table whose first ``left`` columns are text. A cell that is a list takes a line for each item."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        width = None if index < left else max((len(row[index]) for row in rows), default=0)
        grid.add_column(
            Text(printable(header)),
            justify="left" if index < left else "right",
            overflow="fold",
            min_width=width,
        )
    if len(rows) > MOST_ROWS:
        rows = [*rows[: MOST_ROWS - 2], [f"... {len(rows) - MOST_ROWS + 1:,} more (see --json)"], rows[-1]]
    for index, row in enumerate(rows):
        cells = (Text("\n".join(map(printable, [cell] if isinstance(cell, str) else cell))) for cell in row)
        grid.add_row(*cells, style="bold" if total and index == len(rows) - 1 else None)
    console().print(grid)


@contextmanager
def working(label: str, *, live: bool = True) -> Iterator[Callable[..., None]]:
    """Show progress on standard error, and keep whatever a plug-in prints off standard output.

    Yields a function that takes the current step in words and, if known, how many of how many are done.
    A terminal gets a live line; anything else gets a plain line every few seconds.
    """
    import time

    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    errors = console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    progress = Progress(
        *columns,
        console=errors,
        transient=True,
        redirect_stdout=False,
        disable=not (live and errors.is_terminal),
    )
    task = progress.add_task(label, total=None)
    last = time.monotonic() - 3

    def update(step: str, done: int | None = None, total: int | None = None) -> None:
        nonlocal last
        progress.update(task, description=printable(f"{label}: {step}"), completed=done, total=total)
        if progress.disable and time.monotonic() - last > 5:
            last = time.monotonic()
            say(f"{label}: {step}", stderr=True)

    with redirect_stdout(sys.stderr), listening(update):
        if not progress.disable:
            progress.start()
        try:
            yield update
        finally:
            if not progress.disable:
                progress.stop()
