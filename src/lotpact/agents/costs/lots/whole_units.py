"""The term ``whole_units``, as a lot multiple on every source that needs one."""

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
        is_plain = len(rows) == 1 and plant.sources[rows.start].yields == 1 and not given.receipts
        follows_its_use = stock.is_input and stock.holding_cost is None and is_plain and not stock.opening_stock
        for row in rows:
            source = plant.sources[row]
            if is_counted and source.kind != "lost" and not (follows_its_use and is_drawn_whole[number]):
                changes[row] = {"lot_multiple": common_multiple(source.lot_multiple, 1.0)}
            for component, quantity in source.uses:
                is_drawn_whole[component] &= is_counted and quantity.is_integer()
    return plant.with_sources(changes)


def may_give_fractions(form: NormalForm) -> bool:
    """For a facility that the published methods take. Their lots cover whole periods, unless there is freight."""
    demand = [units for item in form.items.values() for units in item.demand or ()]
    usage = [quantity for route in form.all_routes() for quantity in route.uses.values()]
    has_freight = any(given.freight for given in form.inputs.values())
    return has_freight or not all(float(figure).is_integer() for figure in (*demand, *usage))
