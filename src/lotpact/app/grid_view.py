"""What part of the planning grid is on show, as its address holds that."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self
from urllib.parse import parse_qsl, urlencode

from lotpact.app.visit import whole_number

FILTERS = {
    "": "everything",
    "attention": "what needs attention",
    "moved": "what has changed since the last agreement",
    "changed": "what differs from going alone",
}


@dataclass(frozen=True)
class View:
    """``open`` lists the rows whose details show. ``row``, ``line`` and ``period`` name the selected cell, if any."""

    firm: str = ""
    item: str = ""
    only: str = ""
    page: int = 0
    open: tuple[int, ...] = ()
    row: int = 0
    line: str = ""
    period: int = 0

    @classmethod
    def of(cls, given: Mapping[str, str]) -> Self:
        texts: dict[str, Any] = {key: given.get(key, "").strip() for key in ("firm", "item", "only", "line")}
        numbers: dict[str, Any] = {key: whole_number(given.get(key, "")) for key in ("page", "row", "period")}
        opened = tuple(whole_number(text) for text in given.get("open", "").split("-") if text)
        return cls(open=opened, **texts, **numbers)

    @classmethod
    def of_query(cls, query: str) -> Self:
        return cls.of(dict(parse_qsl(query)))

    def query(self) -> str:
        fields = asdict(self) | {"open": "-".join(map(str, self.open))}
        return urlencode({key: value for key, value in fields.items() if value})

    def address(self) -> str:
        """Relative to that of the grid."""
        return f"?{self.query()}"

    def on_page(self, page: int) -> Self:
        return replace(self, page=page, row=0, line="", period=0)

    def at(self, row: int, line: str, period: int) -> Self:
        return replace(self, row=row, line=line, period=period)

    def toggling(self, row: int, line: str) -> Self:
        """With a row opened or closed, and the selection in its first ``line``."""
        return replace(self, open=tuple(sorted({*self.open} ^ {row})), row=row, line=line)
