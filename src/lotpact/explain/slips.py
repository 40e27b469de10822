"""Figures that stop no run, but are seldom meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotpact.core.messages import Floats
from lotpact.core.phrasing import Labels, number, period_name
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import lack, least_lots, sure_outflow


def slips(
    plant: Plant, of_stock: Sequence[str], of_resource: Sequence[str], labels: Labels, *, knows_all_demand: bool
) -> Iterator[str]:
    """``of_stock`` and ``of_resource`` name the facility of each."""
    outflow = sure_outflow(plant, plant.demand)
    used = {component for source in plant.sources for component, _ in source.uses}
    sure_lots = np.zeros((len(plant.sources), plant.periods))
    for row, (stock, sources) in enumerate(zip(plant.stocks, plant.filling, strict=True)):
        what = f"'{stock.name}' at {of_stock[row]}"
        due = lack(plant, row, outflow[row], "floor")
        yield from _inside_lead_time(plant, row, due, what, labels)
        if row not in used and not plant.demand[row].any() and (knows_all_demand or stock.is_input):
            yield f"Nothing uses {what}, and it has no demand; is a line of the bill of materials missing?"
        if len(sources) == 1:
            sure_lots[sources.start] = least_lots(plant, plant.sources[sources.start], due)
    for row, resource in enumerate(plant.resources):
        yield from _over_capacity(plant, row, sure_lots, f"'{resource.name}' at {of_resource[row]}", labels)


def _inside_lead_time(plant: Plant, stock: int, due: Floats, what: str, labels: Labels) -> Iterator[str]:
    lead = min(plant.sources[row].lead_time for row in plant.filling[stock])
    missing = due - plant.records.stock_periods["floor"][stock].clip(0)  # the safety stock may be used meanwhile
    if lead and missing[:lead].max() > 1e-9:
        when = period_name(int(np.argmax(missing > 1e-9)), labels)
        yield (
            f"{number(missing[:lead].max())} of {what} are needed from {when}, inside its lead time of {lead}; "
            "is stock or an open order missing?"
        )


def _over_capacity(plant: Plant, resource: int, lots: Floats, what: str, labels: Labels) -> Iterator[str]:
    users = plant.records.users[plant.records.users["resource"] == resource]
    load = users["unit"] @ lots[users["source"]]
    over = np.cumsum(load - plant.records.resource_periods["capacity"][resource])
    if over.max() > 1e-6:
        when = period_name(int(over.argmax()), labels)
        yield f"By {when}, {what} is needed for {number(over.max())} more than its capacity, even without set-ups."
