"""Opening a table file of any kind, once however often it is named."""

from collections.abc import Callable
from pathlib import Path

from lotpact.core.errors import about
from lotpact.files.cells import Row, Sheet, read_delimited
from lotpact.files.text import Reading
from lotpact.files.workbooks import read_workbook


def read_sheets(path: Path, reading: Reading, is_header: Callable[[Row], bool]) -> list[Sheet]:
    if (key := (str(path), reading.encoding)) not in reading.opened:
        reading.files.setdefault(str(path), None)
        with about(file=str(path)):
            workbook = path.suffix.lower() == ".xlsx"
            reading.opened[key] = read_workbook(path) if workbook else [read_delimited(path, reading, is_header)]
    return reading.opened[key]
