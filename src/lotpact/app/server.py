"""The routes of the page, and the server that answers them on loopback."""

import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from lotpact.app import (
    cases,
    drop_screens,
    editing,
    firm,
    grid_screen,
    managing,
    organiser,
    planning,
    releasing,
    review,
    table_screen,
    watching,
    weeks,
)
from lotpact.app.brokers import Brokers
from lotpact.app.drops import Upload
from lotpact.app.folder import Folder
from lotpact.app.guard import MOST_BYTES, Gate
from lotpact.app.runs import Runs
from lotpact.app.visit import Visit
from lotpact.core.atomic import file_error
from lotpact.core.errors import InputError, LotpactError, Problem
from lotpact.runtime.compiler import compiling

MOST_FIELDS = 20_000
"""The screen of a table has a few for each column."""
Handler = Callable[[Visit], Response]
MultiPartParser.spool_max_size = MOST_BYTES  # so that no upload passes through a file elsewhere
_changing = threading.Lock()
"""Changes are made one at a time, so that the second click of a double-click finds the first one done."""


def _static(visit: Visit) -> Response:
    if visit.name in ("app.js", "grid.js"):
        return Response((files(__package__) / visit.name).read_bytes(), media_type="text/javascript")
    sheets = (files("lotpact.report") / "page.css", files(__package__) / "app.css", files(__package__) / "grid.css")
    return Response(b"".join(sheet.read_bytes() for sheet in sheets), media_type="text/css")


def _routes(*, is_firm: bool) -> dict[str, Handler]:
    home = "" if is_firm else "/scenarios/{name}"
    shared = {
        f"GET {home}/table": table_screen.show,
        f"POST {home}/table": table_screen.change,
        f"POST {home}/table/assign": table_screen.assign,
        f"POST {home}/table/again": table_screen.detect_again,
        f"POST {home}/answer": planning.answer,
        f"POST {home}/forget": planning.forget,
        "GET /static/{name}": _static,
        "GET /runs/{number:int}": watching.show,
        "GET /runs/{number:int}/state": watching.state,
        "GET /runs/{number:int}/grid": grid_screen.show,
        "GET /runs/{number:int}/why": grid_screen.reasons,
        "POST /runs/{number:int}/edit": editing.edit,
        "POST /runs/{number:int}/take-back": editing.take_back,
        "POST /runs/{number:int}/undo": editing.undo,
        "GET /runs/{number:int}/compare": review.compare,
        "GET /runs/{number:int}/orders": releasing.show,
        "POST /runs/{number:int}/orders": releasing.release,
        "GET /runs/{number:int}/released": releasing.download,
        "GET /runs/{number:int}/download/{name}": review.download,
        "POST /runs/{number:int}/cancel": watching.cancel,
    }
    if is_firm:
        return shared | {
            "GET /": firm.steps,
            "GET /public-key.yaml": firm.public_key,
            "POST /figures": drop_screens.on_home,
            "GET /starter.xlsx": firm.starter,
            "POST /terms": firm.add_terms,
            "POST /terms/answer": firm.answer_terms,
            "POST /blur": firm.choose_blur,
            "POST /key": firm.make_key,
            "POST /connect": firm.connect,
            "POST /runs/{number:int}/decide": firm.decide,
        }
    return shared | {
        "GET /": planning.start,
        "GET /starter.xlsx": planning.starter,
        "POST /example": planning.example,
        "POST /upload": drop_screens.on_start,
        "GET /scenarios/{name}": planning.check,
        "POST /scenarios/{name}/terms": planning.set_terms,
        "POST /scenarios/{name}/replace": drop_screens.on_home,
        "POST /scenarios/{name}/rename": managing.rename,
        "POST /scenarios/{name}/remove": managing.remove,
        "POST /scenarios/{name}/negotiate": planning.negotiate,
        "POST /scenarios/{name}/case": cases.start,
        "GET /runs/{number:int}/case": cases.download,
        "GET /partnership": organiser.draft,
        "POST /partnership": organiser.draw_up,
        "GET /partnerships/{name}": organiser.show,
        "GET /partnerships/{name}/invitation": organiser.invitation,
        "POST /partnerships/{name}/keys": organiser.add_keys,
        "POST /partnerships/{name}/terms": organiser.change_terms,
        "POST /partnerships/{name}/start": organiser.start_broker,
        "POST /partnerships/{name}/stop": organiser.stop_broker,
        "POST /scenarios/{name}/close": weeks.close,
        "POST /runs/{number:int}/adopt": weeks.adopt,
        "GET /runs/{number:int}/next": weeks.offer_next,
        "POST /runs/{number:int}/next": weeks.move_on,
    }


def _one_at_a_time(handler: Handler, visit: Visit) -> Response:
    with _changing:
        return handler(visit)


def _endpoint(handler: Handler, folder: Folder, runs: Runs, brokers: Brokers) -> Any:
    async def respond(request: Request) -> Response:
        visit = Visit(
            folder,
            runs,
            brokers,
            request.path_params.get("name", ""),
            request.path_params.get("number", 0),
            dict(request.query_params),
        )
        if request.method == "POST":
            async with request.form(max_fields=MOST_FIELDS) as form:
                for key, value in form.multi_items():
                    if not isinstance(value, UploadFile):
                        visit.given[key] = value.strip()
                    elif value.filename:
                        visit.uploads.append(Upload(key, value.filename, await value.read()))
        try:
            if request.method == "POST":
                return await run_in_threadpool(_one_at_a_time, handler, visit)
            return await run_in_threadpool(handler, visit)
        except InputError as error:
            problems = error.problems
        except LotpactError as error:
            problems = (Problem(str(error)),)
        except OSError as error:
            problems = file_error(error.filename or folder.root.name, "use", error).problems
        return visit.page("refused", status=400, problems=problems)

    return respond


def _site(folder: Folder, runs: Runs, brokers: Brokers) -> ASGIApp:
    """A planner's screens or a firm's, by what the folder is at each request."""
    sites = {}
    for is_firm in (False, True):
        routes = []
        for key, handler in _routes(is_firm=is_firm).items():
            method, address = key.split()
            routes.append(Route(address, _endpoint(handler, folder, runs, brokers), methods=[method]))
        sites[is_firm] = Starlette(routes=routes)

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        await sites[folder.is_firm](scope, receive, send)

    return answer


def serve(path: Path, port: int, on_ready: Callable[[str], object]) -> None:
    """Serve a folder until interrupted. ``on_ready`` hears the address, whose token lets one browser in."""
    if not path.exists():
        raise InputError(Problem("there is no such folder; create it, or name another", file=str(path)))
    folder = Folder(path if path.is_dir() else path.parent)
    runs = Runs(folder)
    brokers = Brokers()
    token = secrets.token_urlsafe(32)
    try:
        listening = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on port {port} ({error}); give another --port") from None
    port = listening.getsockname()[1]
    options: dict[str, Any] = {
        "log_level": "warning",
        "lifespan": "off",
        "ws": "none",
        "proxy_headers": False,
        "server_header": False,
    }
    server = uvicorn.Server(
        uvicorn.Config(Gate(_site(folder, runs, brokers), token, port), timeout_graceful_shutdown=2, **options)
    )
    with ExitStack() as running:
        running.callback(brokers.close)
        running.callback(runs.close)
        on_ready(f"http://127.0.0.1:{port}/?token={token}")
        running.enter_context(compiling())  # while the planner reads and checks
        server.run([listening])
