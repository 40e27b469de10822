"""Opening a table file of any kind, once however often it is named."""

from collections.abc import Callable
from pathlib import Path

from lotpact.core.errors import about
from lotpact.files.cells import Row, Sheet, read_delimited
from lotpact.files.text import Reading
from lotpact.files.workbooks import read_workbook


def read_sheets(path: Path, reading: Reading, is_header: Callable[[Row], bool]) -> list[Sheet]:
    """The sheets of a workbook, or the one of a text file. ``is_header`` helps to find a text file's delimiter."""
    cache_key = (str(path), reading.encoding)
    if cache_key not in reading.opened:
        reading.files.setdefault(str(path), None)
        with about(file=str(path)):
            if path.suffix.lower() == ".xlsx":
                reading.opened[cache_key] = read_workbook(path)
            else:
                reading.opened[cache_key] = [read_delimited(path, reading, is_header)]
    return reading.opened[cache_key]
