"""Who has been heard from and when: whom an agent waits for, whom it owes a beat, and who has stalled."""

from dataclasses import dataclass

from lotpact.core.phrasing import listing
from lotpact.core.state import RunState
from lotpact.runtime.remote.session import Session

LONGEST_PAUSE = 3600.0
"""The most seconds between two beats to a peer that does not answer. The broker stores each one until it is fetched."""
QUIET_PULSES = 5
"""A peer that has missed this many beats is said to have fallen silent."""


@dataclass
class _Contact:
    heard: int
    heard_at: float
    beat_at: float = -float("inf")


class Attendance:
    """``pulse`` is the time between beats to a live peer. Times are seconds, on a clock that the caller reads."""

    def __init__(self, session: Session, pulse: float, now: float) -> None:
        self._session = session
        self._pulse = pulse
        self._contacts = {name: _Contact(peer.heard, now) for name, peer in session.peers.items()}
        self._awaited: dict[str, tuple[int, float]] = {}
        """For each peer that is waited for, its last sign of progress and the time of that."""

    def update(self, now: float, waiting: list[str]) -> None:
        peers = self._session.peers
        for name, contact in self._contacts.items():
            if peers[name].heard != contact.heard:
                contact.heard = peers[name].heard
                contact.heard_at = now
        before = {} if self._session.waits_without_limit else self._awaited
        self._awaited = {}
        for name in waiting:
            if name in before and before[name][0] == peers[name].life:
                self._awaited[name] = before[name]
            else:
                self._awaited[name] = peers[name].life, now

    def excuse_all(self, now: float) -> None:
        """Nobody can be heard while the broker is away, so nobody's silence counts."""
        for contact in self._contacts.values():
            contact.heard_at = now
        self._awaited = {}

    def take_beats_due(self, now: float) -> list[str]:
        """The peers that get a beat in this pulse. The longer one has been silent, the less often it does."""
        due = []
        for name, contact in self._contacts.items():
            silence = now - contact.heard_at
            if not self._is_quiet(name, now) or now - contact.beat_at >= min(silence / 4, LONGEST_PAUSE):
                contact.beat_at = now
                due.append(name)
        return due

    def stalled(self, since: float) -> list[str]:
        """Those waited for that have given no sign of progress after a time."""
        return [name for name, (_, progress_at) in self._awaited.items() if progress_at < since]

    def absent(self, now: float) -> list[str]:
        """The parties that must connect before the run can go on, as far as this agent knows."""
        session = self._session
        found: list[str] = []
        for name in self._awaited:
            if not session.has_met(name):
                found.append(name)
            elif not self._is_quiet(name, now):
                found.extend(session.peers[name].absent)
            elif not session.under_way:
                found.append(name)  # it came, and left before the start
        return [name for name in dict.fromkeys(found) if name != session.name]

    def wait(self, now: float, since: float) -> RunState | None:
        """The wait in words, if the agent has had nothing to do ``since`` a time that is worth telling."""
        if absent := self.absent(now):
            return RunState("waiting", f"waiting for {listing(absent)} to connect", tuple(absent))
        awaited = list(self._awaited)
        if not awaited or now - since < self._pulse / 2:
            return None
        if quiet := [name for name in awaited if self._is_quiet(name, now)]:
            return RunState("waiting", f"waiting for {listing(quiet)}, from which nothing is heard", tuple(quiet))
        chains = (other for name in awaited for other in self._session.peers[name].chain)
        beyond = [other for other in dict.fromkeys(chains) if other not in (self._session.name, *awaited)]
        text = f"waiting for {listing(awaited)}"
        if beyond:
            text += f", which waits for {listing(beyond)}"
        return RunState("waiting", text, (*awaited, *beyond))

    def quiet(self, now: float) -> list[str]:
        """The peers that have fallen silent, whether or not they are waited for."""
        return [name for name in self._contacts if self._is_quiet(name, now)]

    def _is_quiet(self, name: str, now: float) -> bool:
        return now - self._contacts[name].heard_at > QUIET_PULSES * self._pulse
