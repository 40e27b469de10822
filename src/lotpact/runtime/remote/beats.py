"""Signs of life: what an agent tells its peers in a beat, and what it learns from theirs."""

import secrets
from collections.abc import Collection, Mapping, Sequence

from lotpact.core.signing import Waiting
from lotpact.runtime.remote.peer import Peer

LONGEST_CHAIN = 16
"""A beat names no more of those waited for, so that a hub's beats do not grow with its buyers."""
ABSENT = ""
"""In the chain of a beat, the names after this one are of parties that have not connected.

No party has this name, and every release passes over a name that it does not know.
"""


class Beats:
    """The beats of one process of the agent ``name``. ``parties`` are all in the run, and not just its peers."""

    def __init__(self, name: str, parties: Collection[str], peers: Mapping[str, Peer]) -> None:
        self._name = name
        self._parties = parties
        self._peers = peers
        self._process = secrets.token_hex(8)
        self._count = 0

    def next_for(self, names: Sequence[str], waiting_for: Sequence[str], absent: Sequence[str]) -> dict[str, Waiting]:
        """The next beat, as each of some peers gets it."""
        self._count += 1
        chain = self._chain(waiting_for, absent)
        beats = {}
        for name in names:
            received = len(self._peers[name].received)
            beats[name] = Waiting(process=self._process, beat=self._count, chain=chain, received=received)
        return beats

    def _chain(self, waiting_for: Sequence[str], absent: Sequence[str]) -> tuple[str, ...]:
        """Whom this agent waits for, whom those wait for, and who of them is ``absent``."""
        awaited = waiting_for[:LONGEST_CHAIN]
        beyond = [other for name in awaited for other in self._peers[name].chain]
        chain = list(dict.fromkeys([*awaited, *beyond]))[:LONGEST_CHAIN]
        if absent:
            chain += [ABSENT, *absent[:LONGEST_CHAIN]]
        return tuple(chain)

    def take(self, beat: Waiting, peer: Peer) -> None:
        """A beat from a peer that has not been met, or one that comes a second time, shows nothing."""
        if not peer.nonce or beat.beat <= peer.beats.get(beat.process, 0):
            return
        peer.beats[beat.process] = beat.beat
        end = beat.chain.index(ABSENT) if ABSENT in beat.chain else len(beat.chain)
        peer.chain = tuple(name for name in beat.chain[:end] if name in self._parties)
        peer.absent = tuple(name for name in beat.chain[end:] if name in self._parties)
        # Two agents that wait for each other are both stuck, and so is one that waits for somebody absent.
        if self._name not in peer.chain and not peer.absent:
            peer.life += 1
        while peer.unconfirmed and peer.sent - len(peer.unconfirmed) < beat.received:
            peer.unconfirmed.popleft()
        peer.lacks = bool(peer.unconfirmed) and peer.chain[:1] == (self._name,)
