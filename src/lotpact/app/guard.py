"""What keeps the page to the person who started it: the token, the Host and Origin headers, and a size limit."""

import secrets
from collections.abc import Collection

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lotpact.files.text import MAX_FILE_BYTES

MOST_BYTES = MAX_FILE_BYTES
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self' 'unsafe-inline'; script-src 'self'; connect-src 'self'; img-src data:; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Gate:
    """Cookies do not tell ports apart, so the cookie has a name and a value of its own."""

    def __init__(self, inner: ASGIApp, token: str, port: int) -> None:
        self._inner = inner
        self._token = token
        self._cookie = f"lotpact-{port}"
        self._pass = secrets.token_urlsafe(32)
        self._hosts: Collection[str] = (f"127.0.0.1:{port}", f"localhost:{port}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if scope["type"] == "http":
            request = Request(scope)
            answer = self._answer(request)
            if answer and answer.status_code == 413:  # a browser shows no answer until it has sent everything
                while (await receive()).get("more_body"):
                    pass
            await (answer or self._inner)(scope, receive, marked)

    def _answer(self, request: Request) -> Response | None:
        """``None`` lets the request through."""
        host = request.headers.get("host")
        origin = request.headers.get("origin")
        from_itself = origin == f"http://{host}" or (origin is None and request.method == "GET")
        if host not in self._hosts or not from_itself:
            return PlainTextResponse(
                "This page answers only to itself, at the address that 'lotpact app' printed.", 403
            )
        if _same(request.query_params.get("token"), self._token):
            welcome = RedirectResponse("/", 303)
            welcome.set_cookie(self._cookie, self._pass, httponly=True, samesite="strict")
            return welcome
        if not _same(request.cookies.get(self._cookie), self._pass):
            return PlainTextResponse("Open the whole address that 'lotpact app' printed, with its token.", 403)
        length = request.headers.get("content-length", "")
        if request.method != "GET" and not (length.isdecimal() and int(length) <= MOST_BYTES):
            advice = "Go back, and send fewer or smaller files; an export may leave out old rows and unused columns."
            return PlainTextResponse(
                f"That is more than the limit of {MOST_BYTES >> 20} MiB for one upload. {advice}", 413
            )
        return None


def _same(given: str | None, secret: str) -> bool:
    return secrets.compare_digest((given or "").encode(), secret.encode())
