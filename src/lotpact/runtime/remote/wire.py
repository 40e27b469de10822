"""Frames over JetStream. One that is larger than the broker allows travels in parts."""

import asyncio
import re
import ssl
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, LotpactError, Problem
from lotpact.runtime.remote.addresses import Addresses, Login, token

try:
    import nats
    from nats.aio.client import Client
    from nats.js import JetStreamContext
except ImportError:
    raise InputError("this needs the extra 'nats'; in lotpact's folder, run: pip install '.[nats]'") from None

MAX_FRAME_BYTES = 96 * 2**20
_PART = re.compile(rb"(\w{16}) (\d{1,12}) (\d{1,12})\n")
"""Each part starts with its frame's id, its offset and the frame's size."""


class Unreachable(LotpactError):
    """The broker cannot be reached. Nothing is decided, and the agent can be started again."""


class Arrival(NamedTuple):
    """A whole frame, or the bytes that could not become one with the reason why."""

    sender: str
    raw: bytes
    fault: str | None = None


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
        options |= {"reconnect_time_wait": 0.2}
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
                f"the certificate of {self.url} is not trusted ({self._error.verify_message}); give --tls-ca"
            )
        if deadline is not None and time.monotonic() > deadline:
            why = text or "no answer; is the stream set up?"
            raise Unreachable(f"cannot reach the broker at {self.url} ({why}); start again to resume once it is up")

    async def close(self) -> None:
        with suppress(Exception):
            await asyncio.wait_for(self.client.close(), 2)


class Wire:
    """One party's way to the others."""

    def __init__(self, connection: Connection, addresses: Addresses, name: str, parties: Iterable[str]) -> None:
        self.connection, self._addresses, self._name = connection, addresses, name
        self._names = {token(party): party for party in parties}
        self._partial: dict[str, tuple[bytes, bytearray]] = {}
        self._inbox: JetStreamContext.PullSubscription

    async def open(self) -> None:
        await self.connection.open(inbox_prefix=self._addresses.replies(self._name))
        self._stream = self.connection.client.jetstream()
        self._inbox = await self._stream.pull_subscribe_bind(token(self._name), self._addresses.stream)

    async def publish(self, recipient: str, frame: bytes) -> None:
        """Return once the broker has stored every part."""
        size, name = (
            min(self.connection.client.max_payload - 256, 2**19),
            sha256(frame).hexdigest()[:16].encode(),
        )
        for offset in range(0, len(frame), size):
            part = b"%s %d %d\n%s" % (name, offset, len(frame), frame[offset : offset + size])
            deadline = time.monotonic() + self.connection.patience
            while True:
                try:
                    await self._stream.publish(self._addresses.subject(recipient, self._name), part, timeout=2)
                    break
                except (nats.errors.Error, TimeoutError):
                    self.connection.check(deadline)
                    await asyncio.sleep(0.2)

    async def arrivals(self, seconds: float) -> AsyncIterator[Arrival]:
        """What comes within some time. Each delivery is acknowledged only after the caller has dealt with it."""
        try:
            deliveries = await self._inbox.fetch(1, timeout=seconds)
        except TimeoutError:
            deliveries = []
        except nats.errors.Error:
            deliveries = []
            await asyncio.sleep(seconds)
        self.connection.check()
        for delivery in deliveries:
            if arrival := self._assemble(
                self._names.get(delivery.subject.rpartition(".")[2], "unknown"), delivery.data
            ):
                yield arrival
            with suppress(nats.errors.Error):
                await delivery.ack()

    def _assemble(self, sender: str, part: bytes) -> Arrival | None:
        """A part that comes out of turn is dropped; its sender repeats the frame when asked."""
        if not (head := _PART.match(part)):
            return Arrival(sender, part, "it is not a part of a frame")
        name, offset, size, body = head[1], int(head[2]), int(head[3]), part[head.end() :]
        if size > MAX_FRAME_BYTES or offset + len(body) > size:
            return Arrival(sender, part, f"it is larger than it says, or than the limit of {MAX_FRAME_BYTES >> 20} MiB")
        if len(body) == size:
            return Arrival(sender, body)
        if not offset:
            self._partial[sender] = name, bytearray()
        known, so_far = self._partial.get(sender, (b"", bytearray()))
        if known != name or len(so_far) != offset:
            return None
        so_far += body
        return Arrival(sender, bytes(self._partial.pop(sender)[1])) if len(so_far) == size else None
