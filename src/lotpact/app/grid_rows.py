"""The rows of the planning grid: one for each resource, item and input, which opens into its details."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import quantity
from lotpact.desk.attention import FULL, Finding, is_over, safety_stock_used
from lotpact.explain.worksheet import Grid, Load, Part, Series, Supply, differ
from lotpact.weekly.activities import party_of

MAIN = "main"
"""The key of the line that a row shows when it is closed."""
LINE_OF_FINDING = {"lost demand": "lost-sales", "late demand": "backlog", "safety stock": "stock", "waste": "waste"}
Target = dict[str, str]
"""What an edit in a line changes, as the fields of the form that makes it."""
Trials = Mapping[tuple[str, ...], Mapping[int, tuple[float, str]]]
"""By the values of a `Target` and by period: the value of each trial change, and the style that marks it."""


class Entry(NamedTuple):
    """``number`` names it in addresses."""

    number: int
    facility: str
    table: Grid | Load

    @property
    def name(self) -> str:
        return self.table.resource if isinstance(self.table, Load) else self.table.name

    @property
    def part(self) -> Part:
        return "resource" if isinstance(self.table, Load) else self.table.part

    @property
    def subject(self) -> tuple[str, str, str]:
        return self.facility, self.part, self.name

    @property
    def differs_from_alone(self) -> bool:
        return differ(self.table.agreed, self.table.alone) if isinstance(self.table, Load) else self.table.changed

    @property
    def differs_from_last(self) -> bool:
        return isinstance(self.table, Grid) and self.table.moved


class Cell(NamedTuple):
    text: str
    style: str = ""
    exact: str = ""
    """The figure to edit, if the ``text`` is rounded."""


class Line(NamedTuple):
    key: str
    label: str
    values: Series
    target: Target | None = None
    styles: Sequence[str] = ()
    texts: Sequence[str] = ()

    def cells(self, trials: Trials) -> list[Cell]:
        tried = trials.get(tuple(self.target.values()), {}) if self.target else {}
        cells = []
        for period, value in enumerate(self.values):
            style = self.styles[period] if self.styles else ""
            if period in tried:
                value, style = tried[period]
            text = self.texts[period] if self.texts else quantity(value)
            is_rounded = self.target and value and float(text.replace(",", "")) != value
            cells.append(Cell(text, style, repr(value) if is_rounded else ""))
        return cells


def entries(outcome: Outcome) -> list[Entry]:
    """The resources come first."""
    sheets = outcome.worksheets.items()
    tables: list[tuple[str, Any]] = [(name, load) for name, sheet in sheets for load in sheet.loads]
    tables += [(name, grid) for name, sheet in sheets for grid in sheet.grids]
    return [Entry(number, facility, table) for number, (facility, table) in enumerate(tables)]


def subject_of(finding: Finding) -> tuple[str, str, str]:
    return finding.facility, finding.part, finding.name


def target(facility: str, name: str, what: str, source: str | None = None, *, is_input: bool = False) -> Target:
    return {
        "facility": facility,
        "name": name,
        "what": what,
        "source": source or "",
        "input": "true" if is_input else "",
    }


def lines(entry: Entry) -> Iterator[Line]:
    """The `MAIN` one first."""
    if isinstance(entry.table, Load):
        return _of_load(entry.facility, entry.table)
    return _of_grid(entry.facility, entry.table)


def _key(label: str) -> str:
    return label.replace(" ", "-")


def _of_load(facility: str, load: Load) -> Iterator[Line]:
    if room := load.room:
        pairs = list(zip(load.agreed, room, strict=True))
        yield Line(MAIN, "", load.agreed, None, [_heat(*pair) for pair in pairs], [_share(*pair) for pair in pairs])
    else:
        yield Line(MAIN, "", load.agreed)
    for label, values in load.rows():
        if label != "load" or room:
            edits = target(facility, load.resource, "capacity") if label == "capacity" else None
            yield Line(_key(label), label, values, edits)


def _heat(used: float, room: float) -> str:
    if is_over(used, room):
        return "heat-over"
    if not used:
        return ""
    return "heat-full" if used >= FULL * room else f"heat-{int(3 * used / room)}"


def _share(used: float, room: float) -> str:
    if not room:
        return "over" if used else "."
    return f"{100 * used / room:.0f}%" if used else "."


def _of_grid(facility: str, grid: Grid) -> Iterator[Line]:
    def pins(supply: Supply) -> Target:
        return target(facility, grid.name, "pin", supply.name, is_input=grid.bought)

    first, *others = grid.supplies
    yield Line(MAIN, "", grid.lots, None if others else pins(first), _changes(grid.supplies))
    for place, supply in enumerate(grid.supplies if others else ()):
        yield Line(f"source-{place}", supply.name or party_of(supply), supply.lots, pins(supply), _changes([supply]))
    if not grid.bought:
        yield Line("demand", "demand", grid.demand or [0.0] * len(grid.lots), target(facility, grid.name, "demand"))
    for label, values in grid.rows():
        if label in ("backlog", "lost sales", "waste"):
            yield Line(_key(label), label, values, styles=_faults(values))
        elif label == "stock":
            yield Line(label, label, values, styles=_faults(safety_stock_used(grid)))
        elif label not in ("lots", "orders") and not label.startswith("- "):
            yield Line(_key(label), label, values)
    if grid.safety_stock:
        yield Line("safety-stock", "safety stock", grid.safety_stock)


def _faults(amounts: Series) -> list[str]:
    return ["fault" if amount > 1e-6 else "" for amount in amounts]


def _changes(supplies: Sequence[Supply]) -> list[str]:
    """The cells that differ from the last agreement."""
    styles = [""] * len(supplies[0].lots)
    for supply in supplies:
        for period, (was, lot) in enumerate(zip(supply.last or (), supply.lots, strict=False)):
            if was != lot and differ([lot], [was]):
                styles[period] = "moved"
    return styles
