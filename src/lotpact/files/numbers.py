"""Numbers as people type them. One table has one decimal mark, which its own cells must prove."""

import math
import re
import unicodedata
from collections.abc import Iterable

from lotpact.core.errors import Answer, InputError, Problem
from lotpact.files.cells import Cell
from lotpact.files.text import Reading

_CURRENCY = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL|kr\\.?|zł|Kč|Fr\\.|R¤|US¤|A¤|C¤|¤"
"""``¤`` stands for any currency sign."""
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?:{_CURRENCY}) ?)?(?P<inner_sign>[-+]?)(?P<digits>[\d.,][\d., '\u2019]*?)"
    rf"(?:[eE](?P<power>[-+]?\d+))? ?(?:(?P<percent>%)|{_CURRENCY})?"
)
_NOT_PART_OF_A_NUMBER = re.compile(r"[^\d\s.,'\u2019()+\u2212eE-]")


def _digits_pattern(decimal_mark: str, group_mark: str) -> re.Pattern[str]:
    ungrouped = r"\d*"
    in_thousands = rf"[1-9]\d{{0,2}}(?:{group_mark}\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:{group_mark}\d\d)+{group_mark}\d{{3}}"  # 12,34,567
    return re.compile(rf"(?P<whole>{ungrouped}|{in_thousands}|{in_lakhs})(?:{decimal_mark}(?P<fraction>\d*))?")


_DIGITS_BY_MARK = {"point": _digits_pattern(r"\.", "[, '\u2019]"), "comma": _digits_pattern(",", "[. '\u2019]")}


def readings(text: str) -> dict[str, float]:
    """What some text means under each decimal mark, ``point`` or ``comma``, for which it is a number."""
    plain = "".join("¤" if unicodedata.category(letter) == "Sc" else letter for letter in text)
    plain = plain.replace("\u2212", "-").removeprefix("'")
    if plain.startswith("(") and plain.endswith(")"):  # an accountant's minus
        plain = f"-{plain[1:-1]}"
    found = _NUMBER.fullmatch(plain) if len(plain) < 100 else None
    if not found or not any(map(str.isdigit, found["digits"])):
        return {}
    sign = "-" if "-" in found["sign"] + found["inner_sign"] else ""
    power = int(found["power"] or 0)
    if found["percent"]:
        power -= 2
    values = {}
    for mark, pattern in _DIGITS_BY_MARK.items():
        if parts := pattern.fullmatch(found["digits"]):
            whole = re.sub(r"\D", "", parts["whole"])
            fraction = parts["fraction"] or ""
            value = float(f"{sign}0{whole}.{fraction}e{power}")
            if math.isfinite(value):
                values[mark] = value
    return values


class Numbers:
    """Reads the numeric cells of one table. Making one raises if they leave the decimal mark in doubt."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None, reading: Reading, file: str) -> None:
        first_cells: dict[str, Cell] = {}
        for cell in cells:
            if isinstance(cell.value, str):
                first_cells.setdefault(cell.value, cell)
        self._readings_by_cell = {cell: readings(text) for text, cell in first_cells.items()}
        self._readings_by_text = {cell.value: found for cell, found in self._readings_by_cell.items()}
        self._texts_with_symbols = {text for text in first_cells if _NOT_PART_OF_A_NUMBER.search(text)}
        self._file = file
        self._mark = reading.decimal or self._infer_mark(delimiter, file)

    def value(self, cell: Cell) -> str | float | bool:
        """The cell's number, as an `int` if it is whole, or its text if it holds none."""
        value = self._readings_by_text.get(cell.value, {}).get(self._mark, cell.value)
        if isinstance(value, str) and value.startswith("="):
            raise InputError(Problem(never_calculated(value), file=self._file, place=cell.place))
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            return int(value)
        return value

    def has_symbol(self, cell: Cell) -> bool:
        """Whether it has a currency or a percent sign."""
        return cell.value in self._texts_with_symbols

    def _infer_mark(self, delimiter: str | None, file: str) -> str:
        proofs: dict[str, Cell] = {}  # for each mark, the first cell that is a number under that mark alone
        for cell, found in self._readings_by_cell.items():
            if len(found) == 1:
                (mark,) = found
                proofs.setdefault(mark, cell)
        if len(proofs) == 2:
            raise _both_marks(proofs["comma"], proofs["point"], file)
        if proofs:
            return next(iter(proofs))
        for cell, found in self._readings_by_cell.items():
            # Where commas separate the cells, a point is a decimal point.
            if len(set(found.values())) == 2 and ("," in cell.text or delimiter != ","):
                raise _ambiguous(cell, found, file)
        return "point"


def never_calculated(formula: str) -> str:
    return (
        f"the formula '{formula}' was never calculated; open the file in a spreadsheet program, have that recalculate "
        "everything, and save it"
    )


def _both_marks(with_comma: Cell, with_point: Cell, file: str) -> InputError:
    message = (
        f"'{with_comma.value}' has a decimal comma, but '{with_point.value}' in "
        f"{with_point.place} has a decimal point; use one of them throughout"
    )
    return InputError(Problem(message, file=file, place=with_comma.place))


def _ambiguous(cell: Cell, values: dict[str, float], file: str) -> InputError:
    message = f"'{cell.value}' is ambiguous: is it {values['point']:g} or {values['comma']:g}?"
    answers = tuple(Answer(f"It is {value:g}", {"decimal": mark}) for mark, value in values.items())
    problem = Problem(message, file=file, place=cell.place, answers=answers)
    return InputError(problem.advising(" Say which with --decimal point or --decimal comma"))
