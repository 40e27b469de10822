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
        self._heard, self._sent = Counter[str](), Counter[str]()
        self._said: dict[int, tuple[Payload, int]] = {}
        self._open: dict[int, list[bytes]] = {}
        self._total = np.zeros(0, np.uint64)
        self._steps: list[int] = []
        self._now, self._best = list[float](), list[float]()

    def observe(self, message: Message) -> Iterator[tuple[str, str]]:
        """Each thing that is wrong, as what was stated and what the sums give."""
        _, sender, recipient, payload = message
        if isinstance(payload, Masked):
            self._sent[sender] += 1
            (parts := self._open.setdefault(self._sent[sender], [])).append(payload.data)
            if len(payload.data) != len(parts[0]) or len(payload.data) % 8:
                yield f"{len(payload.data)} bytes of masked amounts", f"{len(parts[0])} from the others"
            elif len(parts) == self._firms:
                self._total = np.sum(
                    [
                        np.frombuffer(part, "<u8")
                        for part in self._open.pop(self._sent[sender])
                        if len(part) == len(payload.data)
                    ],
                    axis=0,
                )
        elif isinstance(payload, said.Slots):
            self._steps, self._now, self._best = [1] * payload.chains, [1.0] * payload.chains, [1.0] * payload.chains
        elif isinstance(payload, said.Instruction | Follow):
            self._heard[recipient] += 1
            first, count = self._said.pop(self._heard[recipient], (payload, 0))
            if count + 1 < self._firms:
                self._said[self._heard[recipient]] = first, count + 1
            if payload != first:
                yield f"another '{payload.kind}' than the other firms got", "the same for all"
            elif not count:
                yield from self._follow(payload)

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
        shortfalls, first = fixed_point.decode(self._total, 1.0)[1], 0
        for chain, (count, steps) in enumerate(zip(pick.counts, self._steps, strict=True)):
            self._now[chain] = float(shortfalls[first : first + steps][count - 1]) if count else self._now[chain]
            first += steps
        for chain in pick.records:
            self._best[chain] = self._now[chain]
        for source, target in pick.copies:
            self._now[target] = self._now[source]
