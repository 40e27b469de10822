"""The role's own messages: numbered for each peer, held to the protocol's rules, and taken once and in order."""

from collections.abc import Mapping

from lotpact.agents.party import Party
from lotpact.core.errors import Violation
from lotpact.core.messages import Message
from lotpact.core.signing import Frame
from lotpact.protocols.rules import Rules
from lotpact.runtime.remote.journal import Journal, UnusableLog
from lotpact.runtime.remote.peer import Peer
from lotpact.runtime.remote.post import Post


class Correspondence:
    """What one party and its peers say to each other in one attempt. The session's lock guards it."""

    def __init__(self, party: Party, rules: Rules, peers: Mapping[str, Peer], post: Post, journal: Journal) -> None:
        self._party = party
        self._rules = rules
        self._peers = peers
        self._post = post
        self._journal = journal
        self.has_sent = False
        self.has_received = False

    def send(self, message: Message) -> None:
        self._rules.admit(message)
        peer = self._peers[message.recipient]
        wrapped = self._post.send(message, str(peer.nonce), n=peer.sent + 1, log=True)
        self._note_sent(message, wrapped)

    def take(self, frame: Frame, peer: Peer) -> None:
        """A message that comes too early is dropped. It is sent again when its turn comes."""
        if frame.n <= len(peer.received):
            if peer.received[frame.n - 1] != hash(frame.signature):
                raise Violation(f"message {frame.n} came a second time with different content")
        elif frame.n == len(peer.received) + 1:
            self._deliver(frame, peer)
            self._journal.append(dict(frame))

    def replay_received(self, frame: Frame) -> None:
        self._deliver(frame, self._peers[frame.sender])

    def replay_sent(self, frame: Frame) -> None:
        """The role must say again exactly what the log says that it said."""
        message = self._party.advance()
        if message is None or message != self._rules.decode(dict(frame)):
            reason = "its costs no longer give the messages in its log; restore the private file, or"
            raise UnusableLog.because(reason, self._journal.path, frame.sender)
        self._rules.admit(message)
        self._note_sent(message, self._post.wrapped(frame))

    def _deliver(self, frame: Frame, peer: Peer) -> None:
        message = self._rules.decode(dict(frame))
        self._rules.admit(message)
        self._party.deliver(message)
        peer.nonce = frame.nonce
        peer.life += 1
        peer.received.append(hash(frame.signature))
        peer.absent = ()
        self.has_received = True

    def _note_sent(self, message: Message, wrapped: bytes) -> None:
        peer = self._peers[message.recipient]
        self._party.sent(message.payload)
        peer.sent += 1
        peer.lacks = False
        peer.unconfirmed.append(wrapped)
        self.has_sent = True
