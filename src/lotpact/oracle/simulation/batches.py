"""A shelf on which every batch keeps its own last day, for the simulator of lots."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from lotpact.agents.costs.lots.normal_form import NormalForm


class Shelf:
    """Periods are counted from 0. The last ``reserved`` periods of each batch's life belong to the buyers."""

    def __init__(self, given: Any, reserved: int) -> None:
        self._life = given.shelf_life - reserved
        self._by_last_period = defaultdict[int, float](float)
        unlisted = given.opening_stock - sum(given.expiring)
        for last_period, units in (*enumerate(given.expiring), (given.shelf_life - 1, max(unlisted, 0))):
            self._by_last_period[max(last_period - reserved, 0)] += units

    def put(self, period: int, units: float) -> None:
        self._by_last_period[period + self._life] += units

    def close(self, period: int, on_hand: float) -> float:
        """Take out the oldest units until only those on hand are left. Returns how many of those then expire."""
        used = sum(self._by_last_period.values()) - max(on_hand, 0)
        for last_period in sorted(self._by_last_period):
            taken = min(self._by_last_period[last_period], max(used, 0))
            self._by_last_period[last_period] -= taken
            used -= taken
        return self._by_last_period.pop(period, 0.0)


def reserved_for_buyers(supplier: str, buyers: Mapping[str, NormalForm]) -> dict[str, int]:
    """By item: the longest that any buyer has it on the way and then on its own shelf."""
    reserved: dict[str, int] = {}
    for form in buyers.values():
        for section, name, stock in form.stocks():
            for route in form.routes[section, name]:
                if route.supplier == supplier:
                    periods = route.given.lead_time + (stock.shelf_life or 0)
                    reserved[route.supplier_item] = max(reserved.get(route.supplier_item, 0), periods)
    return reserved
