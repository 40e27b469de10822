"""Frames over JetStream. One that is larger than the broker allows travels in parts.

Nothing here waits for a round trip. Frames are published without awaiting the broker, since a session repeats what
a peer lacks, and a request for deliveries is always standing at the broker.
"""

import asyncio
import json
import re
import time
from collections import deque
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import suppress
from hashlib import sha256
from typing import Any, NamedTuple

from lotpact.runtime.remote.addresses import Addresses, token
from lotpact.runtime.remote.connection import Connection, NatsError

BATCH = 512
SILENT_SECONDS = 5.0
"""A broker answers every request for deliveries, so one that says nothing for this long is out of reach."""
MAX_FRAME_BYTES = 96 * 2**20
_PART = re.compile(rb"(\w{16}) (\d{1,12}) (\d{1,12})\n")
"""Each part starts with its frame's id, its offset and the frame's size."""


class Arrival(NamedTuple):
    """A whole frame, or the bytes that could not become one with the reason why."""

    sender: str
    raw: bytes
    fault: str | None = None


class Wire:
    """One party's way to the others. ``drained_at`` is when the broker last said that nothing more was waiting."""

    def __init__(self, connection: Connection, addresses: Addresses, name: str, parties: Iterable[str]) -> None:
        self.connection, self._addresses, self._name = connection, addresses, name
        self._names = {token(party): party for party in parties}
        self._partial: dict[str, tuple[bytes, bytearray]] = {}
        self._inbox: deque[tuple[Any, float]] = deque()
        self._arrived = asyncio.Event()
        self._asked, self._credit, self._heard = 0.0, 0, 0.0
        self._ask_every = 0.0
        self.drained_at = 0.0
        self.opened_at = 0.0

    @property
    def reachable(self) -> bool:
        silence = time.monotonic() - self._heard
        connected = self.opened_at > 0 and self.connection.client.is_connected
        return connected and silence < SILENT_SECONDS + 4 * self._ask_every

    async def open(self) -> None:
        async def deliver(delivery: Any) -> None:
            self._inbox.append((delivery, time.monotonic()))
            self._arrived.set()

        await self.connection.open(inbox_prefix=self._addresses.replies(self._name))
        self._reply = self.connection.client.new_inbox()
        await self.connection.client.subscribe(self._reply, cb=deliver)
        self.opened_at = self._heard = time.monotonic()

    async def publish(self, frames: Iterable[tuple[str, bytes]], *, confirmed: bool = False) -> None:
        """Send frames to their recipients. With ``confirmed``, return only once the broker has stored them all."""
        client, parts = self.connection.client, [part for frame in frames for part in self._parts(*frame)]
        deadline = time.monotonic() + self.connection.patience
        while confirmed and parts:
            stored = (client.jetstream().publish(*part, timeout=5) for part in parts)
            answers = await asyncio.gather(*stored, return_exceptions=True)
            if parts := [part for part, answer in zip(parts, answers, strict=True) if isinstance(answer, Exception)]:
                self.connection.check(deadline)
                await asyncio.sleep(0.2)
        with suppress(NatsError):
            for part in parts if client.is_connected else ():
                await client.publish(*part)

    async def arrivals(self, seconds: float, *, wait: bool = True) -> AsyncIterator[Arrival]:
        """All that has come. If nothing has, ``wait`` for what comes first within some ``seconds``.

        Each delivery is acknowledged only after the caller has dealt with it.
        """
        await self._ask(seconds)
        if wait and not self._inbox:
            self._arrived.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._arrived.wait()
        self.connection.check(None if self._inbox else self._heard + max(self.connection.patience, 10 * seconds))
        for _ in range(len(self._inbox)):
            delivery, when = self._inbox.popleft()
            if not delivery.reply:  # a word from the broker; 408 says that a request ran out unfilled
                if (delivery.headers or {}).get("Status") == "408":
                    self.drained_at = self._heard = when
                continue
            self._credit, self._heard = self._credit - 1, when
            if arrival := self._assemble(
                self._names.get(delivery.subject.rpartition(".")[2], "unknown"), delivery.data
            ):
                yield arrival
            with suppress(NatsError):
                await self.connection.client.publish(delivery.reply)

    async def _ask(self, seconds: float) -> None:
        """Requests overlap, so that one is at the broker before the last runs out."""
        now = time.monotonic()
        self._ask_every = seconds
        if now - self._asked > 4 * seconds:  # this agent was busy, and the broker had no reason to speak
            self._heard = max(self._heard, now - seconds)
        if (now - self._asked >= seconds or self._credit < BATCH // 2) and self.connection.client.is_connected:
            request = json.dumps(
                {"batch": BATCH, "expires": int((2 * seconds if self._asked else 0.05) * 1e9)}
            ).encode()
            with suppress(NatsError):
                await self.connection.client.publish(self._addresses.next(self._name), request, self._reply)
            self._credit, self._asked = (BATCH, now) if self._asked else (0, now)
        elif not self.connection.client.is_connected:
            self._asked = now

    def _parts(self, recipient: str, frame: bytes) -> Iterator[tuple[str, bytes]]:
        size, subject = (
            min(self.connection.client.max_payload - 256, 2**19),
            self._addresses.subject(recipient, self._name),
        )
        name = sha256(frame[:4096]).hexdigest()[:16].encode()
        for offset in range(0, len(frame), size):
            yield subject, b"%s %d %d\n%s" % (name, offset, len(frame), frame[offset : offset + size])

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
