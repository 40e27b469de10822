"""How many periods an agreement pays for, when the firms pay as they go."""

import math
from collections.abc import Callable, Mapping

from lotpact.protocols.roles import Role
from lotpact.protocols.tally.settlement import Claim, Clearing


def spans(horizon: int) -> list[int]:
    """The numbers of periods that may be paid for.

    >>> spans(13)
    [1, 2, 4, 8, 13]
    """
    return [*(2**power for power in range((horizon - 1).bit_length())), horizon]


def span_of(claims: Mapping[str, Claim]) -> int | None:
    """``None`` if the whole horizon is paid for in advance."""
    return max(claim.periods or 0 for claim in claims.values()) or None


def claims_to_settle(clearing: Clearing, end_after: Callable[[int, int], Role[None]]) -> Role[dict[str, Claim]]:
    """The teller hears the claims for the whole horizon, and then those for the first span that gains.

    If the whole plan loses, no part of it is tried. If it only breaks even, so may the span. An agreement that
    is repeated keeps its span. ``end_after`` is given a span and the horizon, and has the firms work out their claims.
    """
    claims = yield from clearing.hear()
    horizon = span_of(claims)
    whole_gain = _gain(claims)
    if horizon is None or horizon == 1 or whole_gain < 0:
        return claims
    repeated = {claim.repeats for claim in claims.values() if claim.repeats}
    for periods in sorted(repeated) or spans(horizon):
        yield from end_after(periods, horizon)
        claims = yield from clearing.hear()
        gain = _gain(claims)
        if gain > 0 or gain == whole_gain == 0:
            break
    return claims


def _gain(claims: Mapping[str, Claim]) -> float:
    """Without the noise that is left when claims cancel."""
    amounts = [claim.compensation or 0.0 for claim in claims.values()]
    gain = -math.fsum(amounts)
    return gain if abs(gain) > 1e-9 * sum(map(abs, amounts)) else 0.0
