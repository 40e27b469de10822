"""What a firm asks to be paid for a plan. This is plain arithmetic, on the firm's blurred costs.

In the first run, a firm whose orders for going alone cost it 1,000 and the new plan 1,080 claims the 80 that it loses:

>>> claim(cost=1080, cost_alone=1000)
80.0

It is then paid 110, which is its claim and a share of 30 in the gain. A week passes, in which the plan costs it 20 more
than going alone would have. The next plan costs 50 more over the weeks ahead. The firm has thus been paid 40 too much,
and offers that back before the gain is shared anew:

>>> claim(cost=950, cost_alone=900, past_changes=20, received=110)
-40.0
"""

from collections.abc import Callable

NOISE = 1e-11
"""A claim below this share of the cost of going alone comes from rounding."""


def claim(
    *,
    cost: float,
    cost_alone: float,
    past_changes: float = 0.0,
    received: float = 0.0,
    quote: Callable[[float], float] = float,
) -> float:
    """The transfer that leaves the firm exactly as well off as if it had always gone alone.

    Parameters
    ----------
    cost
        Of the plan for the periods that are paid for, and of going alone for the rest of today's horizon, less what
        its buyers pay it.
    cost_alone
        The same for the orders of going alone. After the first run they start from the *shadow*, which is the stock
        that the firm would have if the firms had always gone alone.
    past_changes
        The sum of such differences over the periods that have passed since the first agreement. Each agreement
        saves them by period, as `AgreedPlan.changes`. `RemainingPlan.past_changes` adds up those that have passed, the
        sum that the agreement had brought forward, and what it cost that some orders were not carried out as agreed.
    received
        The sum of all earlier transfers to the firm.
    quote
        The firm's strategy, which may ask for more than the change in its cost. By default it is honest.
    """
    change = cost - cost_alone + past_changes
    due = quote(change) - received
    if abs(due) <= NOISE * abs(cost_alone):
        return 0.0
    return due
