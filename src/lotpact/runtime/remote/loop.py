"""Drives a session over the wire, and keeps the time."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from lotpact.agents.party import public_reason
from lotpact.core.errors import LotpactError, NoAgreement
from lotpact.core.phrasing import listing
from lotpact.runtime.remote.connection import Unreachable
from lotpact.runtime.remote.journal import Journal
from lotpact.runtime.remote.session import Session
from lotpact.runtime.remote.wire import Wire
from lotpact.runtime.remote.worker import Worker

LINGER = 2.0
"""How long an agent that gave up goes on answering peers that it had not met yet."""


class Unconfirmed(LotpactError):
    """This agent has accepted, but has not heard whether everyone did."""


class Loop:
    def __init__(
        self,
        session: Session,
        journal: Journal,
        wire: Wire,
        timeout: float,
        parties: int,
        tell: Callable[[str], object],
        patient: bool = False,
    ) -> None:
        """A ``patient`` agent gives up on nobody before it has met somebody."""
        self._patient = patient
        self._session, self._journal, self._wire, self._timeout, self._tell = (
            session,
            journal,
            wire,
            timeout,
            tell,
        )
        self._pulse = min(max(1.0, parties / 100), timeout / 4)  # so that a hub hears a hundred beats a second at most
        self._last_beat = 0.0
        self._silent_since: dict[str, tuple[int, float]] = {}
        self._resend_at: dict[str, tuple[float, float]] = {}
        self._said: list[str] = []

    async def run(self) -> bool:
        """Return true if the agreement is made, and false if this attempt had failed before the agent came back."""
        self._worker = Worker()
        try:
            if self._session.agreed:
                await self._announce_again()
            else:
                self._tell(f"connecting to {self._wire.connection.url}")
                await self._wire.open()
                await self._negotiate()
        except asyncio.CancelledError:
            await self._interrupted()
            raise
        finally:
            self._worker.close()
            await self._wire.connection.close()
        self._journal.finish(self._session.failure, self._session.refusal)
        if self._session.superseded:
            self._tell(f"the earlier attempt ended ({self._session.failure}); starting afresh")
        elif self._session.failure:
            raise NoAgreement(self._session.failure)
        return self._session.agreed

    async def _interrupted(self) -> None:
        """Tell the peers and seal the log, unless this agent has given its word: then it must hear the end."""
        session = self._session
        if not (session.in_doubt or session.agreed):
            if not session.failure:
                session.give_up(f"{session.name} was interrupted", own=True)
            self._journal.finish(session.failure)
            if self._wire.connection.client.is_connected:
                with suppress(TimeoutError, LotpactError):
                    await asyncio.wait_for(self._flush(), 0.8)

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
                await self._flush()
                return
            if session.failure:
                await (self._flush() if session.superseded else self._linger())
                return
            await self._beat()
            self._resend()
            await self._listen()
            self._watch()

    async def _compute(self) -> None:
        """Run the role in a thread, so that peers hear from an agent that thinks for long."""
        more = self._session.can_step
        while more:
            step = self._worker.submit(self._steps)
            while not (await asyncio.wait([step], timeout=self._pulse))[0]:
                await self._beat(busy=True)
            try:
                more = step.result()
            except LotpactError as error:
                self._session.give_up(public_reason(error), own=True)
                await self._linger()
                self._journal.finish(self._session.failure)
                raise
            await self._flush()

    def _steps(self) -> bool:
        """As many as come quickly, so that their frames leave together."""
        end = time.monotonic() + 0.02
        while (more := self._session.step()) and time.monotonic() < end:
            pass
        return more

    async def _beat(self, busy: bool = False) -> None:
        if time.monotonic() - self._last_beat >= self._pulse:
            self._last_beat = time.monotonic()
            self._session.beat(busy)
            await self._flush()

    async def _flush(self) -> None:
        """Only the last words need the broker's receipt, since nobody will be there to repeat them."""
        session = self._session
        if frames := [session.outbox.popleft() for _ in range(len(session.outbox))]:
            self._journal.sync()
            await self._wire.publish(frames, confirmed=bool(session.agreed or session.failure))

    async def _listen(self) -> None:
        await self._flush()
        async for sender, raw, fault in self._wire.arrivals(self._pulse / 2):
            if fault:
                self._session.refuse(sender, raw, fault)
            else:
                self._session.take(sender, raw)
        if self._wire.caught_up:
            self._session.caught_up()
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
        if not connection.client.is_connected or (self._patient and not any(p.nonce for p in session.peers.values())):
            self._silent_since.clear()  # nobody can be blamed while the broker is away; listening times out instead
        for name in waiting:
            if self._silent_since.get(name, (-1, 0))[0] != session.peers[name].life:
                self._silent_since[name] = session.peers[name].life, now
        self._silent_since = {name: self._silent_since[name] for name in waiting}
        slow = [name for name, (_, since) in self._silent_since.items() if now - since > self._pulse / 2]
        if slow and slow != self._said:
            self._said = slow
            self._tell(f"waiting for {listing(slow)}")
        # Silence lasts only until the broker last had nothing waiting for this agent.
        silent = [
            name for name, (_, since) in self._silent_since.items() if self._wire.caught_up - since > self._timeout
        ]
        if not silent or session.failure or session.agreed:
            return
        reason = f"{listing(silent, 20)} stayed silent for more than {self._timeout:g} seconds"
        if refusal := session.peers[silent[0]].refusal:
            reason += f" ({session.name} refused a message under that name: {refusal})"
        if session.in_doubt:
            raise Unconfirmed(
                f"{reason}, so the agreement is not confirmed; start this agent again to learn the outcome"
            )
        session.give_up(reason, own=True)
