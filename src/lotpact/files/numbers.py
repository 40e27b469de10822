"""Numbers as people type them. One table has one decimal mark, which its own cells must prove."""

import re
import unicodedata
from collections.abc import Iterable

from lotpact.core.errors import Answer, InputError, Problem
from lotpact.files.cells import Cell
from lotpact.files.text import Reading

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL|kr\\.?|zł|Kč|Fr\\.|R¤|US¤|A¤|C¤|¤"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?:{_CODES}) ?)?(?P<inner>[-+]?)(?P<digits>[\d.,][\d., '\u2019]*?)"
    rf"(?P<power>[eE][-+]?\d+)? ?(?:(?P<percent>%)|{_CODES})?"
)
_FORMS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})({point}\d*)?")
    for mark, point, group in (("point", r"\.", "[, '\u2019]"), ("comma", ",", "[. '\u2019]"))
}


def readings(text: str) -> dict[str, float]:
    """What some text means under each decimal mark for which it is a number."""
    plain = (
        "".join("¤" if unicodedata.category(c) == "Sc" else c for c in text).replace("\u2212", "-").removeprefix("'")
    )
    if plain.startswith("(") and plain.endswith(")"):
        plain = f"-{plain[1:-1]}"
    found = _NUMBER.fullmatch(plain) if len(plain) < 100 else None
    if not found or not any(map(str.isdigit, found["digits"])):
        return {}
    values = {}
    for mark, form in _FORMS.items():
        if parts := form.fullmatch(found["digits"]):
            whole, fraction = re.sub(r"\D", "", parts[1]), (parts[2] or ".")[1:]
            sign = "-" if "-" in found["sign"] + found["inner"] else ""
            power = int((found["power"] or "e0")[1:]) - 2 * bool(found["percent"])
            values[mark] = float(f"{sign}0{whole}.{fraction}e{power}")
    return values


class Numbers:
    """Reads the numeric cells of one table."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None, reading: Reading, file: str) -> None:
        firsts: dict[str, Cell] = {}
        for cell in cells:
            if isinstance(cell.value, str):
                firsts.setdefault(cell.value, cell)
        self._readings = {cell: readings(text) for text, cell in firsts.items()}
        self._by_text = {cell.value: found for cell, found in self._readings.items()}
        self._marked = {text for text in firsts if re.search(r"[^\d\s.,'\u2019()+\u2212eE-]", text)}
        self._mark = reading.decimal or self._infer(delimiter, file)

    def value(self, cell: Cell) -> str | float | bool:
        """The cell's number, or its text if it holds none."""
        value = self._by_text.get(cell.value, {}).get(self._mark, cell.value)
        return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value

    def is_marked(self, cell: Cell) -> bool:
        """Whether it has a currency or a percent sign."""
        return cell.value in self._marked

    def _infer(self, delimiter: str | None, file: str) -> str:
        proof = {next(iter(found)): cell for cell, found in reversed(self._readings.items()) if len(found) == 1}
        if len(proof) == 2:
            message = (
                f"'{proof['comma'].value}' has a decimal comma, but '{proof['point'].value}' in "
                f"{proof['point'].place} has a decimal point; use one of them throughout"
            )
            raise InputError(Problem(message, file=file, place=proof["comma"].place))
        if proof:
            return next(iter(proof))
        for cell, found in self._readings.items():
            if len(set(found.values())) == 2 and ("," in cell.text or delimiter != ","):
                message = (
                    f"'{cell.value}' is ambiguous: is it {found['point']:g} or {found['comma']:g}? "
                    "Say which with --decimal point or --decimal comma"
                )
                answers = tuple(Answer(f"It is {value:g}", {"decimal": mark}) for mark, value in found.items())
                raise InputError(Problem(message, file=file, place=cell.place, answers=answers))
        return "point"  # where commas separate the cells, a point is a decimal point
