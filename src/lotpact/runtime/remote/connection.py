"""The connection to a broker."""

import asyncio
import re
import ssl
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import nats
from nats.aio.client import Client

from lotpact.core.errors import InputError, LotpactError, Problem
from lotpact.runtime.remote.addresses import Login

NatsError = nats.errors.Error


class Unreachable(LotpactError):
    """The broker cannot be reached. Nothing is decided, and the agent can be started again."""


class _Client(Client):
    """Before it reconnects, nats-py waits for all that is unsent to leave, which on a dead link it never does."""

    async def _attempt_reconnect(self) -> None:
        self.abort()
        await super()._attempt_reconnect()

    def abort(self) -> None:
        """Close the socket, and drop what has not left."""
        if socket := self._socket():
            socket.abort()

    def unsent_bytes(self) -> int:
        socket = self._socket()
        return socket.get_write_buffer_size() if socket and not socket.is_closing() else 0

    def _socket(self) -> asyncio.WriteTransport | None:
        writer: asyncio.StreamWriter | None = getattr(self._transport, "_io_writer", None)
        return writer.transport if writer else None


def _trusting(authority: Path | None) -> ssl.SSLContext:
    """A context that trusts a private authority alone, or else the public ones."""
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError as error:
        message = f"cannot read the certificate ({error}); give a PEM file"
        raise InputError(Problem(message, file=str(authority))) from None
    if authority:
        # From 3.13, Python refuses an authority that lacks a key usage, as one from 'openssl req -x509' does.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


class Connection:
    """A NATS connection that keeps reconnecting, and remembers why the broker said no.

    It gives up on a broker that is away for ``patience`` seconds or, given ``keep_trying``, once that returns false.
    """

    def __init__(
        self,
        url: str,
        login: Login,
        login_file: Path,
        ca: Path | None,
        patience: float,
        keep_trying: Callable[[], bool] | None = None,
    ) -> None:
        if not re.fullmatch(r"((nats|tls)://)?([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?/?", url):
            raise InputError(
                "the broker's URL must look like nats://HOST:PORT or tls://HOST:PORT, with no password in it"
            )
        self.url = url
        self.patience = patience
        self.client = _Client()
        self._login = login
        self._login_file = login_file
        self._keep_trying = keep_trying
        self._error: Exception | None = None
        self._tls = _trusting(ca) if ca or url.startswith("tls://") else None

    @property
    def has_failed(self) -> bool:
        """Whether any try at reaching the broker has failed."""
        return self._error is not None

    @property
    def clogged(self) -> bool:
        """Whether the link is behind with what it was given to send."""
        return self.client.unsent_bytes() > 0

    def trust_only(self, certificate: Path) -> None:
        """For a broker on this machine: accept exactly its certificate, whoever issued it and whatever it names."""
        self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._tls.check_hostname = False
        self._tls.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        self._tls.load_verify_locations(certificate)

    async def open(self, **options: Any) -> None:
        async def note(error: Exception) -> None:
            self._error = error

        deadline = time.monotonic() + self.patience
        options |= {
            "user": self._login.user,
            "password": self._login.password,
            "tls": self._tls,
            "error_cb": note,
        }
        options |= {"reconnect_time_wait": 0.2, "connect_timeout": 10}
        # With a limit on what is pending, publishing would wait for the link, and swallow an interrupt as it did.
        options["pending_size"] = 0
        # A connection that has died in silence is given up at the third ping, well before anyone times out.
        options |= {"ping_interval": min(max(self.patience / 10, 0.5), 20), "max_outstanding_pings": 2}
        attempt = asyncio.create_task(self.client.connect(self.url, max_reconnect_attempts=-1, **options))
        try:
            while not attempt.done():
                await asyncio.wait([attempt], timeout=0.05)
                self.check(None if attempt.done() else deadline)
            await attempt
        except (nats.errors.Error, OSError, ValueError) as error:
            self._error = error
            self.check()
            raise self._unreachable() from None
        finally:
            attempt.cancel()

    def check(self, deadline: float | None = None) -> None:
        """Raise if the broker has refused us, or if a deadline for reaching it has passed."""
        text = str(self._error or "")
        if "authorization" in text.lower() or "permissions violation" in text.lower():
            message = (
                f"the broker at {self.url} refused these credentials ({text}); get the right ones from the organiser"
            )
            raise InputError(Problem(message, self._login.facility, file=str(self._login_file)))
        if isinstance(self._error, nats.errors.SecureConnWantedError):
            raise InputError(f"the broker at {self.url} offers no TLS; turn TLS on there, or use a nats:// URL")
        if isinstance(self._error, ssl.SSLCertVerificationError):
            raise InputError(
                f"the certificate of {self.url} is not trusted ({self._error.verify_message}); "
                "use the host name that is in it, and give --tls-ca unless a public authority issued it"
            )
        if deadline is None:
            return
        trying = self._keep_trying() if self._keep_trying else time.monotonic() <= deadline
        if not trying:
            raise self._unreachable()

    def _unreachable(self) -> Unreachable:
        why = str(self._error or "") or "no answer; is the stream set up?"
        return Unreachable(f"cannot reach the broker at {self.url} ({why}); start again to resume once it is up")

    async def close(self) -> None:
        with suppress(Exception):
            await asyncio.wait_for(self.client.close(), 0.7)
        self.client.abort()
