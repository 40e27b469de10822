"""A plant and the items that each buyer orders, laid out as the search's rows."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots import pricing
from lotpact.inventory.lots.plant import Plant, Use
from lotpact.inventory.lots.search import layout as at
from lotpact.inventory.lots.search.layout import Bill


def build_bill(plant: Plant, ordered: Sequence[int], outflow: Floats) -> Bill:
    """``ordered`` has the item behind each buyer's row, and ``outflow`` is that of any plan, for a sense of scale."""
    sheet, points = plant.sheet, len(plant.points)
    uses = [*plant.uses, *(Use(row, item, 1.0) for row, item in enumerate(ordered, points))]
    rows = np.zeros((points + len(ordered), 11), np.int64)
    rows[:points, at.LEAD], rows[:, at.RESOURCE] = sheet.facts[:, pricing.LEAD], -1
    rows[points:, at.PLAIN] = 1
    rows[:points, at.RESOURCE] = sheet.facts[:, pricing.RESOURCE]
    rows[:points, at.BOUGHT] = [point.supplier is not None for point in plant.points]
    rows[:points, at.MAY_BE_LATE] = np.isfinite(sheet.series[:, pricing.BACKLOG]).any(axis=1)
    flexible = np.append(np.isfinite(sheet.resources[:, pricing.OVERTIME]).any(axis=1), False)
    rows[:, at.MAY_WORK_OVER] = flexible[rows[:, at.RESOURCE]]
    busy = sheet.series[:, [pricing.FIXED, pricing.UNIT, pricing.RECEIPTS]].any(axis=(1, 2))
    busy |= sheet.facts[:, [pricing.LEAD, pricing.OPENING, pricing.MIN_LOT, pricing.MULTIPLE, pricing.OPTIONS]].any(
        axis=1
    )
    rows[:points, at.PLAIN] = ~busy & np.array([p.holding is None and not p.resource for p in plant.points])

    ends = [(2 * c, p, q) for p, c, q in uses] + [(2 * p + 1, c, q) for p, c, q in uses]
    keys, edges, quantities = np.reshape(sorted(ends), (-1, 3)).T
    for column in (at.PARENTS, at.COMPONENTS, at.END):
        rows[:, column] = np.searchsorted(keys, 2 * np.arange(len(rows)) + column - at.PARENTS)

    levels = np.zeros(points, int)
    for parent, component, _ in sorted(plant.uses):
        levels[component] = max(levels[component], levels[parent] + 1)
    for _, members in groupby(range(points), lambda n: (levels[n], plant.points[n].resource or n)):
        group = list(members)
        rows[group, at.GROUP], rows[group, at.GROUP_END] = group[0], group[-1] + 1

    # A shortfall of one is a point's mean requirement in a period, or the time that such a lot takes.
    usual = np.maximum(outflow.mean(axis=1), sheet.series[:, pricing.SAFETY].mean(axis=1))
    times = sheet.facts[:, pricing.SETUP_TIME] + sheet.facts[:, pricing.UNIT_TIME] * usual
    shares = [times[members].mean() if len(members) else 0.0 for members in np.split(sheet.members, sheet.firsts)[1:-1]]
    scales = np.concatenate([usual, np.zeros(len(ordered)), shares])
    switchable = np.flatnonzero([point.holding is not None for point in plant.points])
    weights = 1 / np.where(scales > 0, scales, 1.0)
    return Bill(rows, edges.astype(np.int64), quantities.copy(), plant.taken(), weights, switchable)
