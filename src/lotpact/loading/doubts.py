"""What is unconfirmed once all the tables of a scenario have been read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lotpact.core.errors import Problem
from lotpact.files.mappings import OTHER_FIGURES, PASSED_OVER
from lotpact.files.reports import TableRead


def unconfirmed_in(tables: Sequence[TableRead]) -> list[Problem]:
    """A column that one reference passes over is settled if another reads it, and its doubt is then dropped.

    A column that several facilities read is asked about once.
    """
    read = defaultdict[tuple[str, str | None], set[int]](set)
    for table in tables:
        read[table.file, table.sheet] |= _columns_read(table)
    problems = []
    asked: dict[tuple[str, str | None, int | None], str] = {}
    for table in tables:
        read_by_any = read[table.file, table.sheet]
        table.doubts = [doubt for doubt in table.doubts if not (doubt.is_passed_over and doubt.column in read_by_any)]
        if table.problems:  # those come first, and their answers may settle the doubts too
            continue
        for doubt in table.doubts:
            if asked.setdefault((table.file, table.sheet, doubt.column), table.facility) == table.facility:
                problems.append(doubt.problem)
    return list(dict.fromkeys(problems))


def as_warning(problem: Problem) -> str:
    return f"Unconfirmed: {replace(problem, file=Path(problem.file or '').name)}."


def _columns_read(table: TableRead) -> set[int]:
    if not table.mapping or not table.source:
        return set()
    roles = {column: table.mapping.columns[name].role for column, name in table.source.names.items()}
    return {column for column, role in roles.items() if role not in (*PASSED_OVER, OTHER_FIGURES)}
