"""What a facility's plan costs, by the kinds of cost that a controller knows."""

import math

import numpy as np

from lotpact.core.messages import Floats
from lotpact.explain.worksheet import CostOfKind
from lotpact.inventory.lots.facility import Scheduled
from lotpact.inventory.lots.parts import Source
from lotpact.inventory.lots.pricing import Term

KINDS = (
    *("set-ups", "ordering", "holding", "overtime", "shifts", "production", "purchases", "freight", "waste"),
    *("late or lost demand", "safety stock used", "its own cost model", "sales to partners"),
)
_OF_TERM = {
    Term.HOLDING: "holding",
    Term.OVERTIME: "overtime",
    Term.WASTE: "waste",
    Term.BACKLOG: "late or lost demand",
    Term.BELOW_SAFETY: "safety stock used",
}
_OF_UNITS = {"made": "production", "bought": "purchases", "lost": "late or lost demand"}


def costs_by_kind(plan: Scheduled, alone: Scheduled | None) -> list[CostOfKind]:
    """Only the kinds that cost something in either plan. They add up to the cost of each."""
    agreed = _spending(plan)
    before = _spending(alone) if alone else {}
    kinds = [kind for kind in KINDS if agreed[kind] or before.get(kind)]
    return [CostOfKind(kind, before.get(kind), agreed[kind]) for kind in kinds]


def freight(source: Source, lots: Floats) -> Floats:
    """By period, what its table of freight rates charges."""
    if not (source.has_freight and source.tables):
        return np.zeros_like(lots)
    return np.where(lots > 0, source.tables[0].charge(lots), 0.0)


def _spending(plan: Scheduled) -> dict[str, float]:
    facility, schedule = plan
    plant = facility.plant
    lots, taken = facility.parts(schedule)
    itemised = plant.itemised(lots, taken).sum(axis=2)
    amounts = {kind: list[float]() for kind in KINDS}
    for term, kind in _OF_TERM.items():
        amounts[kind].append(itemised[term].sum())

    trucks: set[int] = set()
    for row, source in enumerate(plant.sources):
        is_bought = source.kind == "bought"
        amounts["ordering" if is_bought else "set-ups"].append(itemised[Term.SETUP, row])
        carriage = freight(source, lots[row]).sum()
        amounts["freight"].append(carriage)
        amounts[_OF_UNITS[source.kind]] += [itemised[Term.UNITS, row], itemised[Term.TABLES, row], -carriage]
        if is_bought:
            trucks.update(time.resource for time in source.times)
    for resource in range(len(plant.resources)):
        amounts["freight" if resource in trucks else "shifts"].append(itemised[Term.FIXED_COST, resource])

    if plant.plugged_in:
        amounts["its own cost model"].append(plant.plugged_costs(lots, taken).cost)
    amounts["sales to partners"].append(-(facility.revenue(schedule) or 0.0))
    return {kind: round(math.fsum(amounts[kind]), 9) + 0.0 for kind in KINDS}
