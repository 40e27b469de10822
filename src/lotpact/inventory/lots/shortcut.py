"""The exact plan of a plant whose items share nothing that costs or limits, by Wagner and Whitin (1958)."""

from dataclasses import MISSING, fields

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.parts import Source, Stock
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.pricing import VIOLATIONS, Term
from lotpact.inventory.lots.requirements import lack, least_lots
from lotpact.inventory.lots.textbook.node import Node, Point
from lotpact.inventory.lots.textbook.wagner_whitin import best_schedule

HANDLED = {
    Stock: {
        *("name", "is_input", "asks", "demand", "holding_cost", "opening_stock", "receipts", "safety_stock", "kept"),
        *("max_stock", "backlog_cost", "below_safety_cost"),  # as far as `_has_plain_stock` allows
        *("shipped", "turn", "unit"),
    },
    Source: {
        *("stock", "kind", "name", "supplier", "supplier_item", "setup_cost", "lead_time", "yields", "uses"),
        *("unit_cost", "price", "tables"),  # as far as `_has_concave_costs` allows
        *("done", "has_freight", "change_cost"),
    },
}
"""The fields that the shortcut takes into account. It steps aside if any other is set, such as one added later."""


def shortcut(plant: Plant, taken: Floats) -> Floats | None:
    """The cheapest lots, or ``None`` if the plant needs another method. They fall short only where any lots would."""
    if not plant.beyond_textbook:
        node = Node.of(plant)
        lots = node.lots_of(best_schedule(node, taken[0]))
    elif can_handle(divisible := plant.divisible()):
        lots = _stock_by_stock(divisible, taken)  # which the pricing lets pass if they have come out whole
    else:
        return None
    return lots if _passes_pricing(plant, lots, taken) else None


def can_handle(plant: Plant) -> bool:
    if plant.resources or plant.plan_cost or len(plant.sources) > len(plant.stocks):
        return False
    components = {component for source in plant.sources for component, _ in source.uses}
    return (
        all(map(_sets_only_what_is_handled, plant.stocks))
        and all(map(_sets_only_what_is_handled, plant.sources))
        and all(_has_plain_stock(plant, stock) for stock in range(len(plant.stocks)))
        and all(_has_concave_costs(plant, source) for source in range(len(plant.sources)))
        and all(_is_bought_as_needed(plant, stock) for stock in components)
    )


def _sets_only_what_is_handled(part: Stock | Source) -> bool:
    for field in fields(part):
        if field.name in HANDLED[type(part)]:
            continue
        value = getattr(part, field.name)
        if isinstance(value, np.ndarray) and isinstance(field.default, float):
            is_default = np.array_equal(value, np.full(value.shape, field.default), equal_nan=True)
        else:
            is_default = field.default is not MISSING and (value is field.default or value == field.default)
        if not is_default:
            return False
    return True


def _has_plain_stock(plant: Plant, stock: int) -> bool:
    """It may never fall below its safety stock, and if it is stored at all there is no limit to that."""
    bounds = plant.records.stock_periods[stock]
    if (bounds["floor"] < bounds["safety"]).any():
        return False
    return plant.stocks[stock].holding_cost is None or not np.isfinite(bounds["most"]).any()


def _has_concave_costs(plant: Plant, source: int) -> bool:
    """A unit costs the same in every period, beside at most one table in which no rate needs a least quantity."""
    tables = plant.sources[source].all_tables
    if len(tables) > 1 or any(option.start for table in tables for option in table.options):
        return False
    return not np.ptp(plant.records.source_periods["unit"][source])


def _is_bought_as_needed(plant: Plant, component: int) -> bool:
    """It comes at once, at no cost for the order, and is never in stock. It then has no say in its parent's lots."""
    stock = plant.stocks[component]
    source = plant.sources[component]
    if not stock.is_input or stock.holding_cost is not None or np.any(stock.receipts):
        return False
    return not (source.setup_cost.any() or source.all_tables or source.lead_time)


def _stock_by_stock(plant: Plant, taken: Floats) -> Floats:
    """Each stock has one source. Its latest possible lots are the demand of a problem with one item."""
    lots = np.zeros_like(taken)
    outflow = taken.copy()
    for number, (stock, source) in enumerate(zip(plant.stocks, plant.sources, strict=True)):
        lots[number] = least_lots(plant, source, lack(plant, number, outflow[number]))
        in_time = max(plant.periods - source.lead_time, 0)
        if stock.holding_cost is not None and in_time:
            holding = stock.holding_cost[source.lead_time :] * source.yields
            point = Point(source.setup_cost[:in_time], holding, freight=next(iter(source.all_tables), None))
            lots[number, :in_time] = best_schedule(Node(point, {}), lots[number, :in_time]).production
        for component, quantity in source.uses:
            outflow[component] += quantity * lots[number]
    return lots


def _passes_pricing(plant: Plant, lots: Floats, taken: Floats) -> bool:
    """Whether the one pricing finds no fault that other lots could avoid."""
    if not plant.assess(lots, taken).shortfall:
        return True
    if plant.plugged_in:
        return False
    itemised = plant.itemised(lots, taken)
    for number, (stock, source) in enumerate(zip(plant.stocks, plant.sources, strict=True)):
        itemised[Term.SHORTAGE, number, : source.lead_time] = 0  # no lot can have arrived yet
        if stock.holding_cost is None:
            itemised[Term.SURPLUS, number] = 0  # its lots are the least possible, so this comes from receipts
    return not itemised[list(VIOLATIONS)].any()
