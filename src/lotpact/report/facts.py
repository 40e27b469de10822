"""What a report can say from a log alone."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from lotpact.audit.reader import Reader
from lotpact.core.atomic import Pathlike
from lotpact.core.messages import Message
from lotpact.core.outcome import Payment
from lotpact.protocols.dialogue import Award, payment

MOST_MESSAGES = 20_000
_ASKING = {"propose": "asked", "quote": "quoted", "claim": "claimed"}


class Said(NamedTuple):
    round: int
    sender: str
    recipient: str
    kind: str
    text: str


class Facts:
    """``intervals`` and ``deliveries`` are what was awarded; ``amounts`` is the money named at the head, by round."""

    def __init__(self, log: Pathlike, plugins: Mapping[str, Any]) -> None:
        reader = Reader(log, plugins)
        self.header, self.public, self.protocol = reader.header, reader.public, reader.protocol
        self.transcript: list[Said] = []
        self.payments: list[Payment] = []
        self.awards: dict[str, str] = {}
        self.intervals: dict[str, float] = {}
        self.deliveries: dict[str, tuple[float, ...]] = {}
        self.traffic: Counter[int] = Counter()
        self.amounts: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self.saving: float | None = None
        for record in reader:
            if not record.control:
                self._note(record.message)
        assert reader.seal
        self.seal, self.messages, self.owner = reader.seal, reader.messages, reader.owner

    def _note(self, message: Message) -> None:
        number, sender, recipient, payload = message
        clock = self.public.terms.clock
        self.traffic[number] += 1
        if len(self.transcript) < MOST_MESSAGES:
            self.transcript.append(Said(number, sender, recipient, payload.kind, payload.describe(clock)))
        amount = getattr(payload, "compensation", None)
        if len(several := getattr(payload, "compensations", [])) == 1:
            amount = several[0]
        if isinstance(amount, float) and self.protocol.chair in (sender, recipient):
            self.amounts[_ASKING.get(payload.kind, payload.kind)][number] += amount
        if isinstance(payload, Award):
            self._award(message, payload)

    def _award(self, message: Message, award: Award) -> None:
        follower = message.recipient
        self.awards[follower] = award.terms(self.public.terms.clock)
        self.payments += filter(None, [payment(message)])
        if award.share:  # a share discloses the whole gain
            self.saving = award.share * self.protocol.sharers(self.protocol.chair)
        if isinstance(interval := getattr(award, "interval", None), float):
            self.intervals[follower] = interval
        if isinstance(orders := getattr(award, "orders", None), tuple):
            self.deliveries[follower] = orders
