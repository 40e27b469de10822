"""Drives a session over the wire, and keeps the time."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from lotpact.agents.party import public_reason
from lotpact.core.errors import LotpactError, NoAgreement
from lotpact.core.words import listing
from lotpact.runtime.remote.journal import Journal
from lotpact.runtime.remote.session import Session
from lotpact.runtime.remote.wire import Unreachable, Wire

LINGER = 2.0
"""How long an agent that gave up goes on answering peers that it had not met yet."""


class Unconfirmed(LotpactError):
    """This agent has accepted, but has not heard whether everyone did."""


class Loop:
    def __init__(
        self, session: Session, journal: Journal, wire: Wire, timeout: float, tell: Callable[[str], object]
    ) -> None:
        self._session, self._journal, self._wire, self._timeout, self._tell = (
            session,
            journal,
            wire,
            timeout,
            tell,
        )
        self._pulse = min(1.0, timeout / 4)
        self._last_beat = 0.0
        self._silent_since: dict[str, tuple[int, float]] = {}
        self._resend_at: dict[str, tuple[float, float]] = {}
        self._said: list[str] = []

    async def run(self) -> None:
        """Return if the agreement is made, and raise if not."""
        try:
            if self._session.agreed:
                await self._announce_again()
            else:
                self._tell(f"connecting to {self._wire.connection.url}")
                await self._wire.open()
                await self._negotiate()
        finally:
            await self._wire.connection.close()
        self._journal.finish(self._session.failure)
        if self._session.failure:
            raise NoAgreement(self._session.failure)

    async def _announce_again(self) -> None:
        """A chair that is started after the end repeats it, for anyone who is still in doubt."""
        self._session.announce()
        if self._session.outbox:
            if self._journal.seal:
                self._wire.connection.patience = LINGER
            with suppress(*[Unreachable] * bool(self._journal.seal)):
                await self._wire.open()
                await self._flush()

    async def _negotiate(self) -> None:
        session = self._session
        while True:
            await self._compute()
            if session.agreed:
                return
            if session.failure:
                await self._linger()
                return
            await self._beat()
            self._resend()
            await self._listen()
            self._watch()

    async def _compute(self) -> None:
        """Run the role in a thread, so that peers hear from an agent that thinks for long."""
        more = True
        while more:
            step = asyncio.ensure_future(asyncio.to_thread(self._session.step))
            while not (await asyncio.wait([step], timeout=self._pulse))[0]:
                await self._beat(busy=True)
            try:
                more = step.result()
            except LotpactError as error:
                self._session.give_up(public_reason(error))
                await self._linger()
                self._journal.finish(self._session.failure)
                raise
            await self._flush()

    async def _beat(self, busy: bool = False) -> None:
        if time.monotonic() - self._last_beat >= self._pulse:
            self._last_beat = time.monotonic()
            self._session.beat(time.time_ns(), busy)
            await self._flush()

    async def _flush(self) -> None:
        while self._session.outbox:
            await self._wire.publish(*self._session.outbox.popleft())

    async def _listen(self) -> None:
        await self._flush()
        async for sender, raw, fault in self._wire.arrivals(self._pulse / 2):
            if fault:
                self._session.refuse(sender, raw, fault)
            else:
                self._session.take(sender, raw)
            await self._flush()

    async def _linger(self) -> None:
        await self._flush()
        end = time.monotonic() + LINGER
        while time.monotonic() < end and not all(peer.nonce for peer in self._session.peers.values()):
            await self._listen()

    def _resend(self) -> None:
        """Repeat frames to a peer that still lacks them after a pause, which doubles each time."""
        now = time.monotonic()
        for name, peer in self._session.peers.items():
            if not peer.lacks:
                if not peer.unconfirmed:
                    self._resend_at.pop(name, None)
                continue
            due, pause = self._resend_at.setdefault(name, (now + self._pulse / 2, self._pulse))
            if now >= due:
                self._session.resend(name)
                self._resend_at[name] = now + pause, min(2 * pause, self._timeout / 2)

    def _watch(self) -> None:
        """Say whom the agent is waiting for, and give up on anyone who stays silent."""
        session, now, connection = self._session, time.monotonic(), self._wire.connection
        waiting = session.waiting_for()
        if not connection.client.is_connected:
            self._silent_since.clear()  # nobody can be blamed while the broker is away; publishing times out instead
        for name in waiting:
            if self._silent_since.get(name, (-1, 0))[0] != session.peers[name].life:
                self._silent_since[name] = session.peers[name].life, now
        self._silent_since = {name: self._silent_since[name] for name in waiting}
        slow = [name for name, (_, since) in self._silent_since.items() if now - since > self._pulse / 2]
        if slow and slow != self._said:
            self._said = slow
            self._tell(f"waiting for {listing(slow)}")
        silent = [name for name, (_, since) in self._silent_since.items() if now - since > self._timeout]
        if not silent or session.failure or session.agreed:
            return
        reason = f"{listing(silent, 20)} stayed silent for more than {self._timeout:g} seconds"
        if refusal := session.peers[silent[0]].refusal:
            reason += f" ({session.name} refused a message under that name: {refusal})"
        if session.in_doubt:
            raise Unconfirmed(
                f"{reason}, so the agreement is not confirmed; start this agent again to learn the outcome"
            )
        session.give_up(reason)
