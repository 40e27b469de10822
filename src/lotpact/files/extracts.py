"""One facility's part of a table that a private section names."""

import operator
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field

from lotpact.core.errors import Answer, InputError, Problem, refuse, suggest
from lotpact.core.messages import Frozen
from lotpact.core.phrasing import count, listing
from lotpact.fields.values import Positive
from lotpact.files.cells import Cell, Row, Sheet, choose_sheet, note_hidden_rows
from lotpact.files.headers import headed, index_column, is_number, key, pass_over
from lotpact.files.numbers import Numbers
from lotpact.files.sheets import read_sheets
from lotpact.files.text import Reading, TableRead
from lotpact.files.vocabulary import heads, known_unit, says, with_unit

SEARCHED = 50
"""A header must stand among this many rows from the top."""
SourceT = TypeVar("SourceT", bound="TableFile")
Text = Annotated[
    str,
    BeforeValidator(lambda value: str(value).removesuffix(".0") if isinstance(value, int | float | date) else value),
]
Texts = Annotated[
    tuple[Text, ...],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else ["" if value is None else value]),
]
SHOWN = 8
"""How many values or rows a question shows."""


class TableFile(Frozen):
    """Where a table lives, and the options that settle what it leaves open."""

    file: str
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    dates: Literal["day-first", "month-first"] | None = None
    columns: dict[str, Text] = Field({}, description="The column for a role or a field, such as quantity.")
    where: dict[Text, Texts] = Field({}, description="Only the rows with one of these values in a column count.")
    ignore: Texts = Field((), description="Columns that make no difference.")
    units: dict[Text, str | Positive] = Field(
        {}, description="The unit of a column, or how many of its items a unit holds."
    )
    overdue: bool | None = Field(None, description="Whether what lies before the horizon is due in its first period.")
    repeats: Literal["add", "once"] | None = Field(None, description="In a bill: whether a repeated line adds up.")


class TableAnswer(TableFile):
    """An entry of a scenario's ``tables``. It counts wherever its file and sheet are read, or for one ``facility``."""

    facility: str | None = None
    table: Literal["items", "inputs", "resources", "bom", "demand", "receipts", "none"] | None = None


@dataclass
class Extract:
    """``header`` has the columns that are not dealt with yet, and is empty if the table has none.

    ``shared`` says that a column told facilities' rows apart, and ``units`` has those of a row of units.
    """

    path: Path
    reading: Reading
    source: TableFile
    read: TableRead
    header: Row
    rows: list[Row]
    delimiter: str | None
    shared: bool
    units: dict[int, str] = field(default_factory=dict)
    memo: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.all_columns, self.facility = self.header, self.read.facility

    def named(self, name: str) -> int:
        header = self.all_columns
        if not (found := [column for column, cell in header.items() if key(cell.text) == key(name)]):
            choices = suggest(name, (cell.text for cell in header.values())) if header else "add a header row"
            raise InputError(f"there is no column '{name}'; {choices}")
        if len(found) > 1:
            raise InputError(Problem("this column is repeated; keep one", place=header[found[1]].place))
        return found[0]

    def told(self, *roles: str) -> int | None:
        """The column that the reference gives for a role."""
        return next((self.named(name) for role, name in self.source.columns.items() if key(role) in roles), None)

    def only_roles(self, roles: Collection[str]) -> None:
        for role in self.source.columns:
            if key(role) not in roles:
                raise InputError(Problem(f"'{role}' is no role in this table; {suggest(role, roles)}", field="columns"))

    def title(self, column: int) -> str:
        return self.all_columns[column].text if column in self.all_columns else f"column {column + 1}"

    def unit(self, column: int) -> tuple[str, str | None]:
        """A header without its unit, and the unit: as the reference, a row of units or the header itself gives it."""
        name, unit = with_unit(self.title(column))
        told = next((own for title, own in self.source.units.items() if key(title) == key(self.title(column))), None)
        return name, str(told) if told else self.units.get(column, unit)

    def use(self, role: str, column: int) -> int:
        self.read.columns[role] = self.title(column)
        self.header = {number: cell for number, cell in self.header.items() if number != column}
        return column

    def pass_over(self, columns: Iterable[int]) -> None:
        dropped = [column for column in columns if column in self.header]
        self.read.passed_over += map(self.title, dropped)
        self.header = pass_over(self.header, dropped, self.path, self.reading, self.facility)

    def values(self, column: int) -> dict[Any, None]:
        """In the order of the rows. An empty cell is an empty text."""
        return {row[column][0] if column in row else "": None for row in self.rows}

    def leave_out(self, unwanted: Callable[[Row], object], why: str, *, quietly: bool = False) -> None:
        kept = [row for row in self.rows if not unwanted(row)]
        if gone := len(self.rows) - len(kept):
            self.rows, self.read.left_out[why] = kept, self.read.left_out.get(why, 0) + gone
            if not quietly:
                self.note(f"left out {count(gone, 'row')}: {why}.")

    def note(self, text: str) -> None:
        self.reading.notes.append((self.facility, f"{self.path.name}: {text}"))

    def converted(self, text: str) -> None:
        if text not in self.read.conversions:
            self.read.conversions.append(text)
            if len(self.read.conversions) <= SHOWN:
                self.note(f"{text}.")

    def question(
        self, text: str, answers: Mapping[str, Mapping[str, Any]], column: int | None = None, rows: Sequence[Row] = ()
    ) -> InputError:
        """Each answer is a label, and the options that it adds to the reference. `Source` adds the line to paste."""
        base = {"file": self.source.file} | ({"sheet": self.read.sheet} if self.read.sheet else {})
        if column is not None and not rows:
            rows = list({row[column][0] if column in row else "": row for row in reversed(self.rows[:5000])}.values())[
                ::-1
            ]
        shown = [
            tuple(row[c].text if c in row else "" for c in self.all_columns)
            for row in (self.all_columns, *(rows or self.rows)[:SHOWN])
        ]
        options = tuple(Answer(label, base | dict(own)) for label, own in answers.items())
        place = self.all_columns[column].place if column in self.all_columns else line_of(rows[0]) if rows else None
        return InputError(Problem(text, place=place, answers=options, rows=tuple(shown)))

    def which_column(self, role: str, columns: Sequence[int], why: str = "") -> InputError:
        names = [self.title(column) for column in columns]
        found = f"{' or '.join(map(repr, names))} could be the {role}" if names else f"no column is known as the {role}"
        others = names or [cell.text for cell in self.header.values()]
        return self.question(
            f"{why or found}; say which is meant",
            {f"'{n}' is the {role}": {"columns": {role: n}} for n in others[:SHOWN]},
        )

    def which_rows(self, column: int, why: str, likely: Sequence[str] = ()) -> InputError:
        name, values = self.title(column), [text_of(value) for value in self.values(column)]
        choices = [list(likely)] * bool(likely) + [[value] for value in values[:SHOWN] if [value] != list(likely)]
        answers = {
            f"Only {listing([own or 'empty' for own in choice])}": {
                "where": {name: choice if len(choice) > 1 else choice[0]}
            }
            for choice in choices
        }
        text = (
            f"the column '{name}' holds {listing([repr(value) for value in values], SHOWN)}, "
            f"{why}; say which rows count"
        )
        return self.question(text, {**answers, "All rows count": {"ignore": [name]}}, column)

    def only_own(self, what: str, others: Sequence[str], own: Iterable[str], *, found: bool) -> None:
        """Note the ``rows`` or ``columns`` of other items. A name that only looks unlike an own one is an error."""
        folded = {_folded(name): name for name in own}
        for name in others:
            if near := folded.get(_folded(name)):
                differ = (
                    f"'{name}' and its item '{near}' differ only in case, leading zeros, a final dot or how "
                    "letters are encoded"
                )
                raise InputError(
                    f"{differ}; spell them alike, save both files as UTF-8, or leave those {what} out with 'where'"
                )
        if others and not found:
            fix = "check the names, list them under items, or say which is meant with {file: ..., item: NAME}"
            raise InputError(
                f"its {what} are for {listing(others)}, and none for {listing(list(folded.values()))}; {fix}"
            )
        if others:
            self.note(f"passed over the {what} for {listing(others)}, which are not its items.")

    def numbers(self, cells: Iterable[Cell]) -> Numbers:
        return Numbers(cells, self.delimiter, self.reading, str(self.path))

    def cell(self, row: Row, column: int, what: str) -> Cell:
        if column not in row:
            raise InputError(Problem(f"this row has no {what}", place=line_of(row)))
        return row[column]


def text_of(value: Any) -> str:
    return Cell(value, 0, 0).text


def _folded(name: str) -> str:
    with suppress(UnicodeError):
        name = name.encode("cp1252").decode()  # UTF-8 that was read as Windows-1252
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".").lstrip("0")


def answered(source: SourceT, facility: str, sheet: str | None, reading: Reading) -> SourceT:
    """A reference with what the scenario's ``tables`` add to it."""
    for answer in reading.answers:
        if (
            Path(answer.file) == Path(source.file)
            and answer.sheet in (None, sheet)
            and answer.facility in (None, facility)
        ):
            given = {
                name: getattr(answer, name) for name in answer.model_fields_set - {"file", "sheet", "facility", "table"}
            }
            merged = {name: getattr(source, name) | own for name, own in given.items() if isinstance(own, dict)}
            source = source.model_copy(update=given | merged | {"ignore": (*source.ignore, *answer.ignore)})
    return source


def line_of(row: Row) -> str:
    return f"line {next(iter(row.values())).row + 1}"


def extract(
    path: Path, source: TableFile, facility: str, title: str, telling: Callable[[Row], bool], outer: Reading
) -> Extract:
    """Find the table, by a sheet's ``title`` or by a row that is ``telling``, and keep the facility's rows."""
    source = answered(source, facility, source.sheet, outer)
    reading, named = _with_options(outer, source), {key(name) for name in source.columns.values()}

    def heading(row: Row) -> bool:
        return telling(row) or bool(named and named <= {key(cell.text) for cell in row.values()})

    sheets = read_sheets(
        path, reading, lambda row: (len(row) > 1 and not any(map(is_number, row.values()))) or heading(row)
    )
    titled = next((sheet.name for sheet in sheets if key(sheet.name or "") == title and not sheet.hidden), None)
    sheet = choose_sheet(
        sheets, source.sheet or titled, lambda s: any(map(heading, s.rows[:SEARCHED])), "the key 'sheet'"
    )
    note_hidden_rows(sheet, path, reading, facility)
    start, headless = _start(sheet, heading)
    if (id(sheet), start) not in reading.opened:
        reading.opened[id(sheet), start] = _by_facility({} if headless else sheet.rows[start - 1], sheet.rows[start:])
    header, parts = reading.opened[id(sheet), start]
    source, rows = answered(source, facility, sheet.name, outer), parts.get(None) or parts.get(facility, [])
    reading.tables.append(read := TableRead(facility, title, source.file, sheet.name))
    table = Extract(path, _with_options(outer, source), source, read, header, rows, sheet.delimiter, None not in parts)
    _select(table)
    return table


def _with_options(outer: Reading, source: TableFile) -> Reading:
    return replace(
        outer, **{name: value for name in ("encoding", "decimal", "dates") if (value := getattr(source, name))}
    )


def _select(table: Extract) -> None:
    """Apply ``where`` and ``ignore``, and take in a row of units. Next week's export may lack an ignored column."""
    if table.rows and table.header and _holds_units(table.rows[0]):
        table.units = {
            column: cell.text.strip("[]()") for column, cell in table.rows[0].items() if known_unit(cell.text)
        }
        table.leave_out(partial(operator.is_, table.rows[0]), "it holds the units")
    for name, wanted in table.source.where.items():
        column, keys = table.named(name), set(map(key, wanted))
        found = table.values(column)
        kept = {value for value in found if key(text_of(value)) in keys}
        if table.rows and not (kept or table.shared):
            raise table.which_rows(column, f"and never {listing(list(map(repr, wanted)))}")
        table.leave_out(
            partial(lacks, column, kept),
            f"'{table.title(column)}' is not {' or '.join(own or 'empty' for own in wanted)}",
        )
        if (
            not heads(name, "item", "input", "resource", "time", "due", "unit", "parent", "component")
            and name not in table.source.columns.values()
        ):
            table.use(f"where {name}", column)
    ignored = set(map(key, table.source.ignore))
    table.pass_over(column for column, cell in table.header.items() if key(cell.text) in ignored)


def lacks(column: int, values: Container[Any], row: Row) -> bool:
    return (row[column][0] if column in row else "") not in values


def _holds_units(row: Row) -> bool:
    texts = [cell.text for cell in row.values()]
    units = [
        text
        for text in texts
        if known_unit(text)
        or says(text, "currency")
        or re.fullmatch(r"[\[(].*[)\]]|[dmy./-]{6,}|text|date|.+/.+", text, re.I)
    ]
    telling = any(map(known_unit, texts)) or not any(map(str.isalnum, "".join(texts)))
    return len(units) == len(texts) and telling and not any(map(is_number, row.values()))


def _start(sheet: Sheet, telling: Callable[[Row], bool]) -> tuple[int, bool]:
    """The first row of figures, and whether there is no header above it."""
    rows = sheet.rows
    if headers := [place for place, row in enumerate(rows[:SEARCHED]) if telling(row)]:
        return max(headers, key=lambda place: len(rows[place])) + 1, False
    start = next(
        (place for place, row in enumerate(rows) if any(map(is_number, list(row.values())[len(row) > 1 :]))), len(rows)
    )
    return start, not (0 < start < len(rows) and (len(rows[start - 1]) > 1 or len(rows[start]) == 1))


def _by_facility(header: Row, rows: list[Row]) -> tuple[Row, dict[str | None, list[Row]]]:
    """A first column with no header is an index, which is dropped, or else the rows' labels."""
    if not (header and rows):
        return header, {None: rows}
    index, first = index_column(header, rows), min(rows[0])
    if not index and first < min(header):
        header = {first: Cell("label", next(iter(header.values())).row, first), **header}
    known = {*header, *index}
    strays = (
        next(cell for column, cell in row.items() if column not in known) for row in rows if not row.keys() <= known
    )
    message = "'{}' stands under no header; delete it, or put quotes around a number with a comma"
    refuse(Problem(message.format(cell.text), place=cell.place) for cell in strays)
    named = headed(header, "facility")[:1]
    header, parts = (
        {column: cell for column, cell in header.items() if column not in (*index, *named)},
        defaultdict(list),
    )
    for row in rows if named else ():
        if named[0] not in row:
            if any(says(cell.value, "total") for cell in row.values()):
                continue
            raise InputError(Problem("this row names no facility; name one, or delete the row", place=line_of(row)))
        parts[row[named[0]].text].append(row)
    return header, dict(parts.items()) if named else {None: rows}
