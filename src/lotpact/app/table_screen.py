"""The screen of one table, on which a planner corrects and confirms how it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from starlette.responses import RedirectResponse, Response

from lotpact.api.checking import Check, proposals_in
from lotpact.app import mapping_form
from lotpact.app.homes import Home
from lotpact.app.sorting import TABLE_WORDS, facilities_of
from lotpact.app.visit import Visit, address_of_table, go_home, identity_of
from lotpact.core.errors import InputError, Problem
from lotpact.files.confirmed import ConfirmedMapping, add_confirmed, forget_confirmed
from lotpact.files.mappings import UNDECIDED
from lotpact.files.network_workbook import titled_sheets
from lotpact.files.reports import TableRead
from lotpact.files.text import Reading
from lotpact.loading.sources import answers_in

FIRST_ROWS = 8
MOST_LEFT_OUT = 500


def _table_in(found: Check, given: Mapping[str, str]) -> TableRead:
    for table in found.tables:
        if all(given.get(name, "") == value.strip() for name, value in identity_of(table).items()):
            return table
    raise InputError("this table is not read at present; go back to the list of tables")


def show(visit: Visit) -> Response:
    table = _table_in(visit.home.check(), visit.given)
    return _screen(visit, table, [], [])


def change(visit: Visit) -> Response:
    """Read the table as the form says. It is not confirmed if that raises a doubt which is new to the planner."""
    home = visit.home
    asked = mapping_form.from_json(visit.given.get("asked") or "[]", list)
    try:
        trying = mapping_form.mapping_from(visit.given)
    except InputError as error:
        before = mapping_form.mapping_shown(visit.given)
        return _screen(visit, _table_in(home.check([before]), visit.given), asked, error.problems)
    found = home.check([trying])
    table = _table_in(found, visit.given)
    if visit.given.get("do") == "confirm" and not table.problems and not table.doubts and found.mappings:
        add_confirmed(found.mappings, proposals_in([table]))
        home.folder.notices[home.name].append(f"It is confirmed how {_title(table)} is read.")
        return go_home(home)
    if table.problems and table.mapping and table.mapping.columns.keys() == trying.columns.keys():
        decided = {name: own for name, own in trying.columns.items() if own.role != UNDECIDED}
        columns = table.mapping.columns | decided
        table = replace(table, mapping=trying.model_copy(update={"columns": columns}))
    return _screen(visit, table, asked, [])


def _screen(visit: Visit, table: TableRead, asked: Sequence[Sequence[str]], problems: Sequence[Problem]) -> Response:
    """``asked`` has the column and the words of each doubt so far. They stay in view until the table is confirmed."""
    home = visit.home
    source = table.source
    assert source
    mapping = table.mapping
    doubts = [
        (source.names.get(doubt.column, "") if doubt.column is not None else "", doubt.problem.without_advice().message)
        for doubt in table.doubts
    ]
    identity = identity_of(table)
    written = None
    if mapping:
        parts = dict(mapping) | identity | {"sheet": table.sheet, "item": table.item}
        written = ConfirmedMapping.model_validate(parts).model_dump_json(exclude_defaults=True)
    return visit.page(
        "table",
        name=home.name,
        home=home,
        title=_title(table),
        table=table,
        identity=identity,
        mapping=mapping,
        written=written,
        asked=list(dict.fromkeys([*map(tuple, asked), *doubts])),
        problems=[*problems, *table.problems],
        controls=mapping_form.controls_of(table, source, mapping) if mapping else [],
        locked=source.reference.stated_options,
        operations=mapping_form.OPERATIONS,
        units=mapping_form.units_in(source, mapping) if mapping else {},
        first_rows=[source.texts(row) for row in source.rows[:FIRST_ROWS]],
        left_out=table.each_left_out()[:MOST_LEFT_OUT],
        titles_of_tables=TABLE_WORDS,
        facilities=facilities_of(home)
        if home.name and not source.shared and not _has_several_tables(home, table.file)
        else [],
    )


def _title(table: TableRead) -> str:
    return f"the sheet {table.sheet} of {table.file}" if table.sheet else table.file


def detect_again(visit: Visit) -> Response:
    home = visit.home
    found = home.check()
    table = _table_in(found, visit.given)
    if found.mappings and table.source:
        forget_confirmed(found.mappings, table.source)
    return RedirectResponse(address_of_table(home, table), 303)


def assign(visit: Visit) -> Response:
    """Say which table a file or a sheet is, and whose."""
    home = visit.home
    given = visit.given
    entry = {"file": given.get("file", ""), "table": given.get("as", "")}
    if given.get("sheet") and _has_several_tables(home, entry["file"]):
        entry["sheet"] = given["sheet"]
    elif given.get("whose"):
        entry["facility"] = given["whose"]
    answers_in([entry])
    if entry["file"] not in home.files():
        raise InputError("the scenario has no such file; go back to the list of tables")
    others = [old for old in home.additions().get("tables", []) if not _assigns_the_same(old, entry)]
    home.add(tables=[*others, entry])
    return go_home(home)


def _has_several_tables(home: Home, file: str) -> bool:
    return len(titled_sheets(home.path(file), Reading())) > 1


def _assigns_the_same(one: Mapping[str, object], other: Mapping[str, object]) -> bool:
    return "table" in one and all(one.get(name) == other.get(name) for name in ("file", "sheet"))
