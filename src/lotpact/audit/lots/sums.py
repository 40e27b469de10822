"""Whether the teller of a sealed search on lots kept to the sums that it was given.

Which trials it keeps is its own affair. But it must tell all firms the same, and may call a plan deliverable only if
the masked amounts for that plan added up to no shortfall.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from lotpact.core.messages import Message, Payload
from lotpact.protocols.lots.sealed import fixed_point
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.protocol import SealedLots
from lotpact.protocols.tally.messages import Masked
from lotpact.weekly.opening import Follow


class Sums:
    def __init__(self, protocol: SealedLots) -> None:
        self._firms = len(protocol.public.names)
        self._sent = Counter[str]()
        self._heard = Counter[str]()
        """How many masked amounts each firm has sent, and how many instructions it has heard."""
        self._parts: dict[int, list[bytes]] = {}
        self._instructions: dict[int, list[Payload]] = {}
        """By their number: the sums and the instructions that not all firms have reached yet."""
        self._total = np.zeros(0, np.uint64)
        self._steps: list[int] = []
        self._now: list[float] = []
        self._best: list[float] = []
        """For each chain: its steps in the last sum, its shortfall now, and that of its best plan."""

    def observe(self, message: Message) -> Iterator[tuple[str, str]]:
        """Each thing that is wrong, as what was stated and what the sums give."""
        payload = message.payload
        if isinstance(payload, Masked):
            yield from self._add(message.sender, payload.data)
        elif isinstance(payload, said.Slots):
            self._steps = [1] * payload.chains
            self._now = [1.0] * payload.chains
            self._best = [1.0] * payload.chains
        elif isinstance(payload, said.Instruction | Follow):
            yield from self._hear(message.recipient, payload)

    def _add(self, firm: str, data: bytes) -> Iterator[tuple[str, str]]:
        self._sent[firm] += 1
        parts = self._parts.setdefault(self._sent[firm], [])
        parts.append(data)
        if len(data) != len(parts[0]) or len(data) % 8:
            yield f"{len(data)} bytes of masked amounts", f"{len(parts[0])} from the others"
        elif len(parts) == self._firms:
            del self._parts[self._sent[firm]]
            self._total = np.sum([np.frombuffer(part, "<u8") for part in parts if len(part) == len(data)], axis=0)

    def _hear(self, firm: str, instruction: Payload) -> Iterator[tuple[str, str]]:
        self._heard[firm] += 1
        copies = self._instructions.setdefault(self._heard[firm], [])
        copies.append(instruction)
        if len(copies) == self._firms:
            del self._instructions[self._heard[firm]]
        if len(copies) == 1:
            yield from self._follow(instruction)
        elif instruction != copies[0]:
            yield f"another '{instruction.kind}' than the other firms got", "the same for all"

    def _follow(self, payload: Payload) -> Iterator[tuple[str, str]]:
        try:
            match payload:
                case said.Shortlist(winners=winners):
                    self._steps = list(map(len, winners))
                case said.Pick():
                    self._pick(payload)
                case said.Adopt(chain=None) if int(self._total[0]) % said.FLAG:
                    yield "that the plans made at home can be delivered", "a shortfall"
                case said.Adopt(chain=int(chain)) if self._best[chain]:
                    yield f"that the plan of chain {chain} can be delivered", "a shortfall"
                case said.Finalists(chains=chains) if any(self._best[chain] for chain in chains):
                    yield "that every finalist can be delivered", "a shortfall"
        except (IndexError, ValueError):
            yield f"a '{payload.kind}' about a step or a chain", "none such"

    def _pick(self, pick: said.Pick) -> None:
        _, shortfalls = fixed_point.decode(self._total, 1.0)
        first = 0
        for chain, (kept, steps) in enumerate(zip(pick.counts, self._steps, strict=True)):
            if kept:
                self._now[chain] = float(shortfalls[first : first + steps][kept - 1])
            first += steps
        for chain in pick.records:
            self._best[chain] = self._now[chain]
        for source, target in pick.copies:
            self._now[target] = self._now[source]
