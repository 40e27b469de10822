"""The orders that a firm hears from its buyers and tells its suppliers."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lotpact.core.errors import InputError, NoAgreement, Problem, Violation, refuse
from lotpact.core.messages import Floats
from lotpact.explain.plans import field_of
from lotpact.explain.ranges import out_of_range
from lotpact.inventory.lots.facility import Facility, Sale, purchases
from lotpact.inventory.lots.parts import Price
from lotpact.protocols.lots.costs import LotCosts
from lotpact.protocols.lots.sealed.messages import Limits, OrderLine, Request
from lotpact.protocols.roles import Role, Seat, receive, send


def sales_in(requests: Mapping[str, Request]) -> Iterator[Sale]:
    """The lines of the buyers' first orders."""
    for buyer, request in requests.items():
        for key in sorted(request.orders):
            line = request.lines.get(key, OrderLine(item=key))
            if line.price and not _usable(line.price, request.periods):
                raise Violation(f"{buyer} names a price that is malformed")
            yield Sale(buyer, key, line.item, line.price)


def _usable(price: Price, periods: int) -> bool:
    options = price.table.options if price.table else ()
    figures = [*price.rates, *(figure for option in options for figure in option)]
    covered = not price.table or (0 < len(options) <= 100 and options[0].start == 0)
    return len(price.rates) in (1, periods) and covered and all(0 <= figure < math.inf for figure in figures)


class Orders:
    """``facility`` is known once the buyers' first orders are, since those give the horizon and the lines."""

    facility: Facility

    def __init__(self, seat: Seat[LotCosts], buyers: Sequence[str], suppliers: Sequence[str]) -> None:
        self._seat = seat
        self._suppliers = suppliers
        self._has_named_lines = False
        self.buyers = buyers
        self.opened = False
        self.bought: dict[str, dict[int, Sale]] = {}
        """For each supplier, the lines of this firm's orders by their rows in its schedule."""

    def hear(self, kind: type[Request]) -> Role[Floats]:
        """The buyers' orders, line by line."""
        requests = {}
        for buyer in self.buyers:
            requests[buyer] = yield from receive(buyer, kind)
        lines = [(buyer, key) for buyer, request in requests.items() for key in sorted(request.orders)]
        rows = [requests[buyer].orders[key] for buyer, key in lines]
        horizons = {request.periods for request in requests.values()} | {len(row) for row in rows}
        if len(horizons) > 1:
            raise NoAgreement(f"the buyers of {self._seat.name} plan for different numbers of periods")
        periods = horizons.pop() if horizons else self._seat.costs.horizon or 0
        if not self.opened:
            self._open(list(sales_in(requests)), periods)
        first_lines = [(sale.buyer, sale.key) for sale in self.facility.sales]
        if lines != first_lines or periods != self.facility.plant.periods:
            raise Violation(f"a buyer of {self._seat.name} now orders other items than at first")
        return np.array(rows, float).reshape(-1, periods)

    def tell(self, kind: type[Request], schedule: Floats) -> Role[None]:
        """The first orders also say what each line is, where its key does not."""
        for supplier, bought in self.bought.items():
            orders = {sale.key: schedule[row].tolist() for row, sale in bought.items()}
            lines = {}
            for sale in bought.values():
                if not self._has_named_lines and (sale.price or sale.key != sale.item):
                    lines[sale.key] = OrderLine(item=sale.item, price=sale.price)
            yield from send(supplier, kind(periods=schedule.shape[1], orders=orders, lines=lines))
        self._has_named_lines = True

    def exchange_limits(self, ordered: Floats, short: Floats) -> Role[Floats]:
        """Tell the buyers how much can be shipped up to its last shortage. Returns its suppliers' limits, by source."""
        plant = self.facility.plant
        limits: dict[str, dict[str, tuple[float, ...]]] = {buyer: {} for buyer in self.buyers}
        for sale, orders, missing in zip(self.facility.sales, ordered, short, strict=True):
            if missing.any():
                end = np.flatnonzero(missing)[-1] + 1
                limits[sale.buyer][sale.key] = tuple(np.maximum(orders - missing, 0.0)[:end].tolist())
        for buyer in self.buyers:
            yield from send(buyer, Limits(orders=limits[buyer]))
        most = np.full((len(plant.sources), plant.periods), np.inf)
        for supplier, bought in self.bought.items():
            heard = yield from receive(supplier, Limits)
            for row, sale in bought.items():
                quantities = heard.orders.get(sale.key, ())[: plant.periods]
                most[row, : len(quantities)] = quantities
        return most

    def _open(self, sales: Sequence[Sale], periods: int) -> None:
        name = self._seat.name
        plant = self._seat.costs.plant(name, periods, self._suppliers)
        for buyer, _, item, _ in sales:
            if item not in plant.items:
                raise NoAgreement(
                    f"{buyer} orders an item that {name} does not make; check its name, or set supplier_item"
                )
            if np.isfinite(plant.stocks[plant.items[item]].backlog_cost).any():
                message = f"only an item that the market alone takes may be late, and {buyer} orders '{item}'"
                raise InputError(Problem(f"{message}; remove it", field="backlog_cost"))
        self.facility = Facility(plant, sales)
        self.opened = True
        for sale in self.facility.disputed():
            raise NoAgreement(
                f"{sale.buyer} and {name} state different prices for an item; agree on one, and write it as "
                "price on both sides"
            )
        refuse(out_of_range(plant, plant.demand, [(name, field_of(plant, n)) for n in range(len(plant.stocks))]))
        self.bought = {supplier: purchases(plant, name, supplier) for supplier in self._suppliers}
