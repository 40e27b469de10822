"""The end of a sealed negotiation: claims, the teller's proposals, and each firm's last word."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, NamedTuple

from pydantic import Field, NonNegativeFloat, PositiveInt

from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.messages import Clock, Message, Payload
from lotpact.core.money import transfers_in_cents
from lotpact.core.phrasing import money
from lotpact.fields.values import MAX_PERIODS
from lotpact.protocols.base import Referee
from lotpact.protocols.dialogue import Accept, Award, Decline, Move
from lotpact.protocols.roles import NEVER, Answer, Role, next_round, receive, send

ALLOWANCE = 2
"""A firm with no share in the gain asks for so many times its blur of its change in cost, on top of that change."""
NO_SETTLEMENT = "no plan and transfers were found that every firm accepts"


class Claim(Payload):
    """The change in a firm's cost against going alone. ``None`` says that it cannot go alone, and pays the rest.

    ``on_account`` says that it covers earlier periods too, less what was paid for them. The gain can then be a loss.
    A firm that has no share in the gain asks for an ``allowance`` against the error of its blur. Without one, it would
    lose by half of all proposals, and decline them. When paying as you go, the claim is for a partnership that ends
    after some ``periods``. The teller needs the sum of the transfers ``received`` to keep the cents right.
    For a second proposal after a broken order, the firm also gives its ``standing`` if all went alone today.
    A second proposal leaves the account aside, so making it again in the same period would have it paid twice. The firm
    then claims nothing, and says that it ``repeats`` an agreement for so many periods.
    """

    kind = "claim"
    compensation: float | None
    on_account: bool = False
    allowance: NonNegativeFloat = 0.0
    periods: Annotated[PositiveInt, Field(le=MAX_PERIODS)] | None = None
    received: float = 0.0
    standing: float | None = None
    repeats: Annotated[PositiveInt, Field(le=MAX_PERIODS)] | None = None

    def describe(self, clock: Clock) -> str:
        if self.compensation is None:
            return "has no plan of its own to compare with"
        if self.repeats:
            return "keeps to what was agreed in this period, and claims nothing more"
        if self.on_account:
            return f"is {money(abs(self.compensation))} {'behind' if self.compensation > 0 else 'ahead'} on its account"
        return f"{'loses' if self.compensation > 0 else 'gains'} {money(abs(self.compensation))} by the new plan"


class Settlement(Award):
    """The transfer is the firm's claim plus its ``share`` of the gain, which includes any allowance.

    After a broken order it may also have an amount by which the account is ``evened`` out.

    Only the teller can round so that all transfers add up, so it gives the firm's earlier ones and this in ``cents``.
    """

    cents: tuple[int, int] | None = None
    evened: float = 0.0

    def describe(self, clock: Clock) -> str:
        return super().describe(clock).replace("awards its terms", "proposes to settle")


class Refusal(Decline):
    """If it is ``final``, the firm would decline any other plan too, so nobody need be asked again."""

    final: bool = False

    def describe(self, clock: Clock) -> str:
        return "declines this and any other deal" if self.final else "declines"


class Closing(Payload):
    to_all = True


class Stands(Closing):
    kind = "stands"

    def describe(self, clock: Clock) -> str:
        return "has heard every firm accept"


class Again(Closing):
    kind = "again"

    def describe(self, clock: Clock) -> str:
        return "settles nothing on these claims, and goes on"


class Alone(Closing):
    kind = "alone"

    def describe(self, clock: Clock) -> str:
        return "finds no settlement, so every firm goes alone"


MOVES: tuple[Move, ...] = (
    ("open", "follower", Claim, "claimed"),
    ("awarded", "follower", Accept, "done"),  # where a log of version 1 ends
    ("awarded", "follower", Refusal, "refused"),
    ("done", "leader", Stands, "closed"),
    ("claimed", "leader", Settlement, "awarded"),
    *((state, "leader", Settlement, "awarded") for state in ("done", "refused")),  # only in logs of earlier revisions
    *((state, "leader", Again, "open") for state in ("claimed", "done", "refused")),
    *((state, "leader", Alone, "declined") for state in ("open", "claimed", "done", "refused")),
)


def bargain(teller: str, claim: Claim, accepts: Callable[[float, bool], Answer]) -> Role[Closing]:
    """A firm's part for one plan. ``accepts`` is given the transfer, and whether that is a share of a loss."""
    yield from send(teller, claim)
    heard = yield from receive(teller)
    if isinstance(heard, Settlement):
        in_loss = _pays_less_than_claim(heard)
        answer = False if in_loss and not claim.on_account else accepts(heard.transfer, in_loss)
        yield from send(teller, Accept() if answer else Refusal(final=answer is NEVER))
        heard = yield from receive(teller)
    if not isinstance(heard, Closing):
        raise Violation("the teller proposes to settle the same plan twice")
    return heard


class _Declined(NamedTuple):
    claims: Mapping[str, Claim]
    shares: Mapping[str, float]
    """Those that were offered to the firms that declined."""


class Clearing:
    """The teller's part in a run. On a new account a plan gets one proposal, and no refusal raises a refuser's share.

    On a running account, the second proposal leaves the account aside, so a share of a loss can be put off.
    """

    def __init__(self, weights: Mapping[str, float]) -> None:
        """``weights`` has each firm's, in the gain."""
        self._weights = weights
        self._declined: _Declined | None = None
        self._has_proposed = False
        self.may_try_again = False

    def settle(self) -> Role[bool]:
        """Hear the claims for a plan, and propose. Returns whether all accept."""
        claims = yield from self.hear()
        return (yield from self.offer(claims))

    def hear(self) -> Role[dict[str, Claim]]:
        claims = {}
        for name in self._weights:
            claims[name] = yield from receive(name, Claim)
        return claims

    def offer(self, claims: Mapping[str, Claim]) -> Role[bool]:
        proposals = propose(claims, self._weights)
        is_short = any(map(_pays_less_than_claim, proposals.values()))
        may_share_a_loss = all(claim.on_account for claim in claims.values())
        if is_short and not may_share_a_loss:
            return False
        if self._declined and not _may_follow(self._declined, claims, proposals):
            return False
        if self._has_proposed and _changes_nothing(claims):
            return False

        self._has_proposed = True
        yield from next_round()
        for name, proposal in proposals.items():
            yield from send(name, proposal)
        refusals = {}
        for name in proposals:
            answer = yield from receive(name)
            if isinstance(answer, Refusal):
                refusals[name] = answer
        if not refusals:
            return True
        if not may_share_a_loss:  # a second proposal on an account has another baseline, so no share compares
            self._declined = _Declined(claims, {name: proposals[name].share for name in refusals})
        self.may_try_again = not any(refusal.final for refusal in refusals.values())
        return False


def _changes_nothing(claims: Mapping[str, Claim]) -> bool:
    """The plan is going alone, and there is no broken order to even out."""
    return not any(claim.compensation or claim.repeats or claim.standing is not None for claim in claims.values())


def _may_follow(declined: _Declined, claims: Mapping[str, Claim], proposals: Mapping[str, Settlement]) -> bool:
    """A second plan must change something, must differ from the first, and may offer no refuser more."""
    first = [claim.compensation or 0.0 for claim in declined.claims.values()]
    second = [claim.compensation or 0.0 for claim in claims.values()]
    noise = 1e-9 * max(map(abs, first))
    if all(abs(amount) <= noise for amount in second):
        return False
    if all(abs(one - other) <= noise for one, other in zip(first, second, strict=True)):
        return False
    return all(proposals[name].share <= share + noise for name, share in declined.shares.items())


def propose(claims: Mapping[str, Claim], weights: Mapping[str, float]) -> dict[str, Settlement]:
    """Meet every claim, and share what is left. A firm that cannot go alone pays the others, and there is no gain."""
    known = {name: claim.compensation for name, claim in claims.items() if claim.compensation is not None}
    if len(claims) > len(known) + 1:
        raise NoAgreement("several facilities have no plan of their own, so there is nothing to settle against")
    shares = {name: 0.0 if weights[name] else claim.allowance for name, claim in claims.items()}
    if len(known) == len(claims):
        shares = _shares(-math.fsum(known.values()), shares, weights)
    rest = -math.fsum([*known.values(), *shares.values()])
    evened = _evened(claims, shares)
    transfers = {name: known.get(name, rest) + share + evened[name] for name, share in shares.items()}
    if all(abs(transfers[name]) <= 5e-10 * abs(shares[name]) for name in claims):  # nothing but rounding noise
        transfers = dict.fromkeys(claims, 0.0)
    cents = transfers_in_cents([claim.received for claim in claims.values()], [transfers[name] for name in claims])
    return {
        name: Settlement(transfer=transfers[name], share=shares[name], cents=own, evened=evened[name])
        for name, own in zip(claims, cents, strict=True)
    }


def _shares(gain: float, allowances: Mapping[str, float], weights: Mapping[str, float]) -> dict[str, float]:
    """The allowances come first, but take no more than half of the gain. The rest goes by weight."""
    asked = math.fsum(allowances.values())
    granted = min(asked, max(gain, 0.0) / 2)
    shares = {}
    for name, weight in weights.items():
        shares[name] = (gain - granted) / sum(weights.values()) * weight + 0.0
        if granted:
            shares[name] += granted * allowances[name] / asked
    return shares


def _evened(claims: Mapping[str, Claim], shares: Mapping[str, float]) -> dict[str, float]:
    """Those who would be ahead make up for those who would be behind, until one side stands at zero.

    Nobody can tell which end of a link broke an order. This way neither keeps a gain while the other bears the loss.
    """
    standings = {name: own.standing + shares[name] for name, own in claims.items() if own.standing is not None}
    ahead = math.fsum(standing for standing in standings.values() if standing > 0)
    behind = -math.fsum(standing for standing in standings.values() if standing < 0)
    evened = dict.fromkeys(claims, 0.0)
    if ahead and behind:
        for name, standing in standings.items():
            evened[name] = -standing * min(ahead, behind) / (ahead if standing > 0 else behind)
    return evened


def _pays_less_than_claim(proposal: Settlement) -> bool:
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
            if _pays_less_than_claim(proposal):
                raise Violation(
                    f"{recipient} pays {sender}, which accepts, {money(-proposal.share)} less than its claim"
                )

    def _check(self, teller: str, firm: str, proposal: Settlement) -> None:
        claim = self._stated[firm]
        transfers = [*self._transfers, proposal.transfer]
        due = proposal.transfer if claim is None else claim + proposal.share + proposal.evened
        if abs(proposal.transfer - due) > 1e-9 * (abs(due) + abs(proposal.share) + abs(proposal.evened)):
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
        if proposal.cents and abs(proposal.cents[1] - 100 * proposal.transfer) > 2 + 1e-7 * abs(due):
            raise Violation(f"{teller} rounds a transfer of {proposal.transfer:.10g} to {proposal.cents[1]} cents")
        self._transfers = transfers
        self._proposed[firm] = proposal
