"""One request, and the ways to answer it."""

import json
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment
from starlette.responses import HTMLResponse, RedirectResponse, Response

from lotpact.app.folder import Folder, Upload
from lotpact.app.runs import Runs
from lotpact.report.templates import templates

TITLES = {
    "working": "Negotiating",
    "waiting": "Waiting",
    "unreachable": "The broker cannot be reached",
    "proposal": "A proposal",
    "not confirmed": "It is not known yet whether there is a deal",
    "failed": "This run failed",
    "cancelled": "This run was cancelled",
}
"""For each state that has no result."""


def as_json(entry: Any) -> str:
    """An entry of a scenario, as a form holds it."""
    return json.dumps(entry, default=str)


@cache
def _pages() -> Environment:
    pages = templates(str(__package__))
    pages.filters |= {"segment": lambda name: quote(name, safe=""), "json": as_json}
    pages.globals["titles"] = TITLES
    return pages


@dataclass
class Visit:
    """``name`` and ``number`` come from the address. ``given`` has the fields of a query or a form."""

    folder: Folder
    runs: Runs
    name: str
    number: int
    given: dict[str, str]
    uploads: list[Upload] = field(default_factory=list)

    def page(self, template: str, *, status: int = 200, **values: Any) -> Response:
        text = _pages().get_template(f"screens/{template}.html").render(folder=self.folder, **values)
        return HTMLResponse(text.encode(errors="backslashreplace"), status)

    def whole(self, key: str) -> int:
        """A field that counts something, or 0."""
        text = self.given.get(key, "")
        return int(text) if text.isdecimal() and len(text) < 9 else 0


def go(*parts: object, then: str = "") -> Response:
    return RedirectResponse("/" + "/".join(quote(str(part), safe="") for part in parts) + then, 303)


def attachment(name: str, content: bytes) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, media_type="application/octet-stream", headers={"Content-Disposition": disposition})
