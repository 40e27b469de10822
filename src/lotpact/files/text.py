"""Bytes to text, in the one place where input files are opened."""

import codecs
import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lotpact.core.atomic import file_error
from lotpact.core.errors import InputError, Problem, suggest

MAX_FILE_BYTES = 64 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class TableRead:
    """How one facility's table was read: the column in each role, the rows that do not count, and what it comes to."""

    facility: str
    table: str
    file: str
    sheet: str | None
    columns: dict[str, str] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)
    rows: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    conversions: list[str] = field(default_factory=list)
    totals: dict[str, float] = field(default_factory=dict)

    def lines(self) -> Iterator[tuple[str, list[str]]]:
        """In words, under a title each."""
        parts = {
            "columns": [f"'{name}' as {role}" for role, name in self.columns.items()],
            "passed over": [repr(name) for name in self.passed_over],
            "rows": [f"{self.rows:,} used", *(f"{rows:,} left out ({why})" for why, rows in self.left_out.items())],
            "converted": self.conversions,
            "components" if self.table == "bom" else "totals": [
                f"{name} {total:,.10g}" for name, total in self.totals.items()
            ],
        }
        return ((title, own) for title, own in parts.items() if own)


@dataclass(frozen=True)
class Reading:
    """The options that settle what a file leaves open, and a record of what was read, and how.

    ``assumed`` holds warnings, ``notes`` what is worth saying with the facility that it concerns, and ``files``
    every file opened, with its code page if that was a guess. ``answers`` are the scenario's ``tables``, and
    ``first_days`` has the first day of each dated table of demand.
    """

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    dates: str | None = None
    assumed: list[str] = field(default_factory=list)
    notes: list[tuple[str | None, str]] = field(default_factory=list)
    files: dict[str, str | None] = field(default_factory=dict)
    answers: list[Any] = field(default_factory=list)
    tables: list[TableRead] = field(default_factory=list)
    first_days: list[datetime.date] = field(default_factory=list)
    opened: dict[Any, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        for option, choices in (("decimal", ("point", "comma")), ("dates", ("day-first", "month-first"))):
            if (given := getattr(self, option)) not in (None, *choices):
                raise InputError(f"--{option} '{given}' is not a choice; {suggest(given, choices)}")

    @contextmanager
    def blaming_code_pages(self) -> Iterator[None]:
        """A wrong guess at a file's code page may be behind any problem with it, so say that there was a guess."""
        try:
            yield
        except InputError as error:
            hint = " (the file is not UTF-8 and was read as Windows-1252; if that is wrong, give --encoding)"
            problems = (
                replace(p, message=p.message + hint * bool(self.files.get(p.file or ""))) for p in error.problems
            )
            raise type(error)(*problems) from error.__cause__


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            content = b"" if (too_large := path.stat().st_size > MAX_FILE_BYTES) else stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise file_error(path, "read", error) from None
    if too_large or len(content) > MAX_FILE_BYTES:
        message = f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; move parts into other files"
        raise InputError(Problem(message, file=str(path)))
    return content


def read_text(path: Path, reading: Reading) -> str:
    content = read_bytes(path)
    reading.files.setdefault(str(path), None)
    encoding = _marked_encoding(content) or reading.encoding
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content, path, reading)
    except LookupError:
        raise InputError(f"--encoding '{encoding}' is unknown; try cp1252, cp1250 or utf-8") from None
    except UnicodeError:
        message = f"the file is not {encoding or 'UTF-8'} text; save it as UTF-8, or name its code page with --encoding"
        raise InputError(Problem(message, file=str(path))) from None
    if "\x00" in text:
        raise InputError(Problem("this is not a text file; check its name and its ending", file=str(path)))
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark: the zero bytes show the order
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _decode_unmarked(content: bytes, path: Path, reading: Reading) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252")
    reading.files[str(path)] = "cp1252"
    reading.assumed.append(
        f"{path} is not UTF-8, so it was read as Windows-1252; if names look wrong, name its code page with --encoding."
    )
    return text
