"""Bytes to text, in the one place where input files are opened."""

import codecs
import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotpact.core.atomic import file_error
from lotpact.core.errors import InputError, Problem, suggest

if TYPE_CHECKING:
    from lotpact.files.confirmed import ConfirmedMapping
    from lotpact.files.reports import TableRead

MAX_FILE_BYTES = 64 * 2**20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Reading:
    """The options that settle what a file leaves open, and a record of what was read, and how."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    dates: str | None = None
    strict: bool = False
    """What is unconfirmed is an error, and not just a warning."""
    confirmed: list["ConfirmedMapping"] = field(default_factory=list)
    """The mappings to read by. Of those that fit a table equally well, the first counts."""
    files_of_mappings: list[Path] = field(default_factory=list)
    """The one file in which those were looked for. It stands in a list so that every copy of the reading shares it."""
    named: set[str] = field(default_factory=set)
    """The files that the sections so far name, whether or not they have been opened yet."""
    assumed: list[str] = field(default_factory=list)
    """Warnings about what had to be assumed."""
    notes: list[tuple[str | None, str]] = field(default_factory=list)
    """What is worth saying, each after the facility that it concerns, if any."""
    files: dict[str, str | None] = field(default_factory=dict)
    """Every file that was opened, with its code page if that was a guess."""
    answers: list[Any] = field(default_factory=list)
    """The entries of the scenario's ``tables``."""
    tables: list["TableRead"] = field(default_factory=list)
    unconfirmed: list[Problem] = field(default_factory=list)
    first_days: list[datetime.date] = field(default_factory=list)
    """The first day of each dated table of demand."""
    opened: dict[Any, Any] = field(default_factory=dict, repr=False)
    """Sheets and their rows by facility, kept so that a file is parsed once however often it is named."""

    def __post_init__(self) -> None:
        _check_choice("decimal", self.decimal, ("point", "comma"))
        _check_choice("dates", self.dates, ("day-first", "month-first"))

    @contextmanager
    def blaming_code_pages(self) -> Iterator[None]:
        """A wrong guess at a file's code page may be behind any problem with it, so say that there was a guess."""
        try:
            yield
        except InputError as error:
            raise type(error)(*map(self._with_hint, error.problems)) from error.__cause__

    def _with_hint(self, problem: Problem) -> Problem:
        guessed_code_page = self.files.get(problem.file or "")
        if not guessed_code_page:
            return problem
        hint = " (the file is not UTF-8 and was read as Windows-1252; if that is wrong, give --encoding)"
        return problem.advising(hint)


def _check_choice(option: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given is not None and given not in choices:
        raise InputError(f"--{option} '{given}' is not a choice; {suggest(given, choices)}")


def read_bytes(path: Path) -> bytes:
    """A file's content, unless it is larger than the limit."""
    try:
        with path.open("rb") as stream:
            if path.stat().st_size > MAX_FILE_BYTES:
                raise _too_large(path)
            content = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise file_error(path, "read", error) from None
    if len(content) > MAX_FILE_BYTES:  # a pipe does not tell its size beforehand
        raise _too_large(path)
    return content


def _too_large(path: Path) -> InputError:
    message = f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; move parts into other files"
    return InputError(Problem(message, file=str(path)))


def read_text(path: Path, reading: Reading) -> str:
    """A file's text, with plain line ends, and without the marks that some programs put at its start and end."""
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
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that the first bytes show, if they show one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark: the zero bytes show the order
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _decode_unmarked(content: bytes, path: Path, reading: Reading) -> str:
    """The text as UTF-8 or, failing that, as Windows-1252 with a warning."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252")
    reading.files[str(path)] = "cp1252"
    reading.assumed.append(
        f"{path} is not UTF-8, so it was read as Windows-1252; if names look wrong, name its code page with --encoding."
    )
    return text
