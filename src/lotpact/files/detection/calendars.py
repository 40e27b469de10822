"""Telling a table of resources that is only a calendar of their hours, which is read as a series."""

from collections.abc import Collection

from lotpact.files.calendar import Calendar
from lotpact.files.confirmed import confirmed_mapping_of
from lotpact.files.detection.dating import time_columns
from lotpact.files.detection.draft import Draft
from lotpact.files.detection.records import field_headed, name_columns
from lotpact.files.headers import key
from lotpact.files.mappings import parts_of
from lotpact.files.table import Table


def resources_in_calendar(table: Table, fields: Collection[str], calendar: Calendar) -> list[str]:
    """The names in a table of resources, if it gives their capacities by date and nothing else."""
    if not table.rows or confirmed_mapping_of(table):
        return []
    reference = table.reference
    draft = Draft(**parts_of(table, reference))
    set_aside = set(map(key, (*reference.ignore, *reference.where)))
    names = name_columns(draft.pending, "resources")
    draft.ignore(column for column, cell in draft.pending.items() if key(cell.text) in set_aside)
    given = set(map(key, reference.columns))
    named = given | {field_headed(draft, column, "resources", fields) for column in draft.pending}
    if not names or any(field in fields and field != "capacity" for field in named):
        return []
    if not given & {"date", "period"} and not time_columns(draft, calendar):
        return []
    return [name for name in draft.distinct_texts(names[0]) if name]
