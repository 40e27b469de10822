"""The first step after an agreement: both ends of each link say what was really shipped on it."""

import math
from collections.abc import Iterator, Mapping, Sequence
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
    is_stranger = not last.agreed.trails
    disputes: list[str] = []

    for buyer in orders.buyers:
        lines = {
            row: sale for row, sale in enumerate(facility.sales, len(facility.plant.sources)) if sale.buyer == buyer
        }
        heard = yield from receive(buyer, said.Shipped)
        yield from send(buyer, _statement(lines, stated))
        if not is_stranger:
            theirs = _read(buyer, heard, lines, stated.shape)
            disputes += _disputes(lines, context.name, theirs, stated, last.labels)
            stated = np.where(np.isnan(theirs), stated, theirs)
    stated = passed.with_what_follows(stated, orders_too=True)
    for supplier, lines_bought in orders.bought.items():
        yield from send(supplier, _statement(lines_bought, stated))
    for supplier, lines_bought in orders.bought.items():
        heard = yield from receive(supplier, said.Shipped)
        if not is_stranger:
            theirs = _read(supplier, heard, lines_bought, stated.shape)
            disputes += _disputes(lines_bought, supplier, stated, theirs, last.labels)
            stated = np.where(np.isnan(stated), theirs, stated)

    context.seat.remarks.extend(disputes)
    context.door.note(Heard(facility, stated))
    booked = passed.carried_out(stated).booked
    is_broken = last.later is None and (last.has_bill_on_hold or bool(passed.broken(booked)))
    flags = [bool(disputes), is_broken, *(reason in last.reasons_to_close for reason in REASONS)]
    yield from context.tally.add_words(np.array(flags, np.uint64))
    return replace(last, slip=passed.slip(booked))


def _statement(lines: Lines, stated: Floats) -> said.Shipped:
    orders = {}
    for row, sale in lines.items():
        if not np.isnan(stated[row]).all():
            orders[sale.key] = tuple(None if math.isnan(amount) else amount for amount in stated[row].tolist())
    return said.Shipped(orders=orders)


def _read(sender: str, heard: said.Shipped, lines: Lines, shape: tuple[int, ...]) -> Floats:
    rows = {sale.key: row for row, sale in lines.items()}
    stated = np.full(shape, np.nan)
    for key, quantities in heard.orders.items():
        if key not in rows or len(quantities) != shape[1]:
            raise Violation(f"{sender} states shipments of other items or periods than those of the last agreement")
        stated[rows[key]] = np.array(quantities, float)
    return stated


def _disputes(
    lines: Lines, supplier: str, of_buyer: Floats, of_supplier: Floats, labels: Sequence[str] | None
) -> Iterator[str]:
    """A supplier states only the total of an item, so that is what must agree. Both ends come to the same words."""
    for buyer, item in dict.fromkeys((sale.buyer, sale.item) for sale in lines.values()):
        rows = [row for row, sale in lines.items() if sale.item == item]
        ordered = of_buyer[rows].sum(axis=0)
        shipped = of_supplier[rows].sum(axis=0)
        for period in np.flatnonzero(differ(ordered, shipped)).tolist():
            yield (
                f"{order_in_words(buyer, item, supplier)} in {past_period(period, labels)}: {buyer} says under done "
                f"that {ordered[period]:,.10g} were shipped, and {supplier} says {shipped[period]:,.10g}."
            )
