"""One agent's run across machines, as frames in and frames out. It knows no broker and reads no clock.

The run opens with a handshake that proves each peer to be live and to hold the same terms. It closes in
two phases: everyone tells the chair that it is done, and the chair then declares the agreement.

Each start from an empty log is an *attempt*, known by its nonce. Two attempts are bound to each other by the
handshake, and an old attempt welcomes no new one of a party that it is bound to. An agent that
resumes from its log does nothing and greets nobody new until it knows that its attempt is still alive. If that has
ended without it, the session is `superseded`, and no agent that started afresh has been drawn into it.

The role works in one thread while frames arrive in another, so a lock guards all but the role's own thinking.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from enum import Enum
from hashlib import sha256
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from lotpact.agents.party import Party
from lotpact.core.errors import Cancelled, NoAgreement, Violation
from lotpact.core.keys import Keyring
from lotpact.core.messages import Message, Payload
from lotpact.core.signing import Abort, Closed, Done, Frame, Hello, Refused, Waiting, Welcome, run_digest
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.dialogue import Accept, Decline
from lotpact.protocols.roles import NEVER, Answer, LastWord, Position
from lotpact.protocols.rules import Rules
from lotpact.runtime.remote import aborts
from lotpact.runtime.remote.beats import Beats
from lotpact.runtime.remote.correspondence import Correspondence
from lotpact.runtime.remote.envelopes import attempt_secret
from lotpact.runtime.remote.journal import Journal
from lotpact.runtime.remote.peer import Peer
from lotpact.runtime.remote.post import Post


class _Footing(Enum):
    """How far an agent knows that its attempt is alive. One that starts afresh is `LIVE` at once."""

    CATCHING_UP = "it has resumed, and is reading what came meanwhile, which proves nothing about the present"
    CHECKING = "it has caught up, and waits for each peer that it knows to speak again"
    LIVE = "it may go on"


def _answers_in(journal: Journal, name: str) -> deque[Answer]:
    """At the head of a tree of awards, the only answer is the one that closes the run."""
    answers = deque[Answer]()
    for fields in journal.earlier():
        if fields["sender"] == name and fields["kind"] in (Accept.kind, Decline.kind):
            answers.append(NEVER if fields["payload"].get("final") else fields["kind"] == Accept.kind)
        elif fields["sender"] == name and fields["kind"] in (Done.kind, Closed.kind) and not answers:
            answers.append(not fields["payload"].get("refusal"))
    return answers


def _refusal_in(frame: Frame) -> str | None:
    return getattr(frame.control().payload, "refusal", None) or None


class Session:
    def __init__(
        self,
        protocol: Protocol[Any],
        private: Private | None,
        key: Ed25519PrivateKey,
        journal: Journal,
        answer: LastWord,
        promise: "Callable[[Session], object]",
        *,
        patient: bool = False,
    ) -> None:
        """``promise`` is called just before the agent gives its word.

        A ``patient`` agent waits without limit for the negotiation to start, whoever comes and goes before that.
        """
        header = journal.header
        assert header.signing
        self.name = header.signing.owner
        self.chair = protocol.chair
        self.run = run_digest(header)
        self._keys = header.signing.keys
        self._journal = journal
        self._post = Post(key, journal)
        # A firm whose costs have changed gets other masks, so none is ever put on two different amounts.
        secret = attempt_secret(
            key, journal.seed, "tally", sha256(repr(private and private.section).encode()).hexdigest()
        )
        self._promise = promise
        self._answer = answer
        self._logged_answers = _answers_in(journal, self.name)
        keyring = Keyring(secret, key, self._keys, self.run)
        self.party = Party(protocol, self.name, private, keyring, last_word=self._last_word)
        self._plays = f"revision {header.revision} of '{header.protocol}'"
        self._release = header.release
        linked = {name for link in protocol.links if self.name in link for name in link}
        self.peers = {
            name: Peer()
            for name in protocol.parties
            if name != self.name and (name in linked or self.chair in (name, self.name))
        }
        self._correspondence = Correspondence(self.party, Rules(protocol), self.peers, self._post, journal)
        self._beats = Beats(self.name, self._keys, self.peers)
        self.failure: str | None = None
        self.refusal: str | None = None
        self.agreed = False
        self._told_chair = False
        self.terms_differ = False
        self.chair_is_gone = False
        self.is_called = False
        """A firm has greeted from a new attempt. A chair that serves run after run always does."""
        self._patient = patient
        self._footing = _Footing.CATCHING_UP if journal.resumed else _Footing.LIVE
        self._worth_another_attempt = False
        self._lock = threading.RLock()
        for fields in journal.earlier():
            self._replay(fields)

    @property
    def attempt(self) -> str:
        """What all agents know this attempt by: the chair's nonce."""
        return self._journal.nonce if self.name == self.chair else str(self.peers[self.chair].nonce)

    @property
    def under_way(self) -> bool:
        """Whether the role has both spoken and heard. Until then, a new attempt would give nothing more away."""
        return self._correspondence.has_sent and self._correspondence.has_received

    @property
    def _unsure(self) -> bool:
        return self._footing is not _Footing.LIVE

    @property
    def waits_without_limit(self) -> bool:
        return self._patient and (self._unsure or not self.under_way)

    @property
    def superseded(self) -> bool:
        """Whether the attempt has ended without this agent's having lost anything, so that it should start afresh."""
        return self.failure is not None and self._worth_another_attempt

    @property
    def in_doubt(self) -> bool:
        """Whether this agent has given its word, so that only the chair can say how the run ended."""
        return self._told_chair and not self.agreed

    def error(self) -> NoAgreement:
        if self.party.remarks:
            return NoAgreement(f"{self.failure}. {' '.join(self.party.remarks)}")
        return aborts.as_error(str(self.failure), self._keys)

    def has_met(self, name: str) -> bool:
        """Whether a peer is known to be in this attempt. After resuming it must show that again, unless it is done."""
        peer = self.peers[name]
        return peer.nonce is not None and (peer.answered or peer.done or not self._unsure)

    def note_backlog_read(self) -> None:
        """All that was waiting at the broker has been taken."""
        if self._footing is _Footing.CATCHING_UP:
            self._footing = _Footing.CHECKING
        if self._footing is _Footing.CHECKING and not self.failure:
            known = (name for name, peer in self.peers.items() if peer.nonce)
            if all(map(self.has_met, known)):
                self._footing = _Footing.LIVE

    def waiting_for(self) -> list[str]:
        if self.in_doubt:
            return [self.chair]
        if strangers := [name for name in self.peers if not self.has_met(name)]:
            return strangers
        if not self.party.done:
            return [self.party.waiting_for] if self.party.waiting_for else []
        return [name for name, peer in self.peers.items() if not peer.done] if self.name == self.chair else [self.chair]

    @property
    def can_step(self) -> bool:
        """False if `step` would certainly do nothing."""
        if self.failure or self.agreed or self.party.blocked or self._unsure or self._told_chair:
            return False
        if self.party.done and self.name == self.chair and self.waiting_for():
            return False
        return all(peer.nonce for peer in self.peers.values())

    def step(self) -> bool:
        """Do the next thing that needs no input, if there is one. This is where the role computes."""
        if not self.can_step:
            return False
        message = self.party.advance()
        with self._lock:
            if self.failure:
                return False
            if message:
                self._correspondence.send(message)
                return True
            if self.party.done and self.name != self.chair:
                self._promise(self)
                self._told_chair = True
                self._tell(self.chair, Done(refusal=self.party.refusal), log=True)
            elif self.party.done and not self.waiting_for():
                self.refusal = self.refusal or self.party.refusal
                self.agreed = True
                self.announce(log=True)
            return False

    def take_outbox(self, *, last_words: bool) -> list[tuple[str, bytes]]:
        """The frames to send. Once the run has ended, they are given out only as ``last_words``."""
        with self._lock:
            if (self.agreed or self.failure) and not last_words:
                return []
            frames = list(self._post.outbox)
            self._post.outbox.clear()
            return frames

    def announce(self, *, log: bool = False) -> None:
        """As chair, tell everyone that the agreement is made, or that the baseline stands."""
        if self.name != self.chair:
            return
        for name in self.peers:
            self._tell(name, Closed(refusal=self.refusal), log=log)

    def beat(self, names: Sequence[str], absent: Sequence[str], *, busy: bool) -> None:
        """Show some peers a sign of life, which names whom this agent waits for, and who of those is ``absent``."""
        with self._lock:
            beats = self._beats.next_for(names, [] if busy else self.waiting_for(), absent)
            for peer in self.peers.values():
                peer.last_greeting = b""
            for name, beat in beats.items():
                self._beat_to(name, beat)

    def _beat_to(self, name: str, beat: Waiting) -> None:
        """With the beat goes whatever may have been lost and is not repeated otherwise."""
        peer = self.peers[name]
        if peer.nonce:
            self._tell(name, beat)
        if not peer.nonce or peer.doubted or self._unsure:
            peer.doubted = False
            self._tell(name, Hello(), echo="")
        if self.in_doubt and name == self.chair:
            self._tell(name, Done(refusal=self.party.refusal))

    def resend(self, name: str) -> None:
        with self._lock:
            self.peers[name].lacks = False
            self._post.outbox.extend((name, frame) for frame in self.peers[name].unconfirmed)

    def give_up(self, reason: str, *, own: bool = False) -> None:
        """``own`` says that the cause lies with this start of the agent, so that starting afresh would not help."""
        with self._lock:
            self.failure = reason[:2000]
            if own:
                self._worth_another_attempt = False
            elif self._unsure:
                self._worth_another_attempt = True
            elif not self.under_way:
                self._worth_another_attempt = self._patient or aborts.is_a_new_start(reason, self._keys)
            for name, peer in self.peers.items():
                if peer.nonce:
                    self._tell(name, Abort(reason=self.failure), log=True)
                elif peer.welcomed:
                    self._tell(name, Abort(reason=self.failure), echo=peer.welcomed)

    def cancel(self) -> bool:
        """End the run for all, unless this agent has given its word. Returns whether the run has ended in failure."""
        with self._lock:
            if not (self.in_doubt or self.agreed or self.failure):
                self.give_up(aborts.interrupted(self.name), own=True)
            return self.failure is not None

    def take(self, sender: str, raw: bytes) -> None:
        """Act on a frame that came under a sender's name, or refuse it and record that."""
        peer = self.peers.get(sender)
        if peer and peer.last_greeting and raw == peer.last_greeting:
            return
        try:
            frame = self._post.opened(sender, raw)
            if frame is None:
                return
            if peer is None:
                raise Violation("it is addressed otherwise than it travelled")
            peer.heard += 1
            with self._lock:
                if frame.kind == Hello.kind:
                    peer.last_greeting = raw
                    self._answer_greeting(frame, peer)
                else:
                    self._take(frame, peer)
        except (ValueError, Violation) as error:
            self.refuse(sender, raw, str(error) if isinstance(error, Violation) else "it is not a JSON object")

    def refuse(self, sender: str, raw: bytes, reason: str) -> None:
        if sender in self.peers:
            self.peers[sender].refusal = reason[:300]
        self._post.record_refusal(sender, raw, reason[:300])

    def _answer_greeting(self, frame: Frame, peer: Peer) -> None:
        """A welcome binds whoever gets it, so none goes to an attempt that this one could not go on with."""
        if peer.nonce not in (None, frame.nonce):
            peer.doubted = True
            if frame.sender != self.chair:
                self.is_called = True
        elif self.failure:
            if self.terms_differ:  # a new attempt would fare no better
                self._tell(frame.sender, Abort(reason=self.failure), echo=frame.nonce)
        elif peer.nonce or not self._unsure:
            peer.welcomed = frame.nonce
            self._tell(frame.sender, Welcome(plays=f"{self._plays} in lotpact {self._release}"), echo=frame.nonce)

    def _take(self, frame: Frame, peer: Peer) -> None:
        if frame.echo != self._journal.nonce:
            if frame.n:
                raise Violation("it was signed for another run, or another attempt at this one")
        elif self.failure or self.agreed:
            return
        elif frame.run != self.run:
            self._meet_other_terms(frame)
        elif peer.nonce not in (None, frame.nonce):
            self._meet_new_attempt(frame.sender)
        elif self._unsure and not peer.nonce and frame.kind == Welcome.kind:
            return  # it is greeted again once this attempt is known to be alive
        else:
            if self._footing is _Footing.CHECKING and not peer.answered:
                peer.answered = True
                peer.life += 1
            if frame.n:
                self._correspondence.take(frame, peer)
            else:
                self._control(frame, peer)

    def _meet_other_terms(self, frame: Frame) -> None:
        if self.in_doubt and not (self._unsure and frame.sender == self.chair):
            return
        self.terms_differ = True
        self.give_up(aborts.other_terms(frame, self._plays, self._release), own=True)
        self._tell(frame.sender, Abort(reason=str(self.failure)), echo=frame.nonce)

    def _meet_new_attempt(self, sender: str) -> None:
        """A peer has left this attempt for a new one. That ends this one, and the new one hears nothing of it."""
        if not self.in_doubt:
            self.give_up(aborts.started_afresh(sender))
        elif sender != self.chair or self._footing is _Footing.CATCHING_UP:
            return  # the chair's last word may still come
        elif self._unsure:
            self.give_up(aborts.started_afresh(sender))
        else:
            self.chair_is_gone = True

    def _last_word(self, position: Position, transfer: float, fair: bool | None) -> Answer:
        """An agent that resumes repeats the answers in its log, and asks nobody a second time."""
        if self._logged_answers:
            return self._logged_answers.popleft()
        return self._answer(position, transfer, fair)

    def _control(self, frame: Frame, peer: Peer) -> None:
        payload = frame.control().payload
        if isinstance(payload, Waiting):
            self._beats.take(payload, peer)
        elif isinstance(payload, Abort):
            if not peer.nonce and isinstance(aborts.as_error(payload.reason, self._keys), Cancelled):
                return  # an earlier release tells whoever greets it of a cancellation, even a new attempt
            if not self.in_doubt or frame.sender == self.chair:
                self._journal.append(dict(frame))
                peer.nonce = frame.nonce
                self.give_up(payload.reason)
        elif self._note(frame, peer):
            self._journal.append(dict(frame))

    def _note(self, frame: Frame, peer: Peer) -> bool:
        """Take in a welcome, a done or a closed. Returns whether it was news."""
        before = peer.nonce, peer.done, self.agreed
        if frame.kind == Closed.kind:
            if frame.sender != self.chair or not self._told_chair:
                raise Violation("only the chair may close the run, and only once everyone is done")
            refusal = _refusal_in(frame)
            self.refusal = self.refusal or refusal or self.party.refusal
            self.agreed = True
        elif self.name == self.chair:
            refusal = _refusal_in(frame)
            self.refusal = self.refusal or refusal
        peer.nonce = frame.nonce
        if frame.kind == Done.kind:
            peer.done = True
        is_news = before != (peer.nonce, peer.done, self.agreed)
        if is_news:
            peer.life += 1
        return is_news

    def _replay(self, fields: dict[str, Any]) -> None:
        """Take up a line of the log, to bring the role back to where it was."""
        if fields["kind"] == Refused.kind:
            self._post.refusals += 1
            return
        frame = Frame.model_validate(fields)
        is_own = frame.sender == self.name
        if frame.kind == Abort.kind:
            self.failure = frame.payload["reason"]
            self._worth_another_attempt = True
        elif frame.n and is_own:
            self._correspondence.replay_sent(frame)
        elif frame.n:
            self._correspondence.replay_received(frame)
        elif is_own:
            self._replay_own_close(frame)
        else:
            self._note(frame, self.peers[frame.sender])

    def _replay_own_close(self, frame: Frame) -> None:
        self.party.advance()  # the role comes to its end
        if frame.kind == Done.kind:
            self._told_chair = True
        elif frame.kind == Closed.kind:
            self.agreed = True
            self.refusal = frame.payload.get("refusal")

    def _tell(self, name: str, payload: Payload, *, echo: str | None = None, log: bool = False) -> None:
        """Send a control message, by default to the attempt of the peer that this one is bound to."""
        message = Message(self.party.round, self.name, name, payload)
        self._post.send(message, str(self.peers[name].nonce) if echo is None else echo, log=log)
