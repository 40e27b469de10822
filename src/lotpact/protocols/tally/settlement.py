"""The end of a sealed negotiation: claims, the teller's proposals, and each firm's last word."""

import math
from collections import Counter
from collections.abc import Callable, Mapping

from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.messages import Clock, Message, Payload
from lotpact.core.phrasing import money
from lotpact.protocols.base import Referee
from lotpact.protocols.dialogue import Accept, Award, Decline, Move
from lotpact.protocols.roles import Role, next_round, receive, send

STEPS = 4
"""How often the teller shifts the shares for one plan. Each answer tells it one bit about a firm's true costs."""
NO_SETTLEMENT = "no plan and transfers were found that every firm accepts"


class Claim(Payload):
    """The change in a firm's cost against going alone. ``None`` says that it cannot go alone, and pays the rest.

    ``on_account`` says that it covers earlier periods too, less what was paid for them. The gain can then be a loss.
    """

    kind = "claim"
    compensation: float | None
    on_account: bool = False

    def describe(self, clock: Clock) -> str:
        if self.compensation is None:
            return "has no plan of its own to compare with"
        if self.on_account:
            return f"is {money(abs(self.compensation))} {'behind' if self.compensation > 0 else 'ahead'} on its account"
        return f"{'loses' if self.compensation > 0 else 'gains'} {money(abs(self.compensation))} by the new plan"


class Settlement(Award):
    """The transfer is the firm's claim plus its ``share`` of the gain."""

    def describe(self, clock: Clock) -> str:
        return super().describe(clock).replace("awards its terms", "proposes to settle")


class Closing(Payload):
    to_all = True


class Stands(Closing):
    kind = "stands"

    def describe(self, clock: Clock) -> str:
        return "has heard every firm accept"


class Again(Closing):
    kind = "again"

    def describe(self, clock: Clock) -> str:
        return "finds no settlement for this plan, and turns to the next"


class Alone(Closing):
    kind = "alone"

    def describe(self, clock: Clock) -> str:
        return "finds no settlement, so every firm goes alone"


MOVES: tuple[Move, ...] = (
    ("open", "follower", Claim, "claimed"),
    ("awarded", "follower", Accept, "done"),  # where a log of version 1 ends
    ("awarded", "follower", Decline, "refused"),
    ("done", "leader", Stands, "closed"),
    *((state, "leader", Settlement, "awarded") for state in ("claimed", "done", "refused")),
    *((state, "leader", Again, "open") for state in ("claimed", "done", "refused")),
    *((state, "leader", Alone, "declined") for state in ("open", "claimed", "done", "refused")),
)


def bargain(
    teller: str, change: float | None, accepts: Callable[[float, bool], bool], *, on_account: bool = False
) -> Role[Closing]:
    """A firm's part: claim a change in cost, and answer each transfer, knowing if it is a share of a loss."""
    yield from send(teller, Claim(compensation=change, on_account=on_account))
    while True:
        proposal = yield from receive(teller)
        if isinstance(proposal, Closing):
            return proposal
        assert isinstance(proposal, Settlement)  # the dialogue allows nothing else
        in_loss = _short(proposal)
        if in_loss and not on_account:
            yield from send(teller, Decline())
        elif accepts(proposal.transfer, in_loss):
            yield from send(teller, Accept())
        else:
            yield from send(teller, Decline())


def settle(weights: Mapping[str, int]) -> Role[bool]:
    """The teller's part, given each firm's weight in the gain. Returns whether all accepted a proposal."""
    claims = {}
    for name in weights:
        claims[name] = yield from receive(name, Claim)
    stated = {name: claim.compensation for name, claim in claims.items()}
    may_share_a_loss = all(claim.on_account for claim in claims.values())
    declines = Counter[str]()
    for _ in range(STEPS + 1):
        proposals = propose(stated, weights, declines)
        if not may_share_a_loss and any(map(_short, proposals.values())):
            return False
        declining = yield from _put_to_the_firms(proposals)
        if not declining:
            return True
        declines.update(declining)
        if propose(stated, weights, declines) == proposals:
            return False
    return False


def _put_to_the_firms(proposals: Mapping[str, Settlement]) -> Role[list[str]]:
    """Returns those that decline."""
    yield from next_round()
    for name, proposal in proposals.items():
        yield from send(name, proposal)
    declining = []
    for name in proposals:
        answer = yield from receive(name)
        if isinstance(answer, Decline):
            declining.append(name)
    return declining


def propose(
    stated: Mapping[str, float | None], weights: Mapping[str, int], declines: Mapping[str, int]
) -> dict[str, Settlement]:
    """Meet every claim, and share what is left by weight.

    A firm that cannot go alone meets the others' claims. There is then no gain, so a refusal adds to the claim.
    """
    known = {name: claim for name, claim in stated.items() if claim is not None}
    if len(stated) > len(known) + 1:
        raise NoAgreement("several facilities have no plan of their own, so there is nothing to settle against")
    if len(known) < len(stated):
        shares = {name: abs(known.get(name, 0)) * (2 ** declines[name] - 1) / 8 for name in stated}
    else:
        gain = -math.fsum(known.values())
        shifted = {name: _shifted(weight, declines[name], gain) for name, weight in weights.items()}
        shares = {name: gain / sum(shifted.values()) * weight + 0.0 for name, weight in shifted.items()}
    rest = -math.fsum([*known.values(), *shares.values()])
    transfers = {name: known.get(name, rest) + share for name, share in shares.items()}
    if all(abs(transfers[name]) <= 5e-10 * abs(shares[name]) for name in stated):  # nothing but rounding noise
        transfers = dict.fromkeys(stated, 0.0)
    return {name: Settlement(transfer=transfers[name], share=shares[name]) for name in stated}


def _shifted(weight: float, declines: int, gain: float) -> float:
    """Each refusal doubles a firm's weight in a gain, or lifts 0 to one half. It halves its weight in a loss."""
    if gain < 0:
        return weight / 2**declines
    if not weight and declines and gain > 0:
        weight = 1 / 4
    return weight * 2**declines


def _short(proposal: Settlement) -> bool:
    """Whether it pays less than the claim."""
    return proposal.share < -1e-9 * (abs(proposal.transfer) + 1e-3)


class ClearingReferee(Referee):
    def __init__(self, firms: int) -> None:
        self._firms = firms
        self._stated: dict[str, float | None] = {}
        self._on_account: set[str] = set()
        self._proposed: dict[str, Settlement] = {}
        self._transfers: list[float] = []

    def observe(self, message: Message) -> None:
        _, sender, recipient, payload = message
        if isinstance(payload, Claim):
            self._stated[sender] = payload.compensation
            if payload.on_account:
                self._on_account.add(sender)
        elif isinstance(payload, Settlement):
            self._check(sender, recipient, payload)
        elif isinstance(payload, Accept) and sender not in self._on_account:
            proposal = self._proposed[sender]
            if _short(proposal):
                raise Violation(
                    f"{recipient} pays {sender}, which accepts, {money(-proposal.share)} less than its claim"
                )

    def _check(self, teller: str, firm: str, proposal: Settlement) -> None:
        claim = self._stated[firm]
        transfers = [*self._transfers, proposal.transfer]
        due = proposal.transfer if claim is None else claim + proposal.share
        if abs(proposal.transfer - due) > 1e-9 * (abs(due) + abs(proposal.share)):
            raise Violation(
                f"the transfer from {teller} to {firm} is {proposal.transfer:.10g}, "
                f"but its claim and its share make it {due:.10g}"
            )
        if len(transfers) == self._firms == len(self._stated):
            size = sum(map(abs, [*transfers, *filter(None, self._stated.values())]))
            kept = -math.fsum(transfers)
            if abs(kept) > 1e-9 * size:
                raise Violation(f"the transfers leave {kept:.6g} with {teller}, which must keep no money")
            transfers = []
        self._transfers = transfers
        self._proposed[firm] = proposal
