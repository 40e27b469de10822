"""How a warehouse chooses a path through each retailer's tariff, together with its own schedule.

The problem is NP-hard. A warehouse with no stored input, freight or cost model is searched period by period, in time
that grows with the retailers as long as few histories stay in the running. Any other goes to a mixed-integer program.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled
from lotpact.inventory.lots.textbook.lot_tables import closure, lot_sizes, quantities, shortest_path
from lotpact.inventory.lots.textbook.multi_commodity import PlantFlows, lots_flow
from lotpact.inventory.lots.textbook.nested_paths import PathVariables
from lotpact.inventory.lots.textbook.node import Node, Schedule
from lotpact.inventory.lots.textbook.wagner_whitin import best_schedule
from lotpact.inventory.milp import NODE_LIMIT, Program

MAX_HISTORIES = 200
"""Random instances rarely keep more than twenty."""


class Customer(NamedTuple):
    stream: Floats
    tariff: Floats


class Choice(NamedTuple):
    """Each retailer's orders, the warehouse's schedule, and how much cheaper another choice could be."""

    orders: dict[str, Floats]
    schedule: Schedule
    gap: float


def best_choice(plant: Node, customers: Mapping[str, Customer]) -> Choice | None:
    """The least sum of the warehouse's cost and the tariffs, or ``None`` if every choice is refused."""
    customers = {
        name: Customer(stream, np.where(np.isinf(lot_sizes(stream)), np.inf, tariff))
        for name, (stream, tariff) in customers.items()
    }
    if not (plant.stored or plant.plugged_in or any(point.freight for point in plant.points)):
        fixed = np.sum([point.fixed for point in plant.points], axis=0)
        holding = np.full(len(fixed), np.inf) if plant.product.holding is None else plant.product.holding
        if (carried := _search(fixed, holding, list(customers.values()))) is not None:
            orders = {name: _best_orders(customer, carried) for name, customer in customers.items()}
            return Choice(orders, best_schedule(plant, np.sum(list(orders.values()), axis=0)), 0.0)
    return _by_program(plant, customers)


def _undominated(plant: Node, customer: Customer) -> Floats:
    """Drop each lot that is cheaper in parts, if the warehouse holds those or, as a cross-dock, buys each in alone."""
    stream, tariff = customer
    if plant.product.holding is not None:
        whole = parts = tariff - plant.product.holding_costs(stream)
    elif not plant.plugged_in:  # a freight table never charges more for a joint shipment
        whole, parts = tariff, tariff + sum(point.lot_costs(point.usage * stream) for point in plant.points)
    else:
        return tariff
    noise = 1e-9 * np.abs(whole[np.isfinite(whole)]).max(initial=0)
    return np.where(whole <= closure(parts, parts) + noise, tariff, np.inf)


def _by_program(plant: Node, customers: Mapping[str, Customer]) -> Choice | None:
    program = Program()
    paths = {name: PathVariables(program, _undominated(plant, customer)) for name, customer in customers.items()}
    own = PlantFlows(program, plant, [lots_flow(program, path, customers[n].stream) for n, path in paths.items()])
    if (solution := program.solve(nodes=NODE_LIMIT)) is None:
        return None
    orders = {name: quantities(customers[name].stream, path.path(solution.values)) for name, path in paths.items()}
    return Choice(orders, own.schedule(solution.values), max(solution.cost - solution.bound, 0.0))


def _best_orders(customer: Customer, carried: Floats) -> Floats:
    stream, tariff = customer
    return quantities(stream, shortest_path(tariff + _carrying(np.append(carried, 0)[:, None], lot_sizes(stream))))


def _carrying(unit_costs: Floats, sizes: Floats) -> Floats:
    """An empty lot costs nothing, even where nothing can be shipped."""
    real = (sizes > 0) & (sizes < np.inf)
    return np.where(real, unit_costs, 0.0) * np.where(real, sizes, 0.0)


def _search(fixed: Floats, holding: Floats, customers: Sequence[Customer]) -> Floats | None:
    """By period, what a unit shipped then has cost to hold under the warehouse's best pattern of orders.

    A history is one pattern so far. ``ahead[h, r, k]`` is what it costs, beyond ``paid[h]``, to have retailer r
    covered for exactly k more periods. Retailers soon forget the distant past, so most histories are outdone by
    another whatever comes next. Returns ``None`` if too many are not, or if none is feasible.
    """
    periods = len(fixed)
    tariffs = np.array([customer.tariff for customer in customers])
    sizes = np.array([lot_sizes(customer.stream) for customer in customers])
    ahead = np.full((1, len(customers), periods + 1), np.inf)
    ahead[..., 0] = 0.0
    paid, carry, carried = np.zeros(1), np.full(1, np.inf), np.zeros((1, 0))
    for period in range(periods):
        # Each history goes on twice: with an order now, and without.
        paid, carry = np.append(paid + fixed[period], paid), np.append(np.zeros(len(carry)), carry)
        ahead, carried = np.vstack([ahead, ahead]), np.column_stack([np.vstack([carried, carried]), carry])
        lots = tariffs[:, period, period + 1 :] + _carrying(carry[:, None, None], sizes[:, period, period + 1 :])
        ahead = np.minimum(ahead[..., 1:], ahead[..., :1] + lots)
        least = ahead.min(axis=2, keepdims=True)
        paid, carry = paid + least.sum(axis=(1, 2)), carry + holding[period]
        ahead -= np.where(least < np.inf, least, 0.0)
        kept = _frontier(np.argsort(paid, kind="stable"), paid, carry, ahead)
        if not 0 < len(kept) <= MAX_HISTORIES:
            return None
        paid, carry, carried, ahead = paid[kept], carry[kept], carried[kept], ahead[kept]
    return carried[0]


@compiled
def _frontier(order: Ints, paid: Floats, carry: Floats, ahead: Floats) -> Ints:
    """Of the feasible histories, in the given order, those that no earlier one matches in every future."""
    kept, count = np.empty_like(order), 0
    for own in order:
        needed = paid[own] < np.inf
        for rival in kept[:count]:
            if needed and carry[rival] <= carry[own]:
                needed = _can_catch_up(ahead[own], ahead[rival], paid[own] - paid[rival] + 1e-12 * abs(paid[own]))
        if needed:
            kept[count], count = own, count + 1
    return kept[:count]


@compiled
def _can_catch_up(own: Floats, rival: Floats, lead: float) -> bool:
    """Whether a rival's lead could be lost, if every retailer next ordered when that is worst for the rival."""
    for retailer in range(len(own)):
        worst = 0.0
        for covered in range(own.shape[1]):
            if own[retailer, covered] < np.inf:
                worst = max(worst, rival[retailer, covered] - own[retailer, covered])
        lead -= worst
        if lead < 0:
            return True
    return False
