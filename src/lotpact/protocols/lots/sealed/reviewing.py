"""The first step after an agreement: both ends of each link say what was really shipped on it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotpact.core.errors import Violation
from lotpact.core.messages import Floats
from lotpact.core.statement import REASONS
from lotpact.inventory.lots.facility import Sale
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed.books import Heard
from lotpact.protocols.lots.sealed.context import Context
from lotpact.protocols.lots.sealed.orders import Orders, SalesByRow
from lotpact.protocols.roles import Role, receive, send
from lotpact.weekly.alerts import order_in_words, past_period
from lotpact.weekly.passed import PassedPeriods, differ
from lotpact.weekly.remaining import RemainingPlan


def review(context: Context, last: RemainingPlan) -> Role[RemainingPlan]:
    """Where only one end says anything, its figure counts. Returns ``last`` with what has changed.

    The teller hears, in sums over all firms, of any dispute, any broken order and each reason to close the account.
    """
    orders = context.orders
    facility = orders.facility
    passed = PassedPeriods(last, facility)
    links = _Links(passed.agreed, passed.last)
    own = passed.stated()
    of_buyers, stated = yield from _pass_upstream(orders, passed, links)

    disputes: list[str] = []
    for buyer, lines in orders.sold.items():
        yield from send(buyer, links.message(lines, own))
        disputes += links.disputes(lines, context.name, of_buyers, own)
    of_suppliers = np.full(own.shape, np.nan)
    for supplier, lines in orders.bought.items():
        of_suppliers[list(lines)] = yield from links.hear(supplier, lines)
        disputes += links.disputes(lines, supplier, stated, of_suppliers)
        stated[list(lines)] = links.counted(lines, stated, of_suppliers)

    context.seat.remarks.extend(disputes)
    context.door.note(Heard(facility, stated))
    booked = passed.carried_out(stated).booked
    is_broken = last.later is None and (last.has_bill_on_hold or bool(passed.broken(booked)))
    flags = [bool(disputes), is_broken, *(reason in last.reasons_to_close for reason in REASONS)]
    yield from context.tally.add_words(np.array(flags, np.uint64))
    return replace(last, slip=passed.slip(booked), as_booked=passed.as_plan(booked))


def _pass_upstream(orders: Orders, passed: PassedPeriods, links: "_Links") -> Role[tuple[Floats, Floats]]:
    """Hear the buyers and tell the suppliers, turn by turn. Returns what the buyers said, and what the firm states."""
    own = passed.stated()
    stated = own.copy()
    of_buyers = np.full(own.shape, np.nan)
    for turn in orders.turns:
        for leg in turn.sold:
            of_buyers[list(leg.lines)] = yield from links.hear(leg.partner, leg.lines)
        stated = own.copy()
        for lines in orders.sold.values():
            stated[list(lines)] = links.counted(lines, of_buyers, own)
        stated = passed.with_what_follows(stated, orders_too=True)
        for leg in turn.bought:
            yield from send(leg.partner, links.message(leg.lines, stated))
    return of_buyers, stated


class _Links:
    """What is said on a firm's links. Its arrays are stated schedules, as in `PassedPeriods`."""

    def __init__(self, agreed: Floats, last: RemainingPlan) -> None:
        self._agreed = agreed
        self._labels = last.labels
        self._has_just_joined = not last.agreed.trails

    def message(self, lines: SalesByRow, stated: Floats) -> said.Shipped:
        excess = {}
        for row, sale in lines.items():
            if not np.isnan(stated[row]).all():
                amounts = (stated[row] - self._agreed[row]).tolist()
                excess[sale.key] = tuple(None if math.isnan(amount) else amount for amount in amounts)
        return said.Shipped(excess=excess)

    def hear(self, sender: str, lines: SalesByRow) -> Role[Floats]:
        """What a partner states for the rows of some lines."""
        heard = yield from receive(sender, said.Shipped)
        stated = np.full(self._agreed.shape, np.nan)
        if self._has_just_joined:
            return stated[list(lines)]
        rows = {sale.key: row for row, sale in lines.items()}
        for key, excess in heard.excess.items():
            if key not in rows or len(excess) != self._agreed.shape[1]:
                raise Violation(f"{sender} states shipments of other items or periods than those of the last agreement")
            stated[rows[key]] = np.maximum(self._agreed[rows[key]] + np.array(excess, float), 0.0)
        return stated[list(lines)]

    def counted(self, lines: SalesByRow, of_buyer: Floats, of_supplier: Floats) -> Floats:
        """The rows of one link as they count."""
        counted = of_supplier.copy()
        for _, rows, ordered in self._by_item(lines, of_buyer):
            counted[rows] = np.where(np.isnan(ordered), of_supplier[rows], ordered)
        return counted[list(lines)]

    def disputes(self, lines: SalesByRow, supplier: str, of_buyer: Floats, of_supplier: Floats) -> Iterator[str]:
        """A supplier states only an item's total, so that is what must agree. Both ends come to the same sentences."""
        for sale, rows, ordered in self._by_item(lines, of_buyer):
            by_buyer = ordered.sum(axis=0)
            by_supplier = of_supplier[rows].sum(axis=0)
            for period in np.flatnonzero(differ(by_buyer, by_supplier)).tolist():
                yield (
                    f"{order_in_words(sale.buyer, sale.item, supplier)} in {past_period(period, self._labels)}: "
                    f"{sale.buyer} says under done that {by_buyer[period]:,.10g} were shipped, and {supplier} says "
                    f"{by_supplier[period]:,.10g}."
                )

    def _by_item(self, lines: SalesByRow, of_buyer: Floats) -> Iterator[tuple[Sale, list[int], Floats]]:
        """A line of each item, its rows, and what the buyer says of them. To speak of one is to confirm the others."""
        for sale in {sale.item: sale for sale in lines.values()}.values():
            rows = [row for row, other in lines.items() if other.item == sale.item]
            is_silent = np.isnan(of_buyer[rows])
            ordered = np.where(is_silent, self._agreed[rows], of_buyer[rows])
            ordered[:, is_silent.all(axis=0)] = np.nan
            yield sale, rows, ordered
