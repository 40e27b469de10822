"""The costs with which a firm searches again, once it has declined a plan.

Its answer says that the plan really cost more than its blurred costs made out. So the costs on which that plan spent
more than going alone are likely to be higher than they seem, and those on which it spent less lower. Only the search
leans that way. The claim stays at the blurred costs, so that declining cannot raise it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.facility import Scheduled
from lotpact.inventory.lots.freight import Freight, Option
from lotpact.inventory.lots.plant import PartT, Plant
from lotpact.inventory.lots.pricing import Term

LEAST_STEP = 0.1
"""A person may decline a plan whatever the blur, and should then be shown another."""
_OF_SOURCES = {"setup_cost": Term.SETUP, "unit_cost": Term.UNITS, "tables": Term.TABLES}
_OF_STOCKS = {
    "holding_cost": Term.HOLDING,
    "below_safety_cost": Term.BELOW_SAFETY,
    "backlog_cost": Term.BACKLOG,
    "waste_cost": Term.WASTE,
}
_OF_RESOURCES = {"overtime_cost": Term.OVERTIME, "fixed_cost": Term.FIXED_COST}


def cautious(declined: Scheduled, alone: Scheduled, blur: float) -> Plant:
    """The plant of the declined plan, with each cost moved one step up or down. A plug-in stays as it is."""
    ratio = 1 + max(blur, LEAST_STEP)
    change = _spending(declined) - _spending(alone)
    factors = ratio ** np.sign(np.round(change, 6))
    plant = declined.facility.plant
    return replace(
        plant,
        sources=[_leaning(source, _OF_SOURCES, factors[:, row]) for row, source in enumerate(plant.sources)],
        stocks=[_leaning(stock, _OF_STOCKS, factors[:, row]) for row, stock in enumerate(plant.stocks)],
        resources=[_leaning(resource, _OF_RESOURCES, factors[:, row]) for row, resource in enumerate(plant.resources)],
    )


def _spending(plan: Scheduled) -> Floats:
    """By term and row, without the prices between firms, which are not blurred."""
    facility, schedule = plan
    return np.asarray(facility.plant.unpriced().itemised(*facility.parts(schedule)).sum(axis=2))


def _leaning(part: PartT, terms: dict[str, Term], factors: Floats) -> PartT:
    costs = {name: _multiplied(getattr(part, name), float(factors[term])) for name, term in terms.items()}
    return replace(part, **costs)


def _multiplied(cost: Any, factor: float) -> Any:
    """A series, some tables of rates, or ``None`` for a cost that is not there."""
    if cost is None:
        return None
    if isinstance(cost, tuple):
        return tuple(_multiplied_table(table, factor) for table in cost)
    return cost * factor


def _multiplied_table(table: Freight, factor: float) -> Freight:
    options = [
        Option(minimum * factor, base * factor, rate * factor, start) for minimum, base, rate, start in table.options
    ]
    return Freight(tuple(options))
