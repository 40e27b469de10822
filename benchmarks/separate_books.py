"""A supply chain that keeps its own stocks and books, to hold lotpact's accounts against. The tests use it too.

A mill supplies a maker, which supplies one or two shops. Each firm makes one item out of one input. Nothing here asks
lotpact for a cost or a stock: it is given each week's figures, and only its lots and transfers are read.
"""

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

import lotpact


@dataclass
class Firm:
    supplier: str | None
    setup_cost: float
    holding_cost: float
    order_cost: float
    input_holding_cost: float
    price: float
    lead_time: int
    truck: tuple[float, float] | None
    """The size and the cost of one."""
    demand: list[float] = field(default_factory=list)
    stock: float = 0.0
    input_stock: float = 0.0
    under_way: list[float] = field(default_factory=list)
    spent: float = 0.0
    traded: float = 0.0
    """The part of ``spent`` that is prices paid to its supplier, less those of its sales."""
    received: float = 0.0


class Lots(NamedTuple):
    """What each firm makes and orders in one week."""

    made: dict[str, float]
    ordered: dict[str, float]


LOST_SALE = 60.0


class Chain:
    """The same seed gives the same firms, demand and forecasts. A forecast improves as its week comes near."""

    def __init__(
        self, seed: int, weeks: int, window: int, *, shops: int = 1, error: float = 0.0, blur: float = 0.0, **terms: Any
    ) -> None:
        rng = np.random.default_rng(seed)
        self.weeks = weeks
        self.week = 0
        self.terms = {"surplus": "equal", "payment": "as-you-go", "effort": 0.05, **terms}
        self.private: dict[str, dict[str, Any]] = {}
        """Further fields of some firms' sections."""
        self._window = window
        self._blur = blur
        self._seed = seed
        self.firms: dict[str, Firm] = {}
        for number in range(shops):
            shop = _firm(rng, "maker", setup=(20, 120), holding=(1.5, 3.0), price=9.0)
            shop.demand = rng.integers(15, 60, weeks).astype(float).tolist()
            self.firms["shop" if number == 0 else f"shop {number + 1}"] = shop
        self.firms["maker"] = _firm(rng, "mill", setup=(200, 500), holding=(0.9, 1.6), price=4.0)
        self.firms["mill"] = _firm(rng, None, setup=(300, 700), holding=(0.4, 0.9), price=0.0)
        self._luck = {name: error * rng.uniform(-1, 1, weeks) for name in self.firms}
        self._done: dict[str, tuple[float, float]] = {}
        self._broken_down: str | None = None
        self._firm_orders: dict[str, list[float]] = {}

    def copy(self) -> "Chain":
        return deepcopy(self)

    def break_down(self, name: str) -> None:
        """The firm can make nothing in this week, and knows it."""
        self._broken_down = name

    def spec(self) -> dict[str, Any]:
        facilities = {}
        for name, firm in self.firms.items():
            suppliers = [firm.supplier] if firm.supplier else []
            facilities[name] = {"suppliers": suppliers, "private": self._section(name, firm)}
        return {"system": "lot-sizing", "protocol": "sealed", "terms": self.terms, "facilities": facilities}

    def _section(self, name: str, firm: Firm) -> dict[str, Any]:
        periods = min(self._window, self.weeks - self.week)
        item: dict[str, Any] = {"setup_cost": firm.setup_cost, "holding_cost": firm.holding_cost}
        item["opening_stock"] = firm.stock
        if firm.demand:
            doubt = ((np.arange(periods) - 1) / max(self._window - 2, 1)).clip(0)
            span = slice(self.week, self.week + periods)
            item["demand"] = np.round(firm.demand[span] * (1 + doubt * self._luck[name][span])).tolist()
            item["lost_sale_cost"] = LOST_SALE
        if name == self._broken_down:
            item["fixed"] = [0]
        section: dict[str, Any] = {"items": {name: item}, **self.private.get(name, {})}
        if self._blur:
            section |= {"blur": self._blur, "blur_key": f"the key of {name} in season {self._seed}"}
        if name in self._done:
            item["done"] = [self._done[name][0]]
        if firm.supplier:
            item["uses"] = {firm.supplier: 1}
            section["inputs"] = {firm.supplier: self._input(name, firm, periods)}
        if firm.supplier and firm.truck:
            section["resources"] = {"truck": {"load_size": firm.truck[0], "fixed_cost": firm.truck[1]}}
        return section

    def _input(self, name: str, firm: Firm, periods: int) -> dict[str, Any]:
        bought: dict[str, Any] = {"from": firm.supplier, "price": firm.price, "lead_time": firm.lead_time}
        bought |= {"order_cost": firm.order_cost, "holding_cost": firm.input_holding_cost}
        bought |= {"opening_stock": firm.input_stock, "receipts": firm.under_way[:periods]}
        if firm.truck:
            bought["resource"] = "truck"
        if name in self._done:
            bought["done"] = [self._done[name][1]]
        if self._firm_orders.get(name):
            bought["fixed"] = [order or None for order in self._firm_orders[name][: periods - firm.lead_time]]
        return bought

    def negotiate(self, after: lotpact.Outcome | None, **options: Any) -> lotpact.Outcome:
        """The transfers are booked at once."""
        outcome = lotpact.negotiate(lotpact.from_dict(self.spec()), after=after, keep_messages=False, **options)
        for name, entry in outcome.facilities.items():
            self.firms[name].received += entry.transfer
        return outcome

    def alone(self) -> lotpact.Outcome:
        spec = self.spec()
        spec["terms"] = self.terms | {"payment": "upfront"}
        return lotpact.negotiate(lotpact.from_dict(spec), "uncoordinated", keep_messages=False)

    def lots(self, outcome: lotpact.Outcome, period: int = 0) -> Lots:
        lots = Lots({}, {})
        for name, firm in self.firms.items():
            plan = outcome.facilities[name].plan
            lots.made[name] = plan["items"][name]["production"][period]
            lots.ordered[name] = plan["orders"][firm.supplier][period] if firm.supplier else 0.0
        return lots

    def play(self, lots: Lots, *, as_agreed: bool = True) -> None:
        """Carry out a week as far as the stocks allow. Unless that is ``as_agreed``, it is reported as ``done``."""
        shipped = dict.fromkeys(self.firms, 0.0)
        self._done = {}
        for name, firm in reversed(self.firms.items()):
            made = self._make(firm, lots.made[name], shipped[name])
            for buyer, other in self.firms.items():
                if other.supplier == name:
                    shipped[buyer] = min(lots.ordered[buyer], firm.stock)
                    firm.stock -= shipped[buyer]
                    firm.spent -= other.price * shipped[buyer]
                    firm.traded -= other.price * shipped[buyer]
                    other.traded += other.price * shipped[buyer]
            if firm.demand:
                sold = min(firm.demand[self.week], firm.stock)
                firm.stock -= sold
                firm.spent += LOST_SALE * (firm.demand[self.week] - sold)
            firm.stock = round(firm.stock, 7)
            firm.spent += firm.holding_cost * firm.stock + firm.input_holding_cost * firm.input_stock
            if not as_agreed:
                self._done[name] = made, shipped[name]
        self.week += 1
        self._broken_down = None
        self._firm_orders = {name: orders[1:] for name, orders in self._firm_orders.items()}

    def _make(self, firm: Firm, wanted: float, shipped: float) -> float:
        made = wanted
        if firm.supplier:
            if shipped > 1e-7:
                trucks = math.ceil(shipped / firm.truck[0] - 1e-7) * firm.truck[1] if firm.truck else 0.0
                firm.spent += firm.order_cost + firm.price * shipped + trucks
            firm.under_way.append(shipped)
            firm.input_stock += firm.under_way.pop(0)
            made = min(wanted, firm.input_stock)
            firm.input_stock = round(firm.input_stock - made, 7)
        if made > 1e-7:
            firm.spent += firm.setup_cost
        firm.stock += made
        return made

    def walk_out(self, last: lotpact.Outcome) -> None:
        """After the first week of an agreement, the firms take their firm orders and go alone to the end."""
        self._done = {}
        if last.payment == "as-you-go":
            weeks = [self.lots(last, period).ordered for period in range(1, last.paid_periods or 0)]
            self._firm_orders = {name: [week[name] for week in weeks] for name in self.firms}
        self.go_alone()

    def go_alone(self) -> None:
        while self.week < self.weeks:
            self.play(self.lots(self.alone()))

    def gains(self, never: "Chain") -> Mapping[str, float]:
        """Against a chain whose firms never cooperated."""
        return {name: never.firms[name].spent - firm.spent + firm.received for name, firm in self.firms.items()}


def _firm(
    rng: np.random.Generator,
    supplier: str | None,
    setup: tuple[float, float],
    holding: tuple[float, float],
    price: float,
) -> Firm:
    """It opens with enough of its input for the weeks that a delivery takes."""
    lead_time = int(rng.integers(0, 2)) if supplier else 0
    truck = (float(rng.integers(80, 160)), rng.uniform(10, 40)) if supplier and rng.random() < 0.5 else None
    holding_cost = rng.uniform(*holding)
    firm = Firm(
        supplier,
        setup_cost=rng.uniform(*setup),
        holding_cost=holding_cost,
        order_cost=rng.uniform(5, 40),
        input_holding_cost=holding_cost * rng.uniform(0.6, 0.95),
        price=price,
        lead_time=lead_time,
        truck=truck,
    )
    firm.under_way = [0.0] * lead_time
    firm.input_stock = lead_time * (60.0 if supplier == "maker" else 130.0)
    return firm
