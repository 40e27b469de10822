"""A study, and its figures beside the published ones."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lotpact.core.messages import Frozen
from lotpact.studies.runner import Job, Work

Run = dict[str, Any]
"""A job together with its result."""


class Figure(Frozen):
    """``ours`` is ``None`` if no run fell into the cell, and ``published`` if the source has no such figure."""

    ours: float | None
    published: float | None
    differs: bool


class Table(Frozen):
    title: str
    columns: tuple[str, ...]
    rows: dict[str, tuple[Figure, ...]]
    digits: int
    note: str


def table(
    title: str,
    columns: Iterable[str],
    rows: dict[str, tuple[Sequence[float | None], Sequence[float | None] | None]],
    *,
    within: float | None,
    digits: int = 1,
    note: str = "",
) -> Table:
    """Each row is ours and theirs. They differ if more than ``within`` apart or, without it, if ours is higher."""

    def figure(ours: float | None, published: float | None) -> Figure:
        apart = 0.0 if ours is None or published is None else ours - published
        return Figure(ours=ours, published=published, differs=apart > 0 if within is None else abs(apart) > within)

    figures = {label: tuple(map(figure, ours, theirs or [None] * len(ours))) for label, (ours, theirs) in rows.items()}
    rule = "above the published limit" if within is None else f"more than {within:g} from the published figure"
    compared = [
        cell for row in figures.values() for cell in row if cell.published is not None and cell.ours is not None
    ]
    verdict = f"{sum(cell.differs for cell in compared)} of {len(compared)} figures are {rule} (*)." if compared else ""
    return Table(title=title, columns=tuple(columns), rows=figures, digits=digits, note=f"{verdict} {note}".strip())


def over(runs: Iterable[Run], field: str, reduce: Callable[..., Any] = np.mean, **where: Any) -> float | None:
    """Sum up one field of the runs that match."""
    values = [run[field] for run in runs if field in run and all(run.get(k) == v for k, v in where.items())]
    return float(reduce(values)) if values else None


def spread_over(jobs: list[Job], most: int) -> list[Job]:
    """At most so many of a fixed bed's instances, evenly spaced."""
    return [jobs[i] for i in np.linspace(0, len(jobs) - 1, min(most, len(jobs))).round().astype(int)]


class Study(NamedTuple):
    """``jobs`` takes the number of instances and the seed."""

    about: str
    instances: int
    jobs: Callable[[int, int], list[Job]]
    work: Work
    tables: Callable[[list[Run]], list[Table]]
