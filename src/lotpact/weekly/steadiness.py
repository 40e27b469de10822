"""How the field ``change_cost`` holds a new plan close to the last agreement. It steers, and is never booked."""

import numpy as np

from lotpact.inventory.lots.facility import Scheduled
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.pricing import Term
from lotpact.weekly.commitments import with_fixed
from lotpact.weekly.remaining import RemainingPlan


def steadied(plant: Plant, last: RemainingPlan | None) -> Plant:
    """The plant that pays for each agreed lot which it does not keep."""
    rows = [row for row, source in enumerate(plant.sources) if source.change_cost]
    if not (last and rows):
        return plant
    agreed = last.lots(plant)
    return plant.with_sources({row: {"agreed": agreed[row]} for row in rows})


def cost_of_changes(plan: Scheduled, last: RemainingPlan | None) -> float:
    facility, schedule = plan
    plant = steadied(facility.plant, last)
    if plant is facility.plant:
        return 0.0
    return float(plant.itemised(*facility.parts(schedule))[Term.CHANGES].sum())


def with_kept_lots_fixed(plan: Scheduled, last: RemainingPlan | None) -> Scheduled:
    """For a program, which knows nothing of the cost of changes, and so must make no further one."""
    facility, schedule = plan
    plant = steadied(facility.plant, last)
    if plant is facility.plant:
        return plan
    lots, taken = facility.parts(schedule)
    is_changed = plant.itemised(lots, taken)[Term.CHANGES, : len(lots)] > 0
    is_kept = (plant.records.source_periods["change"] > 0) & ~is_changed
    return Scheduled(facility.with_plant(with_fixed(facility.plant, np.where(is_kept, lots, np.nan))), schedule)
