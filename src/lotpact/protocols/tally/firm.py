"""A firm's side of a tally.

Pairs of firms agree on a key, and expand it into masks that one adds and the other subtracts. The teller sees only
masked numbers and their sum. Each mask comes from a stream that only moves forward, so none is used twice.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lotpact.core.errors import Violation
from lotpact.core.keys import decrypt, derive, encrypt, stream
from lotpact.protocols.roles import Role, Seat, receive, send
from lotpact.protocols.tally.amounts import SLOT, added, exact, joined, separated
from lotpact.protocols.tally.messages import Ballots, CommonSecret, Key, Keys, Masked, Shares, SignedKey, Winners

Words = NDArray[np.uint64]
Stream = Callable[[int], bytes]
MOST_ENTRIES = 256


def neighbours(firms: Sequence[str], place: int) -> list[str]:
    """Those with whom a firm shares masks: two on each side in a ring, so that work grows with the firms alone."""
    return list(dict.fromkeys(firms[(place + step) % len(firms)] for step in (-2, -1, 1, 2) if step % len(firms)))


class Vote(NamedTuple):
    """What a firm remembers of a ballot: which entry stands in each place, and the pad that it put on each place."""

    entries: list[int]
    pads: list[int]


class Tally:
    """One firm's part in the sums and ballots of a circle of firms. ``first`` marks one firm of the circle.

    With no ``dice``, as in an audit's replay, nothing that is masked gets sent.
    """

    def __init__(self, teller: str, masks: Sequence[tuple[int, Stream]], dice: Stream | None, first: bool) -> None:
        self.teller = teller
        self._masks = masks
        self._dice = dice
        self._first = first
        self._pairs: dict[str, Self] = {}
        self._pads: Stream = bytes

    @classmethod
    def join(cls, seat: Seat[object], firms: Sequence[str], teller: str, dealer: str) -> Role[Self]:
        """Agree on keys through the teller. The dealer makes up a secret that all firms share and the teller lacks."""
        ring = seat.keyring
        name = seat.name
        is_dealer = name == dealer
        yield from send(teller, Key(key=SignedKey(public=ring.public, signature=ring.vouch(name))))
        given = yield from receive(teller, Keys)
        near = neighbours(firms, firms.index(name))
        partners = [other for other in firms if other != name] if is_dealer else [dealer]
        shared = {}
        for other in dict.fromkeys([*near, *partners]):
            if other not in given.keys:
                raise Violation(f"the teller withholds the key of {other}")
            ring.check(other, given.keys[other].public, given.keys[other].signature)
            shared[other] = ring.shared(given.keys[other].public, "tally")
        if is_dealer:
            common = ring.own("common")
            boxes = {other: encrypt(derive(shared[other], "deal"), common, once=True) for other in partners}
            yield from send(teller, CommonSecret(boxes=boxes))
        else:
            common = decrypt(derive(shared[dealer], "deal"), given.box)

        def masks(others: Sequence[str], purpose: str) -> list[tuple[int, Stream]]:
            return [(1 if name < other else -1, stream(derive(shared[other], purpose))) for other in others]

        tally = cls(teller, masks(near, "masks"), stream(derive(common, "dice")), is_dealer)
        for other in partners:
            pair = cls(teller, masks([other], "pair masks"), stream(derive(shared[other], "pair dice")), is_dealer)
            pair._pads = stream(ring.own("pads", other))
            tally._pairs[other] = pair
        return tally

    @property
    def rehearsing(self) -> bool:
        return self._dice is None

    @property
    def pairs(self) -> Mapping[str, Self]:
        """The circles of two: the dealer has one with every other firm."""
        return self._pairs

    def add(self, amounts: Sequence[float]) -> Role[None]:
        """Let the teller learn the exact total of each amount, and nobody's part. ``math.inf`` refuses."""
        if self._dice:
            yield from send(self.teller, Masked(data=self._masked(joined(map(exact, amounts)))))

    def add_words(self, words: Words) -> Role[None]:
        """The same for many numbers at once, modulo 2^64. The caller keeps its sums within that."""
        if self._dice:
            for sign, mask in self._masks:
                drawn = np.frombuffer(mask(8 * len(words)), "<u8")
                words = words + drawn if sign > 0 else words - drawn
            yield from send(self.teller, Masked(data=words.astype("<u8").tobytes()))

    def least(self, amounts: Sequence[float], *, shuffled: bool = True) -> Role[int]:
        """The entry whose total is least, the first of equals. Firms learn only that, and the teller only a ranking."""
        return (yield from self.least_share([exact(amount) for amount in amounts], shuffled=shuffled))

    def least_share(self, numbers: Sequence[int], *, shuffled: bool = True) -> Role[int]:
        """`least` for numbers that are `exact`, or are shares of such."""
        votes = yield from self.vote([numbers], shuffled=shuffled)
        [(winner, _)] = yield from self.winners(votes)
        return winner

    def vote(
        self, ballots: Sequence[Sequence[int]], *, shares: bool = False, shuffled: bool = True
    ) -> Role[list[Vote]]:
        """Send the difference of every two entries, each times a secret factor of its own, so that only signs tell.

        With ``shares``, the teller also gets each entry's total under a pad of the firm that is not the first.
        """
        votes = []
        numbers = []
        for ballot in ballots:
            size = len(ballot)
            if not 0 < size <= MOST_ENTRIES:
                raise ValueError(f"a ballot has from 1 to {MOST_ENTRIES} entries")
            entries = self._shuffled(size) if shuffled else list(range(size))
            pads = separated(self._pads(SLOT * size)) if shares and not self._first else [0] * size
            votes.append(Vote(entries, pads))
            numbers += self._comparisons([self._without_ties(ballot[entry], entry) for entry in entries])
            if shares:
                numbers += [ballot[entry] + pad for entry, pad in zip(entries, pads, strict=True)]
        if self._dice:
            sizes = tuple(map(len, ballots))
            yield from send(self.teller, Ballots(sizes=sizes, shares=shares, data=self._masked(joined(numbers))))
        return votes

    def winners(self, votes: Sequence[Vote]) -> Role[list[tuple[int, int]]]:
        """Each ballot's winning entry, and this firm's share of its total."""
        places = (yield from receive(self.teller, Winners)).entries
        if len(places) != len(votes) or any(p >= len(vote.entries) for p, vote in zip(places, votes, strict=True)):
            raise Violation("the teller names a winner that was on no ballot")
        return [(vote.entries[place], -vote.pads[place]) for place, vote in zip(places, votes, strict=True)]

    def shares(self) -> Role[list[int]]:
        """As the first firm: the other share of the winners' totals, summed over all its pairs."""
        return separated((yield from receive(self.teller, Shares)).data)

    def _shuffled(self, size: int) -> list[int]:
        """An order that all firms of the circle know, and the teller does not."""
        if not self._dice:
            return list(range(size))
        ranks = np.frombuffer(self._dice(8 * size), "<u8")
        return np.argsort(ranks, kind="stable").tolist()

    def _without_ties(self, number: int, entry: int) -> int:
        """One firm adds the entry's own number below the last digit, so that the first of equals wins."""
        scaled = number * MOST_ENTRIES
        return scaled + entry if self._first else scaled

    def _comparisons(self, values: Sequence[int]) -> list[int]:
        """Factors run from 2^32 to 2^128, evenly on a log scale. Noise below the factor hides any common divisor."""
        found = []
        for one, other in combinations(values, 2):
            drawn = int.from_bytes(self._dice(34)) if self._dice else 0
            digits = drawn % 2**128 | 2**127
            noise = (drawn >> 128) % 2**128
            shift = (drawn >> 256) % 96
            factor = digits >> shift
            difference = (one - other) * factor
            if self._first:
                difference += noise % factor
            found.append(difference)
        return found

    def _masked(self, data: bytes) -> bytes:
        return added([(1, data), *((sign, mask(len(data))) for sign, mask in self._masks)], len(data))
