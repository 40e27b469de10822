"""One agent's run across machines, as frames in and frames out. It knows no broker and reads no clock.

The run opens with a handshake that proves each peer to be live and to hold the same terms. It closes in
two phases: everyone tells the chair that it is done, and the chair then declares the agreement.

An agent that resumes from its log greets nobody new until it knows that its attempt is still alive. If that has
ended without it, the session is `superseded`, and no agent that started afresh has been drawn into it.
"""

import secrets
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic_core import to_json

from lotpact.agents.party import Party
from lotpact.core.errors import InputError, Problem, Violation
from lotpact.core.keys import Keyring
from lotpact.core.log import Header, envelope, parse_object
from lotpact.core.messages import Message, Payload
from lotpact.core.signing import Abort, Closed, Done, Frame, Hello, Refused, Waiting, Welcome, run_digest
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.dialogue import Accept, Decline
from lotpact.protocols.roles import LastWord, Position
from lotpact.protocols.rules import Rules
from lotpact.runtime.remote.envelopes import Envelopes, attempt_secret, is_key
from lotpact.runtime.remote.journal import Journal

_GREETINGS = (Hello.kind, Welcome.kind)
LONGEST_CHAIN = 16
"""A beat names no more of those waited for, so that a hub's beats do not grow with its buyers."""
MOST_REFUSALS = 1000
"""Further refusals are not logged, so that a peer cannot fill the disk."""


@dataclass
class Peer:
    """``life`` counts the signs that the peer is getting somewhere; ``lacks`` says that it awaits a lost frame."""

    nonce: str | None = None
    sent: int = 0
    unconfirmed: deque[bytes] = field(default_factory=deque)
    received: list[int] = field(default_factory=list)
    done: bool = False
    life: int = 0
    beats: dict[str, int] = field(default_factory=dict)
    chain: tuple[str, ...] = ()
    lacks: bool = False
    refusal: str | None = None


def _answers_in(journal: Journal, name: str) -> deque[bool]:
    """At the head of a tree of awards, the only answer is the one that closes the run."""
    answers = deque[bool]()
    for fields in journal.earlier():
        if fields["sender"] == name and fields["kind"] in (Accept.kind, Decline.kind):
            answers.append(fields["kind"] == Accept.kind)
        elif fields["sender"] == name and fields["kind"] in (Done.kind, Closed.kind) and not answers:
            answers.append(not fields["payload"].get("refusal"))
    return answers


class Session:
    def __init__(
        self,
        header: Header,
        protocol: Protocol[Any],
        private: Private | None,
        key: Ed25519PrivateKey,
        journal: Journal,
        confirm: LastWord | None = None,
        promise: "Callable[[Session], object]" = id,
    ) -> None:
        """``promise`` is called just before the agent gives its word."""
        assert header.signing
        self.name, self.chair, self.run = header.signing.owner, protocol.chair, run_digest(header)
        self._keys, self._key, self._journal = header.signing.keys, key, journal
        # A firm whose costs have changed gets other masks, so none is ever put on two different amounts.
        secret = attempt_secret(
            key, journal.seed, "tally", sha256(repr(private and private.section).encode()).hexdigest()
        )
        self._promise, self._confirm, self._answers = promise, confirm, _answers_in(journal, self.name)
        keyring = Keyring(secret, key, self._keys, self.run)
        self.party = Party(protocol, self.name, private, keyring, last_word=self._last_word)
        self._plays, self._release = f"revision {header.revision} of '{header.protocol}'", header.release
        self._rules, self._envelopes = Rules(protocol), Envelopes(key, journal.seed)
        linked = {name for link in protocol.links if self.name in link for name in link}
        self.peers = {
            name: Peer()
            for name in protocol.parties
            if name != self.name and (name in linked or self.chair in (name, self.name))
        }
        self.outbox: deque[tuple[str, bytes]] = deque()
        self.failure: str | None = None
        self.refusal: str | None = None
        self.agreed = False
        self._told_chair, self._refusals = False, 0
        self._process, self._beats = secrets.token_hex(8), 0
        self._unsure = journal.resumed
        for fields in journal.earlier():
            self._replay(fields)
        self._lives = {name: peer.life for name, peer in self.peers.items() if peer.nonce}

    @property
    def attempt(self) -> str:
        """What all agents know this attempt by: the chair's nonce."""
        return self._journal.nonce if self.name == self.chair else str(self.peers[self.chair].nonce)

    @property
    def superseded(self) -> bool:
        """Whether the attempt that this agent came back to had already failed."""
        return self._unsure and self.failure is not None

    def caught_up(self) -> None:
        """Nothing more is waiting at the broker. If every known peer has been heard from, the attempt is alive."""
        if not self.failure and all(self.peers[name].life > life for name, life in self._lives.items()):
            self._unsure = False

    @property
    def in_doubt(self) -> bool:
        """Whether this agent has given its word, so that only the chair can say how the run ended."""
        return self._told_chair and not self.agreed

    def waiting_for(self) -> list[str]:
        if strangers := [name for name, peer in self.peers.items() if not peer.nonce]:
            return strangers
        if not self.party.done:
            return [self.party.waiting_for] if self.party.waiting_for else []
        return [name for name, peer in self.peers.items() if not peer.done] if self.name == self.chair else [self.chair]

    @property
    def can_step(self) -> bool:
        """False if `step` would certainly do nothing."""
        return not self.party.blocked

    def step(self) -> bool:
        """Do the next thing that needs no input, if there is one. This is where the role computes."""
        if self.failure or self.agreed or not all(peer.nonce for peer in self.peers.values()):
            return False
        if (message := self.party.advance()) and not self.failure:
            self._rules.admit(message)
            frame = self._sign(message, self.peers[message.recipient].sent + 1)
            self._journal.append(dict(frame))
            self.outbox.append((message.recipient, self._sent(frame, message)))
            return True
        if self.party.done and self.name != self.chair and not self._told_chair:
            self._promise(self)
            self._told_chair = True
            self._tell(self.chair, Done(refusal=self.party.refusal), log=True)
        elif self.party.done and self.name == self.chair and not self.waiting_for():
            self.agreed, self.refusal = True, self.refusal or self.party.refusal
            self.announce(log=True)
        return False

    def announce(self, *, log: bool = False) -> None:
        """As chair, tell everyone that the agreement is made, or that the baseline stands."""
        for name in self.peers if self.name == self.chair else ():
            self._tell(name, Closed(refusal=self.refusal), log=log)

    def beat(self, busy: bool = False) -> None:
        """Show signs of life, and repeat whatever may have been lost."""
        waiting = [] if busy else self.waiting_for()[:LONGEST_CHAIN]
        chain = tuple(dict.fromkeys([*waiting, *(other for name in waiting for other in self.peers[name].chain)]))
        self._beats += 1
        for name, peer in self.peers.items():
            if peer.nonce:
                state = Waiting(
                    process=self._process, beat=self._beats, chain=chain[:LONGEST_CHAIN], received=len(peer.received)
                )
                self._tell(name, state)
            if not peer.nonce or self._unsure:
                self._tell(name, Hello(), echo="")
        if self.in_doubt:
            self._tell(self.chair, Done(refusal=self.party.refusal))

    def resend(self, name: str) -> None:
        self.peers[name].lacks = False
        self.outbox.extend((name, frame) for frame in self.peers[name].unconfirmed)

    def give_up(self, reason: str, *, own: bool = False) -> None:
        """``own`` says that the cause lies with this start of the agent, so that starting afresh would not help."""
        self.failure, self._unsure = reason[:2000], self._unsure and not own
        for name, peer in self.peers.items():
            if peer.nonce:
                self._tell(name, Abort(reason=self.failure), log=True)

    def take(self, sender: str, raw: bytes) -> None:
        """Act on a frame that came under a sender's name, or refuse it and record that."""
        try:
            enveloped = self._envelopes.holds(raw)
            if (text := self._envelopes.open(raw) if enveloped else raw) is None:
                return
            frame = Frame.verified(parse_object(text), self._keys)
            if (frame.sender, frame.recipient) != (sender, self.name) or sender not in self.peers:
                raise Violation("it is addressed otherwise than it travelled")
            if not is_key(frame.nonce):
                raise Violation(f"{sender} runs a release of lotpact that does not encrypt; it must upgrade")
            if not enveloped and frame.kind not in _GREETINGS and frame.echo == self._journal.nonce:
                raise Violation("it was not encrypted")
            self._take(frame, self.peers[sender])
        except (ValueError, Violation) as error:
            self.refuse(sender, raw, str(error) if isinstance(error, Violation) else "it is not a JSON object")

    def refuse(self, sender: str, raw: bytes, reason: str) -> None:
        if sender in self.peers:
            self.peers[sender].refusal = reason[:300]
        self._refusals += 1
        if self._refusals <= MOST_REFUSALS:
            record = Refused(
                reason=reason[:300].encode(errors="replace").decode(),
                size=len(raw),
                sha256=sha256(raw).hexdigest(),
            )
            self._journal.append(envelope(Message(0, sender, self.name, record)))

    def _take(self, frame: Frame, peer: Peer) -> None:
        if frame.kind == Hello.kind:
            if not self._unsure or frame.nonce == peer.nonce:
                welcome = Welcome(plays=f"{self._plays} in lotpact {self._release}")
                self._tell(frame.sender, Abort(reason=self.failure) if self.failure else welcome, echo=frame.nonce)
        elif frame.echo != self._journal.nonce:
            if frame.n:
                raise Violation("it was signed for another run, or another attempt at this one")
        elif self.failure:
            return
        elif frame.run != self.run or peer.nonce not in (None, frame.nonce):
            if not self.in_doubt or (self._unsure and frame.sender == self.chair):
                self.give_up(self._difference(frame), own=frame.run != self.run)
                if not self.superseded:
                    self._tell(frame.sender, Abort(reason=str(self.failure)), echo=frame.nonce)
        elif self._unsure and not peer.nonce and frame.kind == Welcome.kind:
            return  # it is greeted again once this attempt is known to be alive
        elif not frame.n:
            self._control(frame, peer)
        elif frame.n <= len(peer.received):
            if peer.received[frame.n - 1] != hash(frame.signature):
                raise Violation(f"message {frame.n} came a second time with different content")
        elif frame.n == len(peer.received) + 1:  # one that comes too early is sent again when its turn comes
            self._received(frame, peer)
            self._journal.append(dict(frame))

    def _difference(self, frame: Frame) -> str:
        """Why a frame belongs to another run than this one."""
        if frame.run == self.run:
            return f"{frame.sender} started again without its log"
        if frame.kind == Abort.kind:
            return str(frame.payload.get("reason"))
        theirs = str(frame.payload.get("plays") or "the protocols of lotpact 0.1")[:300]
        if frame.kind == Welcome.kind and not theirs.startswith(f"{self._plays} in "):
            return (
                f"the protocols differ: {frame.sender} plays {theirs}, and {self.name} plays {self._plays} in lotpact "
                f"{self._release}; use the same public.yaml and the same release"
            )
        return f"{frame.sender} holds different public terms from {self.name}"

    def _last_word(self, position: Position, transfer: float, fair: bool | None) -> bool:
        """An agent that resumes repeats the answers in its log, and asks nobody a second time."""
        if self._answers:
            return self._answers.popleft()
        return self._confirm(position, transfer, fair) if self._confirm else bool(fair)

    def _control(self, frame: Frame, peer: Peer) -> None:
        payload = frame.control().payload
        if isinstance(payload, Waiting):
            if peer.nonce and payload.beat > peer.beats.get(payload.process, 0):
                peer.beats[payload.process] = payload.beat
                peer.chain = tuple(name for name in payload.chain if name in self._keys)
                peer.life += self.name not in peer.chain  # two agents that wait for each other are both stuck
                while peer.unconfirmed and peer.sent - len(peer.unconfirmed) < payload.received:
                    peer.unconfirmed.popleft()
                peer.lacks = bool(peer.unconfirmed) and peer.chain[:1] == (self.name,)
        elif isinstance(payload, Abort):
            if not self.in_doubt or frame.sender == self.chair:
                self._journal.append(dict(frame))
                peer.nonce = frame.nonce
                self.give_up(payload.reason)
        elif self._note(frame, peer):
            self._journal.append(dict(frame))

    def _note(self, frame: Frame, peer: Peer) -> bool:
        """Take in a welcome, a done or a closed. Returns whether it was news."""
        before = peer.nonce, peer.done, self.agreed
        if frame.kind == Closed.kind and not (frame.sender == self.chair and self._told_chair):
            raise Violation("only the chair may close the run, and only once everyone is done")
        if frame.kind == Closed.kind or self.name == self.chair:
            refusal = getattr(frame.control().payload, "refusal", None)
            self.refusal = self.refusal or refusal or (self.party.refusal if frame.kind == Closed.kind else None)
        peer.nonce, peer.done = frame.nonce, peer.done or frame.kind == Done.kind
        self.agreed |= frame.kind == Closed.kind
        peer.life += (news := before != (peer.nonce, peer.done, self.agreed))
        return news

    def _received(self, frame: Frame, peer: Peer) -> None:
        message = self._rules.decode(dict(frame))
        self._rules.admit(message)
        self.party.deliver(message)
        peer.nonce, peer.life = frame.nonce, peer.life + 1
        peer.received.append(hash(frame.signature))

    def _sent(self, frame: Frame, message: Message) -> bytes:
        peer = self.peers[frame.recipient]
        self.party.sent(message.payload)
        peer.sent, peer.lacks = frame.n, False
        peer.unconfirmed.append(self._wrapped(frame))
        return peer.unconfirmed[-1]

    def _replay(self, fields: dict[str, Any]) -> None:
        """Bring the role back to where it was. It must say again exactly what it said before."""
        if fields["kind"] == Refused.kind:
            self._refusals += 1
            return
        frame = Frame.model_validate(fields)
        if frame.kind == Abort.kind:
            self.failure = frame.payload["reason"]
        elif frame.sender != self.name:
            (self._received if frame.n else self._note)(frame, self.peers[frame.sender])
        elif frame.n:
            message = self.party.advance()
            if message is None or message != self._rules.decode(fields):
                changed = (
                    "its costs no longer give the messages in its log; restore the private file, or move the log away"
                )
                raise InputError(Problem(changed, self.name, file=str(self._journal.path)))
            self._rules.admit(message)
            self._sent(frame, message)
        else:
            self.party.advance()
            self._told_chair |= frame.kind == Done.kind
            self.agreed |= frame.kind == Closed.kind
            self.refusal = frame.payload.get("refusal") if frame.kind == Closed.kind else self.refusal

    def _sign(self, message: Message, n: int = 0, echo: str | None = None) -> Frame:
        echo = self.peers[message.recipient].nonce if echo is None else echo
        return Frame.signed(self._key, message, run=self.run, n=n, nonce=self._journal.nonce, echo=echo)

    def _tell(self, name: str, payload: Payload, *, echo: str | None = None, log: bool = False) -> None:
        frame = self._sign(Message(self.party.round, self.name, name, payload), echo=echo)
        if log:
            self._journal.append(dict(frame))
        self.outbox.append((name, self._wrapped(frame)))

    def _wrapped(self, frame: Frame) -> bytes:
        """Nothing is left to say to a peer in a finished run from before encryption."""
        if frame.kind in _GREETINGS:
            return to_json(frame)
        return self._envelopes.close(to_json(frame), frame.echo, control=not frame.n) if is_key(frame.echo) else b""
