"""What a report can say from a log alone."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lotpact.audit.reader import Reader
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, suggest
from lotpact.core.messages import Message
from lotpact.core.story import Narrator
from lotpact.protocols.dialogue import Award, Payments
from lotpact.protocols.tally.protocol import SealedProtocol

MOST_MESSAGES = 20_000
_ASKING = {"propose": "asked", "quote": "quoted", "claim": "claimed"}


class Said(NamedTuple):
    round: int
    sender: str
    recipient: str
    kind: str
    text: str


class Facts:
    """``intervals`` and ``deliveries`` are what was awarded; ``amounts`` is the money named at the head, by round.

    With a ``viewer``, only the messages from or to that party count.
    """

    def __init__(self, log: Pathlike, plugins: Mapping[str, Any], viewer: str | None = None) -> None:
        reader = Reader(log, plugins)
        self.header = reader.header
        self.public = reader.public
        self.protocol = reader.protocol
        self.transcript: list[Said] = []
        self._paid = Payments()
        self.awards: dict[str, str] = {}
        self.intervals: dict[str, float] = {}
        self.deliveries: dict[str, tuple[float, ...]] = {}
        self.traffic: Counter[int] = Counter()
        self.amounts: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        self.saving: float | None = None
        self._shares: dict[str, float] = {}
        self._whole = (viewer or reader.owner) in (None, self.protocol.mediator)
        self._narrator = Narrator()
        self.told = 0
        if viewer is not None and viewer not in self.protocol.parties:
            raise InputError(f"{log} has no facility '{viewer}'; {suggest(viewer, self.protocol.parties)}")
        for record in reader:
            if not record.control and viewer in (None, record.message.sender, record.message.recipient):
                self._note(record.message)
        assert reader.seal
        self.payments = [] if reader.seal.seal == "declined" else list(self._paid)
        self.seal = reader.seal
        self.messages = self.traffic.total()
        self.owner = viewer or reader.owner

    def _note(self, message: Message) -> None:
        number, sender, recipient, payload = message
        clock = self.public.terms.clock
        self.traffic[number] += 1
        if told := self._narrator.recipient(message):
            self.told += 1
            if len(self.transcript) < MOST_MESSAGES:
                self.transcript.append(Said(number, sender, told, payload.kind, payload.describe(clock)))
        if payload.kind == "order" and self.protocol.mediator:
            self._order(message)
        amount = getattr(payload, "compensation", None)
        several = getattr(payload, "compensations", [])
        if len(several) == 1:
            amount = several[0]
        if isinstance(amount, float) and self.protocol.chair in (sender, recipient) and not self.sealed:
            self.amounts[_ASKING.get(payload.kind, payload.kind)][number] += amount
        if isinstance(payload, Award):
            self._award(message, payload)

    @property
    def sealed(self) -> bool:
        return isinstance(self.protocol, SealedProtocol)

    def _order(self, message: Message) -> None:
        """Under a teller the terms stand in the buyers' last orders, and the awards hold only money."""
        buyer = message.sender
        order = message.payload
        self.awards[buyer] = order.describe(self.public.terms.clock)
        interval = getattr(order, "interval", None)
        if isinstance(interval, float):
            self.intervals[buyer] = interval
        for lots in getattr(order, "orders", {}).values():
            self.deliveries[buyer] = tuple(np.add(self.deliveries.get(buyer, 0), lots).tolist())

    def _award(self, message: Message, award: Award) -> None:
        follower = message.recipient
        if not self.sealed:
            self.awards[follower] = award.terms(self.public.terms.clock)
        self._paid.observe(*message[1:])
        if self.sealed and self._whole:
            self._shares[follower] = award.share
            self.saving = math.fsum(self._shares.values()) or None
        elif award.share and self.saving is None and not self.sealed:  # the first share discloses the whole gain
            self.saving = award.share * self.protocol.sharers(self.protocol.chair)
        interval = getattr(award, "interval", None)
        if isinstance(interval, float):
            self.intervals[follower] = interval
        orders = getattr(award, "orders", None)
        if isinstance(orders, tuple):
            self.deliveries[follower] = orders
