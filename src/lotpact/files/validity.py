"""The dates from and until which the lines of a bill of materials are valid."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from lotpact.core.errors import InputError, Problem
from lotpact.files.axes import day_of_each
from lotpact.files.cells import Row, cells_in, line_of
from lotpact.files.extracts import Extract

ROLES = ("valid_from", "valid_to")


class Window(NamedTuple):
    """Both days belong to it."""

    first: date = date.min
    last: date = date.max


ALWAYS = Window()


class DatedUse(NamedTuple):
    component: str
    quantity: float
    window: Window


@dataclass(frozen=True)
class DatedUses:
    """An item's ``uses`` as its bill gives them. They become plain once the horizon is known."""

    file: str
    lines: Sequence[DatedUse]

    def on(self, day: date) -> dict[str, float]:
        uses: dict[str, float] = {}
        for component, quantity, window in self.lines:
            if window.first <= day <= window.last:
                uses[component] = uses.get(component, 0) + quantity
        return uses


def windows_of(table: Extract, rows: Sequence[Row]) -> list[Window]:
    """One for each row. An empty cell sets no limit."""
    columns = {role: column for role in ROLES for column in table.in_role(role)}
    days = day_of_each(list(cells_in(rows, set(columns.values()))), table.reading)
    windows = []
    for row in rows:
        stated = {role: days[row[column].text] for role, column in columns.items() if column in row}
        window = Window(stated.get("valid_from", date.min), stated.get("valid_to", date.max))
        if window.last < window.first:
            raise InputError(Problem("this line ends before it begins; correct its dates", place=line_of(row)))
        windows.append(window)
    return windows
