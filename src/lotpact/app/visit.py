"""One request, and the ways to answer it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment
from starlette.responses import HTMLResponse, RedirectResponse, Response

from lotpact.app.brokers import Brokers
from lotpact.app.drops import Upload
from lotpact.app.folder import Folder
from lotpact.app.homes import Home, home_of
from lotpact.app.record import Run
from lotpact.app.runs import Runs
from lotpact.files.calendar import UNITS
from lotpact.files.reports import TableRead
from lotpact.report.templates import templates

TITLES = {
    "working": "Negotiating",
    "waiting": "Waiting",
    "unreachable": "The broker cannot be reached",
    "proposal": "A proposal",
    "not confirmed": "It is not known yet whether there is a deal",
    "failed": "This run failed",
    "cancelled": "This run was cancelled",
    "estimated": "Is it worth it",
}
"""For each state that has no result."""


def title_of(run: Run) -> str:
    return "Playing seasons" if run.case and run.busy else TITLES.get(run.state, "")


def as_json(entry: Any) -> str:
    """An entry of a scenario, as a form holds it."""
    return json.dumps(entry, default=str)


def answer_in_words(entry: Mapping[str, Any]) -> str:
    """An entry of a scenario's ``tables``."""
    subject = f"The sheet {entry['sheet']} of {entry['file']}" if entry.get("sheet") else str(entry.get("file"))
    if entry.get("facility"):
        subject += f", for {entry['facility']}"
    phrases = []
    for option, value in entry.items():
        if option == "table":
            phrases.append("it is not read" if value == "none" else f"it is the table {value}")
        elif option == "ignore":
            phrases.append(f"{_listed(value)} does not count")
        elif option == "where":
            phrases += [f"only rows count in which {heading} is {_listed(own)}" for heading, own in value.items()]
        elif isinstance(value, Mapping):
            phrases += [f"{name} is {_listed(own)}" for name, own in value.items()]
        elif option not in ("file", "sheet", "facility"):
            phrases.append(f"{option.replace('_', ' ')}: {_listed(value)}")
    return f"{subject}: {'; '.join(phrases)}."


def _listed(value: Any) -> str:
    return " or ".join(map(str, value)) if isinstance(value, list) else str(value)


def identity_of(table: TableRead) -> dict[str, str]:
    return {
        "facility": table.facility,
        "table": table.table,
        "item": table.item or "",
        "file": table.file,
        "sheet": table.sheet or "",
    }


def address_of_table(home: Home, table: TableRead) -> str:
    return f"{home.address}/table?{urlencode(identity_of(table))}"


@cache
def _pages() -> Environment:
    pages = templates(str(__package__))
    pages.filters |= {"segment": lambda name: quote(name, safe=""), "json": as_json, "answer": answer_in_words}
    pages.globals["time_units"] = UNITS
    pages.globals["title_of"] = title_of
    pages.globals["address_of_table"] = address_of_table
    return pages


@dataclass
class Visit:
    """``name`` and ``number`` come from the address. ``given`` has the fields of a query or a form."""

    folder: Folder
    runs: Runs
    brokers: Brokers
    name: str
    number: int
    given: dict[str, str]
    uploads: list[Upload] = field(default_factory=list)

    @property
    def home(self) -> Home:
        """Of the scenario that the address names, or of the firm's figures."""
        return home_of(self.folder, self.name)

    def home_of_run(self, run: Run) -> Home:
        return home_of(self.folder, run.scenario)

    def page(self, template: str, *, status: int = 200, **values: Any) -> Response:
        text = _pages().get_template(f"screens/{template}.html").render(folder=self.folder, **values)
        return HTMLResponse(text.encode(errors="backslashreplace"), status)

    def whole(self, key: str) -> int:
        """A field that counts something, or 0."""
        return whole_number(self.given.get(key, ""))


def whole_number(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 9 else 0


def go(*parts: object, then: str = "") -> Response:
    return RedirectResponse("/" + "/".join(quote(str(part), safe="") for part in parts) + then, 303)


def go_home(home: Home) -> Response:
    return RedirectResponse(home.address or "/", 303)


def attachment(name: str, content: bytes) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, media_type="application/octet-stream", headers={"Content-Disposition": disposition})
