"""The connection to a broker."""

import asyncio
import re
import ssl
import time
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


class Connection:
    """A NATS connection that keeps reconnecting, and remembers why the broker said no."""

    def __init__(self, url: str, login: Login, login_file: Path, ca: Path | None, patience: float) -> None:
        if not re.fullmatch(r"((nats|tls)://)?([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?/?", url):
            raise InputError(
                "the broker's URL must look like nats://HOST:PORT or tls://HOST:PORT, with no password in it"
            )
        self.url, self.patience, self.client = url, patience, Client()
        self._login, self._login_file = login, login_file
        self._error: Exception | None = None
        try:
            self._tls = ssl.create_default_context(cafile=ca) if ca or url.startswith("tls://") else None
        except OSError as error:
            raise InputError(Problem(f"cannot read the certificate ({error}); give a PEM file", file=str(ca))) from None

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
            self.check(0)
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
        if deadline is not None and time.monotonic() > deadline:
            why = text or "no answer; is the stream set up?"
            raise Unreachable(f"cannot reach the broker at {self.url} ({why}); start again to resume once it is up")

    async def close(self) -> None:
        with suppress(Exception):
            await asyncio.wait_for(self.client.close(), 0.7)
