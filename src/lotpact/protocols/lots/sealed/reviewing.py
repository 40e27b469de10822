"""The first step after an agreement: both ends of each link say what was really shipped on it."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats
from lotpact.core.statement import REASONS
from lotpact.inventory.lots.facility import Sale
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.books import Heard
from lotpact.protocols.lots.sealed.context import Context
from lotpact.protocols.roles import Role, receive, send
from lotpact.weekly.alerts import order_in_words, past_period
from lotpact.weekly.passed import PassedPeriods, differ
from lotpact.weekly.remaining import RemainingPlan

Lines = Mapping[int, Sale]
"""Those of one link, by their rows in this firm's schedule."""


def review(context: Context, last: RemainingPlan) -> Role[RemainingPlan]:
    """Where only one end says anything, its figure counts. Returns ``last`` with what has changed.

    The teller hears, in sums over all firms, of any dispute, any broken order and each reason to close the account.
    """
    orders = context.orders
    yield from orders.hear(said.Request)
    facility = orders.facility
    yield from orders.tell(said.Request, last.lots(facility.plant))
    passed = PassedPeriods(last, facility)
    stated = passed.stated()
    links = _Links(passed.agreed, passed.last)
    for buyer in orders.buyers:
        lines = {
            row: sale for row, sale in enumerate(facility.sales, len(facility.plant.sources)) if sale.buyer == buyer
        }
        heard = yield from receive(buyer, said.Shipped)
        yield from send(buyer, links.message(lines, stated))
        stated[list(lines)] = links.reconcile(lines, context.name, links.read(buyer, heard, lines), stated)
    stated = passed.with_what_follows(stated, orders_too=True)
    for supplier, bought in orders.bought.items():
        yield from send(supplier, links.message(bought, stated))
    for supplier, bought in orders.bought.items():
        heard = yield from receive(supplier, said.Shipped)
        stated[list(bought)] = links.reconcile(bought, supplier, stated, links.read(supplier, heard, bought))

    disputes = links.disputes
    context.seat.remarks.extend(disputes)
    context.door.note(Heard(facility, stated))
    booked = passed.carried_out(stated).booked
    is_broken = last.later is None and (last.has_bill_on_hold or bool(passed.broken(booked)))
    flags = [bool(disputes), is_broken, *(reason in last.reasons_to_close for reason in REASONS)]
    yield from context.tally.add_words(np.array(flags, np.uint64))
    return replace(last, slip=passed.slip(booked), as_booked=passed.as_plan(booked))


class _Links:
    """What is said on a firm's links. Its arrays are stated schedules, as in `PassedPeriods`."""

    def __init__(self, agreed: Floats, last: RemainingPlan) -> None:
        self._agreed = agreed
        self._labels = last.labels
        self._has_just_joined = not last.agreed.trails
        self.disputes: list[str] = []
        """Both ends come to the same sentences."""

    def message(self, lines: Lines, stated: Floats) -> said.Shipped:
        excess = {}
        for row, sale in lines.items():
            if not np.isnan(stated[row]).all():
                amounts = (stated[row] - self._agreed[row]).tolist()
                excess[sale.key] = tuple(None if math.isnan(amount) else amount for amount in amounts)
        return said.Shipped(excess=excess)

    def read(self, sender: str, heard: said.Shipped, lines: Lines) -> Floats:
        stated = np.full(self._agreed.shape, np.nan)
        if self._has_just_joined:
            return stated
        rows = {sale.key: row for row, sale in lines.items()}
        for key, excess in heard.excess.items():
            if key not in rows or len(excess) != self._agreed.shape[1]:
                raise Violation(f"{sender} states shipments of other items or periods than those of the last agreement")
            stated[rows[key]] = np.maximum(self._agreed[rows[key]] + np.array(excess, float), 0.0)
        return stated

    def reconcile(self, lines: Lines, supplier: str, of_buyer: Floats, of_supplier: Floats) -> Floats:
        """The rows of one link as they count. A supplier states only an item's total, so that is what must agree."""
        counted = of_supplier.copy()
        for buyer, item in dict.fromkeys((sale.buyer, sale.item) for sale in lines.values()):
            rows = [row for row, sale in lines.items() if sale.item == item]
            is_silent = np.isnan(of_buyer[rows])
            ordered = np.where(is_silent, self._agreed[rows], of_buyer[rows])
            ordered[:, is_silent.all(axis=0)] = np.nan
            counted[rows] = np.where(np.isnan(ordered), of_supplier[rows], ordered)
            by_buyer = ordered.sum(axis=0)
            by_supplier = of_supplier[rows].sum(axis=0)
            for period in np.flatnonzero(differ(by_buyer, by_supplier)).tolist():
                self.disputes.append(
                    f"{order_in_words(buyer, item, supplier)} in {past_period(period, self._labels)}: {buyer} says "
                    f"under done that {by_buyer[period]:,.10g} were shipped, and {supplier} says "
                    f"{by_supplier[period]:,.10g}."
                )
        return counted[list(lines)]
