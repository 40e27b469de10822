"""The term ``whole_units``, as a lot multiple on every source that needs one."""

from collections.abc import Iterator

import numpy as np

from lotpact.agents.costs.lots.normal_form import NormalForm
from lotpact.files.vocabulary import Unit, unit_of
from lotpact.inventory.lots.bounds import common_multiple
from lotpact.inventory.lots.plant import Plant

PIECE = Unit("count", 1.0)


def counts_pieces(unit: str | None) -> bool:
    return unit is None or unit_of(unit) == PIECE


def in_whole_units(plant: Plant, form: NormalForm) -> Plant:
    """An input that is not stored is left alone if it comes out whole anyway, since a rule there slows the search."""
    is_drawn_whole = [True] * len(plant.stocks)
    changes = {}
    for number, stock in enumerate(plant.stocks):
        given = (form.inputs if stock.is_input else form.items)[stock.name]
        is_counted = counts_pieces(given.unit)
        rows = plant.filling[number]
        comes_out_whole = is_drawn_whole[number] and _follows_its_use(plant, number)  # its parents stand before it
        for row in rows:
            source = plant.sources[row]
            if is_counted and source.kind != "lost" and not comes_out_whole:
                changes[row] = {"lot_multiple": common_multiple(source.lot_multiple, 1.0)}
            for component, quantity in source.uses:
                is_drawn_whole[component] &= is_counted and quantity.is_integer()
    return plant.with_sources(changes)


def _follows_its_use(plant: Plant, number: int) -> bool:
    """Whether each order of a stock is just what is taken from it in that period."""
    stock = plant.stocks[number]
    rows = plant.filling[number]
    if not stock.is_input or stock.holding_cost is not None or stock.opening_stock or np.any(stock.receipts):
        return False
    return len(rows) == 1 and plant.sources[rows.start].yields == 1


def forced_lots(form: NormalForm, facility: str) -> Iterator[str]:
    """Warnings of components whose whole numbers leave only a few sizes for the lots that use them."""
    for route in form.all_routes():
        for name, quantity in route.uses.items():
            section, _ = form.component(route.stock, name)
            component = getattr(form, section)[name]
            if component.holding_cost is None and counts_pieces(component.unit) and not float(quantity).is_integer():
                yield (
                    f"At {facility}, '{name}' comes in whole units and is not stored, and one '{route.stock}' takes "
                    f"{quantity:g}. Only lots that use it up exactly are possible, which may be far too large. Give "
                    f"'{name}' a unit such as kg, or a holding_cost."
                )


def may_give_fractions(form: NormalForm) -> bool:
    """For a facility that the published methods take. Their lots cover whole periods, unless there is freight."""
    demand = [units for item in form.items.values() for units in item.demand or ()]
    usage = [quantity for route in form.all_routes() for quantity in route.uses.values()]
    has_freight = any(given.freight for given in form.inputs.values())
    return has_freight or not all(float(figure).is_integer() for figure in (*demand, *usage))
