"""Drives a session over the wire, and keeps the time."""

import asyncio
import time
from contextlib import suppress

from lotpact.agents.party import public_reason
from lotpact.core.errors import LotpactError, Unconfirmed
from lotpact.core.phrasing import listing
from lotpact.core.state import RunState
from lotpact.runtime.remote.attendance import Attendance
from lotpact.runtime.remote.broker import ACK_SECONDS
from lotpact.runtime.remote.connection import Unreachable
from lotpact.runtime.remote.journal import Journal
from lotpact.runtime.remote.reporter import Reporter
from lotpact.runtime.remote.session import Session
from lotpact.runtime.remote.wire import Wire
from lotpact.runtime.remote.worker import Worker

LINGER = 2.0
"""How long an agent that has found other terms than its own goes on telling peers that it had not met yet."""
PARTING = 5.0
"""How long an agent tries to tell its peers of a failure. After an interrupt, it tries for a fifth of that."""
REPORT_EVERY = 0.2


class Loop:
    def __init__(
        self, session: Session, journal: Journal, wire: Wire, reporter: Reporter, timeout: float, parties: int
    ) -> None:
        self._session = session
        self._journal = journal
        self._wire = wire
        self._reporter = reporter
        self._timeout = timeout
        self._pulse = min(max(1.0, parties / 100), timeout / 4)  # so that a hub hears a hundred beats a second at most
        self._attendance = Attendance(session, self._pulse, time.monotonic())
        self._worker = Worker()
        self._reporting: asyncio.Task[None] | None = None
        self._last_beat = 0.0
        self._last_work = time.monotonic()
        self._resend_at: dict[str, tuple[float, float]] = {}

    async def run(self, listens: float = 0.0) -> bool:
        """Return true if the run is closed, and false if this attempt is over and a new one should start.

        If no peer was there to see the close, it ``listens`` for so many seconds whether one calls from a new attempt.
        """
        session = self._session
        self._reporting = asyncio.create_task(self._keep_reporting())
        try:
            if session.agreed:
                await self._announce_again()
            else:
                await self._wire.open()
                await self._negotiate()
            if listens and session.agreed and not any(peer.answered for peer in session.peers.values()):
                await self._listen_for_call(listens)
        except asyncio.CancelledError:
            await self._interrupted()
            raise
        finally:
            self._reporting.cancel()
            self._worker.close()
            await self._wire.connection.close()
        self._journal.finish(session.failure, session.refusal)
        if session.superseded:
            self._reporter.note(f"the earlier attempt ended ({session.failure}); starting afresh")
        elif session.failure:
            raise session.error()
        return session.agreed

    async def _listen_for_call(self, seconds: float) -> None:
        self._journal.finish(None, self._session.refusal)
        with suppress(TimeoutError, Unreachable):
            async with asyncio.timeout(seconds):
                if not self._wire.opened_at:
                    await self._wire.open()
                while not self._session.is_called:
                    await self._listen(wait=True)

    async def _interrupted(self) -> None:
        """Tell the peers and seal the log, unless this agent has given its word: then it must hear the end."""
        if self._session.cancel():
            self._journal.finish(self._session.failure)
            await self._part(PARTING / 5)

    async def _announce_again(self) -> None:
        """A chair that is started after the end repeats it, for anyone who is still in doubt."""
        if self._session.name != self._session.chair or not self._session.peers:
            return
        self._session.announce()
        if not self._journal.seal:
            await self._wire.open()
            await self._flush(confirmed=True)
            return
        with suppress(TimeoutError, Unreachable):  # the broker took it before the log was sealed
            async with asyncio.timeout(LINGER):
                await self._wire.open()
                await self._flush(confirmed=True)

    async def _negotiate(self) -> None:
        session = self._session
        while True:
            await self._compute()
            if session.agreed:
                await self._flush(confirmed=session.name == session.chair)
                return
            if session.failure:
                await self._linger()
                await self._part(PARTING)
                return
            await self._keep_in_touch(busy=False)
            self._check_for_silence()

    async def _compute(self) -> None:
        """Run the role in a thread, so that the agent hears and is heard while it thinks, or while a person does."""
        session = self._session
        more = session.can_step
        while more:
            step = self._worker.submit(self._steps)
            try:
                while not (await asyncio.wait([step], timeout=self._pulse / 2))[0]:
                    await self._keep_in_touch(busy=True)
                    if session.failure:
                        return
            finally:
                step.cancel()  # if it is not done, nobody will ask for its result
            self._last_work = time.monotonic()
            try:
                more = step.result()
            except LotpactError as error:
                session.give_up(public_reason(error), own=True)
                self._journal.finish(session.failure)
                await self._part(PARTING)
                raise
            await self._flush()

    def _steps(self) -> bool:
        """As many as come quickly, so that their frames leave together."""
        end = time.monotonic() + 0.02
        while (more := self._session.step()) and time.monotonic() < end:
            pass
        return more

    async def _keep_in_touch(self, *, busy: bool) -> None:
        """Send the beats that are due, repeat what was lost, and take in what has come."""
        if self._reporting and self._reporting.done():
            self._reporting.result()  # raises whatever a listener raised
        session = self._session
        now = time.monotonic()
        if now - self._last_beat >= self._pulse:
            self._last_beat = now
            session.beat(self._attendance.take_beats_due(now), self._attendance.absent(now), busy=busy)
        self._resend()
        await self._listen(wait=not busy)
        now = time.monotonic()
        if self._wire.reachable:
            self._attendance.update(now, [] if busy else session.waiting_for())
        else:
            self._attendance.excuse_all(now)

    async def _listen(self, *, wait: bool) -> None:
        session = self._session
        await self._flush()
        async for sender, raw, fault in self._wire.arrivals(self._pulse / 2, wait=wait):
            if fault:
                session.refuse(sender, raw, fault)
            else:
                session.take(sender, raw)
        # The chair's last word may have gone to a process that was killed, and the broker repeats it only later.
        redelivery = ACK_SECONDS + 1 if session.in_doubt else 0
        if self._wire.drained_at > self._wire.opened_at + redelivery:
            session.note_backlog_read()
        await self._flush()

    async def _flush(self, *, confirmed: bool = False) -> None:
        """Only the last words need the broker's receipt, since nobody will be there to repeat them.

        So once the run has ended, frames stay in the outbox until they can be sent ``confirmed``.
        """
        if frames := self._session.take_outbox(last_words=confirmed):
            self._journal.sync()
            await self._wire.publish(frames, confirmed=confirmed)

    async def _part(self, seconds: float) -> None:
        """Tell the peers of a failure if that can be done soon. If not, they find this agent silent."""
        with suppress(TimeoutError, LotpactError):
            async with asyncio.timeout(seconds):
                if self._wire.opened_at:
                    await self._flush(confirmed=True)
                    return
        if any(peer.nonce for peer in self._session.peers.values()):
            self._reporter.say_with_ending("the broker could not be reached, so the others have not been told")

    async def _linger(self) -> None:
        session = self._session
        end = time.monotonic() + LINGER
        while session.terms_differ and time.monotonic() < end and not all(map(session.has_met, session.peers)):
            await self._part(LINGER)
            await self._listen(wait=True)

    def _resend(self) -> None:
        """Repeat frames to a peer that still lacks them after a pause, which doubles each time."""
        if self._wire.connection.clogged:
            return  # they have not even left yet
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

    def _check_for_silence(self) -> None:
        """Give up on a peer that gets nowhere for the length of the timeout."""
        session = self._session
        if session.failure or session.agreed:
            return
        if session.chair_is_gone:
            raise Unconfirmed(f"{session.chair} has started afresh")
        # Silence lasts only until the broker last had nothing waiting for this agent.
        stalled = self._attendance.stalled(since=self._wire.drained_at - self._timeout)
        if not stalled:
            return
        silent = self._attendance.absent(time.monotonic()) or stalled
        reason = f"{listing(silent, 20)} stayed silent for more than {self._timeout:g} seconds"
        if refusal := session.peers[stalled[0]].refusal:
            reason += f" ({session.name} refused a message from {stalled[0]}: {refusal})"
        if session.in_doubt:
            raise Unconfirmed(reason)
        session.give_up(reason, own=True)

    async def _keep_reporting(self) -> None:
        """A task of its own, so that the state stays true whatever the loop is waiting for."""
        while True:
            self._reporter.show(self._state())
            await asyncio.sleep(REPORT_EVERY)

    def _state(self) -> RunState:
        connection = self._wire.connection
        if not (self._wire.opened_at or connection.has_failed):
            return RunState("working", f"connecting to {connection.url}")
        if not self._wire.reachable:
            return RunState("unreachable", f"the broker at {connection.url} cannot be reached; trying again")
        now = time.monotonic()
        if wait := self._attendance.wait(now, since=self._last_work):
            return wait
        quiet = self._attendance.quiet(now)
        note = f"nothing is heard from {listing(quiet)}" if quiet else ""
        return RunState("working", f"negotiating, round {self._session.party.round}", note=note)
