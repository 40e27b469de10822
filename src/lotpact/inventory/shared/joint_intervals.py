"""Intervals for suppliers and retailers that share a warehouse (Ding 2017), by minimum cuts.

Each facility has a cost by interval, and each link adds a weight times (supplier's - retailer's interval)+.
"""

from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.intervals.cycle_stock import best_interval
from lotpact.inventory.shared.min_cut import cheapest_set


class Links(NamedTuple):
    """By link: the index of its supplier, of its retailer, and its weight (or its weights by level)."""

    suppliers: Ints
    retailers: Ints
    weights: Floats


def relaxation(fixed: Floats, slopes: Floats, longest: Floats, links: Links, shortest: float) -> Floats:
    """The exact real intervals, for costs ``fixed / T + slope * T`` with T between two limits.

    A group takes its best common interval, and a cut finds the members who gain by a longer one. The two
    parts are then independent, once each link from the longer to the shorter has gone into their slopes.
    """
    slopes, intervals, position = slopes.copy(), np.zeros(len(fixed)), np.zeros(len(fixed), np.int64)
    groups = [(np.arange(len(fixed)), links)]
    while groups:
        members, (suppliers, retailers, weights) = groups.pop()
        limit = longest[members].min()
        intervals[members] = common = best_interval(fixed[members].sum(), slopes[members].sum(), (shortest, limit))
        if len(members) == 1:
            continue
        position[members] = np.arange(len(members))
        tails, heads = position[suppliers], position[retailers]
        pressure = slopes[members] - fixed[members] / common**2
        noise = 1e-13 * float(np.abs(slopes[members]).max() + np.abs(pressure).max())
        longer = cheapest_set(np.where(longest[members] <= common, np.inf, pressure), tails, heads, weights, noise)
        if not longer.any() and common == limit:  # held back by a limit: see instead who wants a shorter interval
            longer = ~cheapest_set(-pressure, heads, tails, weights, noise)
        if longer.any() and not longer.all():
            crossing = longer[tails] & ~longer[heads]
            np.add.at(slopes, suppliers[crossing], weights[crossing])
            np.subtract.at(slopes, retailers[crossing], weights[crossing])
            for side in (longer, ~longer):
                inside = side[tails] & side[heads]
                groups.append((members[side], Links(suppliers[inside], retailers[inside], weights[inside])))
    return intervals


def best_levels(costs: Floats, links: Links) -> Ints:
    """The best level for each facility, whatever its costs by level, with one cut.

    A link's weight at a level is paid if its supplier is above that level and its retailer is not. The cut
    has a node for "this facility is above this level", which cannot be taken without the one below.
    """
    facilities, steps = len(costs), costs.shape[1] - 1
    above = costs - costs.min(axis=1, keepdims=True)
    # Any plan bounds what a facility can lose in the best one; capping there turns refusals into numbers.
    start = above.argmin(axis=1)
    paid = np.cumsum(links.weights * (np.arange(steps) >= start[links.retailers, None]), axis=1)
    against = above.copy()
    np.add.at(against[:, 1:], links.suppliers, paid)
    cap = 2 * against.min(axis=1).sum() + 1e-9 * above[np.isfinite(above)].clip(max=1).max() + 1e-300
    node = np.arange(facilities * steps).reshape(facilities, steps)
    tails = np.concatenate([node[:, 1:].ravel(), node[links.suppliers].ravel()])
    heads = np.concatenate([node[:, :-1].ravel(), node[links.retailers].ravel()])
    capacities = np.concatenate([np.full(facilities * (steps - 1), np.inf), links.weights.ravel()])
    chosen = cheapest_set(np.diff(np.minimum(above, cap)).ravel(), tails, heads, capacities, 1e-14 * cap)
    return np.asarray(chosen.reshape(facilities, steps).sum(axis=1))
