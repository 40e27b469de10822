"""Today's plan: the orders that a planner lists, with whatever a plain MRP run adds for the other stocks."""

from collections.abc import Sequence

import numpy as np

from lotpact.core.errors import InputError, Problem, suggest
from lotpact.core.messages import Floats
from lotpact.files.calendar import Calendar
from lotpact.files.planned_orders import PlannedOrder
from lotpact.inventory.lots.plant import Plant
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.answers import Plans
from lotpact.oracle.lots.mrp import plain_mrp
from lotpact.oracle.lots.network import LotScenario, Network, Owned
from lotpact.weekly.dates import start_of


def plan_from_orders(scenario: LotScenario, orders: Sequence[PlannedOrder]) -> Plans:
    """A stock with any order has only those. A shipment is left out, since its buyer's order says the same."""
    network = Network(scenario)
    given: dict[Owned, Floats] = {}
    units: dict[Owned, str] = {}
    for order in orders:
        if order.does == "ships":
            continue
        plant = network.plants[order.facility]
        try:
            stock = _stock_of(order, plant)
            _check_unit(order, units.setdefault((order.facility, stock), plant.stocks[stock].unit or order.unit))
            row = _source_of(order, plant, stock)
            period = _period_of(order, scenario.terms, network.periods)
        except InputError as error:
            raise InputError(Problem(error.problems[0].message, order.facility, place=order.place)) from None
        for other in plant.filling[stock]:
            if plant.sources[other].kind != "lost":
                given.setdefault((order.facility, other), np.zeros(network.periods))
        given[order.facility, row][period] += order.quantity
    return network.plans(plain_mrp(network, given))


def _stock_of(order: PlannedOrder, plant: Plant) -> int:
    named = [number for number, stock in enumerate(plant.stocks) if stock.name == order.item]
    if not named:
        names = [stock.name for stock in plant.stocks]
        raise InputError(f"there is no item or input '{order.item}'; {suggest(order.item, names)}")
    if len(named) == 1:
        return named[0]
    if order.does not in ("makes", "buys"):
        raise InputError(f"'{order.item}' is an item and an input; say 'makes' or 'buys' in a column 'does'")
    return next(number for number in named if plant.stocks[number].is_input == (order.does == "buys"))


def _check_unit(order: PlannedOrder, unit: str) -> None:
    """``unit`` is the stock's or, if that has none, the one of its first order."""
    if order.unit and order.unit.casefold() != unit.casefold():
        raise InputError(f"'{order.item}' is counted in {unit or 'no unit'}, not in {order.unit}; convert the quantity")


def _source_of(order: PlannedOrder, plant: Plant, stock: int) -> int:
    sources = {row: plant.sources[row] for row in plant.filling[stock] if plant.sources[row].kind != "lost"}
    if len(sources) == 1:
        return next(iter(sources))
    meant = [row for row, source in sources.items() if source.name == order.source]
    meant = meant or [row for row, source in sources.items() if source.supplier == order.source]
    if len(meant) != 1:
        names = [str(source.name) for source in sources.values()]
        raise InputError(f"say in a column 'source' where '{order.item}' comes from; {suggest(order.source, names)}")
    return meant[0]


def _period_of(order: PlannedOrder, terms: LotSizingTerms, periods: int) -> int:
    """Counted from 0."""
    if order.date is None:
        if order.period is None or order.period not in range(1, periods + 1):
            raise InputError(f"there is no period {order.period}; give one from 1 to {periods}")
        return int(order.period) - 1
    calendar = Calendar.of(terms)
    start = start_of(terms)
    if start is None or not calendar.has_dates:
        raise InputError("the plan has no dates; give a period, or add the terms start and time_unit")
    period = calendar.period_of(order.date) - calendar.period_starting(start)
    if period not in range(periods):
        raise InputError(f"{order.date} lies outside the plan; leave it out, and list an open order under receipts")
    return period
