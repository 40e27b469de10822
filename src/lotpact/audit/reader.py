"""A log as typed messages, each checked against the protocol's rules as it is read."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

from pydantic import ValidationError

from lotpact import catalog
from lotpact.catalog.public import build_public
from lotpact.core.atomic import Pathlike
from lotpact.core.companion import Companion
from lotpact.core.errors import InputError, Violation, about
from lotpact.core.log import BrokenLog, Header, LogLine, Seal, Signing, read_lines
from lotpact.core.messages import Message
from lotpact.core.signing import Closed, Done, Frame, Refused, run_digest
from lotpact.protocols.rules import Rules

_FIELDS = {"round", "sender", "recipient", "kind", "payload"}


class Record(NamedTuple):
    """A message with its line. ``control`` marks one that only opens or closes a run across machines."""

    line: int
    message: Message
    control: bool = False
    signature: str | None = None


class Reader:
    """Streams one log. Opening it and iterating over it raise `BrokenLog` at the first bad line.

    Memory grows with the number of links and with what was quoted on each, not with the length of the log.
    """

    def __init__(self, path: Pathlike, plugins: Mapping[str, Any]) -> None:
        self._lines = read_lines(path)
        self._companion = Companion(path)
        if (first := next(self._lines, None)) is None:
            raise BrokenLog(1, "the file is empty")
        try:
            self.header = Header.model_validate(first.fields)
            self.public = build_public(self.header.system, self.header.terms, self.header.topology)
        except (ValidationError, InputError) as error:
            raise BrokenLog(1, f"this is not a valid header ({str(error).splitlines()[0]})") from None
        with about(file=str(path)):
            self.protocol = catalog.system(self.header.system).protocol(self.header.protocol, self.public, plugins)
        if self.header.discloses != self.protocol.disclosed_in(self.header.revision):
            raise BrokenLog(1, "the header declares other disclosures than the protocol does")
        self.owner = self.header.signing.owner if self.header.signing else None
        self._signed = self.header.signing and _SignedLog(self.header, self.header.signing, Rules(self.protocol))
        self.lines = 1
        self.messages = 0
        self.digest = first.digest
        self.seal: Seal | None = None

    def __iter__(self) -> Iterator[Record]:
        with closing(self._companion):
            yield from self._records()

    def _records(self) -> Iterator[Record]:
        rules = self._signed.rules if self._signed else Rules(self.protocol)
        for line in self._lines:
            self.lines = line.number
            self.digest = line.digest
            try:
                if self.seal:
                    raise Violation("a line follows the seal")
                if "seal" in line.fields:
                    self.seal = self._seal(line, rules)
                    continue
                record = self._record(line, rules)
            except Violation as error:
                raise BrokenLog(line.number, str(error)) from None
            if not record.control:
                self.messages += 1
            yield record
        if not self.seal:
            raise BrokenLog(self.lines + 1, "the log is cut off: it ends without a seal")

    def _record(self, line: LogLine, rules: Rules) -> Record:
        if line.fields.pop("seq", None) != line.number - 1:
            raise Violation(f"the message should have seq {line.number - 1}")
        if self._signed:
            record = self._signed.record(line)
        elif extra := set(line.fields) ^ _FIELDS:
            raise Violation(f"the line has an undeclared field, or lacks one: '{min(extra)}'")
        else:
            payload = line.fields["payload"]
            data = payload.get("data") if isinstance(payload, dict) else None
            if isinstance(data, dict) and "sha256" in data:
                payload["data"] = self._companion.next(data)
            record = Record(line.number, rules.decode(line.fields))
        if not record.control:
            rules.admit(record.message)
        return record

    def _seal(self, line: LogLine, rules: Rules) -> Seal:
        try:
            seal = Seal.model_validate(line.fields)
        except ValidationError:
            raise Violation("the seal is malformed") from None
        if seal.messages != line.number - 2:
            raise Violation(f"the seal counts {seal.messages} messages, but there are {line.number - 2}")
        self._companion.finish()
        if seal.seal == "agreed" and rules.declined:
            raise Violation("the seal says agreed, but the deal was declined")
        if seal.seal != "failed":
            for link, due in rules.unfinished():
                if self.owner is None or self.owner in link:
                    raise Violation(f"the seal says {seal.seal}, but {' and '.join(link)} did not finish: {due}")
            if self._signed:
                self._signed.check_closed(seal)
        return seal


class _SignedLog:
    """The further checks on the log of one agent."""

    def __init__(self, header: Header, signing: Signing, rules: Rules) -> None:
        self.rules = rules
        self._signing = signing
        self._run = run_digest(header)
        self._nonces = {signing.owner: signing.nonce}
        self._counts: Counter[tuple[str, str]] = Counter()
        self._endings: set[tuple[str, str]] = set()
        self._refused = False

    def record(self, line: LogLine) -> Record:
        if line.fields.get("kind") == Refused.kind and set(line.fields) == _FIELDS:
            try:
                refusal = Refused.model_validate(line.fields["payload"])
            except ValidationError:
                raise Violation("the record of a refusal is malformed") from None
            return Record(line.number, Message(0, str(line.fields["sender"]), self._signing.owner, refusal), True)
        frame = Frame.verified(line.fields, self._signing.keys)
        ends = frame.sender, frame.recipient
        if self._signing.owner not in ends:
            raise Violation(f"the message is neither from nor to {self._signing.owner}, whose log this is")
        nonces = (
            self._nonces.setdefault(frame.sender, frame.nonce),
            self._nonces.setdefault(frame.recipient, frame.echo),
        )
        if (frame.run, frame.nonce, frame.echo) != (self._run, *nonces):
            raise Violation("the message was signed for another run")
        if not frame.n:
            self._endings.add((frame.kind, frame.sender))
            message = frame.control()
            if getattr(message.payload, "refusal", None):
                self._refused = True
            return Record(line.number, message, True)
        self._counts[ends] += 1
        if frame.n != self._counts[ends]:
            raise Violation(f"this is message {frame.n} from {ends[0]} to {ends[1]}, but {self._counts[ends]} was due")
        return Record(line.number, self.rules.decode(line.fields), signature=frame.signature)

    def check_closed(self, seal: Seal) -> None:
        if self._refused and seal.seal == "agreed":
            raise Violation("the seal says agreed, but the deal was declined")
        chair = self.rules.protocol.chair
        parties = self.rules.protocol.parties
        if self._signing.owner == chair:
            needed = [(Done.kind, name) for name in parties if name != chair]
        else:
            needed = [(Closed.kind, chair)]
        for kind, sender in needed:
            if (kind, sender) not in self._endings:
                raise Violation(f"the seal says {seal.seal}, but there is no signed '{kind}' from {sender}")
