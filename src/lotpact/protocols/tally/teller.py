"""The teller's side of a tally. It has no secret, so anyone who holds its log can check every word that it says."""

import math
from collections.abc import Sequence
from itertools import combinations, islice

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Payload
from lotpact.protocols.roles import Role, receive, send
from lotpact.protocols.tally.amounts import SLOT, added, as_amount, joined, separated
from lotpact.protocols.tally.firm import Words, neighbours
from lotpact.protocols.tally.messages import Ballots, CommonSecret, Key, Keys, Masked, Shares, Winners


class Teller:
    """Each method answers the one that the firms call on their `Tally` at the same step."""

    def __init__(self, firms: Sequence[str], dealer: str) -> None:
        self.firms = firms
        self._dealer = dealer

    def open(self) -> Role[None]:
        keys = {}
        for firm in self.firms:
            keys[firm] = (yield from receive(firm, Key)).key
        yield from send(self._dealer, Keys(keys=keys, box=b""))
        boxes = (yield from receive(self._dealer, CommonSecret)).boxes
        for place, firm in enumerate(self.firms):
            if firm != self._dealer:
                known = {other: keys[other] for other in (*neighbours(self.firms, place), self._dealer)}
                yield from send(firm, Keys(keys=known, box=boxes.get(firm, b"")))

    def announce(self, payload: Payload) -> Role[None]:
        for firm in self.firms:
            yield from send(firm, payload)

    def totals(self) -> Role[list[float]]:
        """Answers `Tally.add`."""
        parts = []
        for firm in self.firms:
            parts.append((yield from receive(firm, Masked)).data)
        return [as_amount(total) for total in _summed(self.firms, parts)]

    def words(self, count: int) -> Role[Words]:
        """Answers `Tally.add_words`."""
        total = np.zeros(count, np.uint64)
        for firm in self.firms:
            data = (yield from receive(firm, Masked)).data
            if len(data) != 8 * count:
                raise Violation(f"{firm} sends {len(data) // 8} masked amounts where {count} were due")
            total += np.frombuffer(data, "<u8")
        return total

    def least(self) -> Role[int]:
        """Answers `Tally.least`. Returns the winner's place, which means nothing to the teller if it was shuffled."""
        places, _ = yield from self._count(self.firms)
        yield from self.announce(Winners(entries=places))
        return places[0]

    def pairs(self, *, shares: bool = False) -> Role[None]:
        """Count the ballots of the dealer with each other firm, and name the winners to that firm alone."""
        found = []
        for firm in self.firms:
            if firm != self._dealer:
                places, totals = yield from self._count((firm, self._dealer))
                yield from send(firm, Winners(entries=places))
                found.append(totals)
        if shares:
            yield from send(self._dealer, Shares(data=joined(map(sum, zip(*found, strict=False)))))

    def _count(self, voters: Sequence[str]) -> Role[tuple[tuple[int, ...], list[int]]]:
        """The place of each ballot's winner and, if the firms vote with shares, its total under the pads."""
        votes: list[Ballots] = []
        for firm in voters:
            vote = yield from receive(firm, Ballots)
            votes.append(vote)
            if not _is_whole(vote) or (vote.sizes, vote.shares) != (votes[0].sizes, votes[0].shares):
                raise Violation(f"{firm} votes on other ballots than {voters[0]}")
        numbers = iter(_summed(voters, [vote.data for vote in votes]))
        places = []
        totals = []
        for size in votes[0].sizes:
            wins = [0] * size
            for one, other in combinations(range(size), 2):
                wins[one if next(numbers) < 0 else other] += 1
            place = wins.index(max(wins))
            places.append(place)
            if votes[0].shares:
                totals.append(list(islice(numbers, size))[place])
        return tuple(places), totals


def _is_whole(vote: Ballots) -> bool:
    numbers = sum(math.comb(size, 2) for size in vote.sizes)
    if vote.shares:
        numbers += sum(vote.sizes)
    return bool(vote.sizes) and len(vote.data) == numbers * SLOT


def _summed(firms: Sequence[str], parts: Sequence[bytes]) -> list[int]:
    for firm, part in zip(firms, parts, strict=True):
        if len(part) != len(parts[0]):
            raise Violation(f"{firm} sends another number of masked amounts than {firms[0]}")
    return separated(added(((1, part) for part in parts), len(parts[0])))
