"""Shelf lives that a supplier and its buyers cannot share, or do not, in words."""

from collections.abc import Iterator, Sequence

from lotpact.core.errors import Problem
from lotpact.core.phrasing import count, listing, number
from lotpact.explain.plans import field_of
from lotpact.inventory.lots.dealings import Dealings, most_demanding
from lotpact.inventory.lots.facility import Sale
from lotpact.inventory.lots.plant import Plant


def unstated_life(plant: Plant, row: int) -> Problem:
    """The fault of a buyer that stores what spoils, and does not say for how long."""
    source = plant.sources[row]
    message = (
        f"'{source.supplier_item}' has a shelf life at '{source.supplier}', and is stored here; give the periods that "
        "it must have left when it arrives"
    )
    return Problem(message, field=field_of(plant, source.stock, "shelf_life"))


def too_short_lives(plant: Plant, sales: Sequence[Sale]) -> Iterator[Problem]:
    """The faults of a supplier whose items do not keep as long as its buyers need."""
    for row, sale in most_demanding(plant, sales).items():
        stock = plant.stocks[row]
        life = stock.shelf_life or 0
        facts = (
            f"'{stock.name}' keeps for {count(life, 'period')}, and '{sale.buyer}' needs {sale.life} for its lead_time "
            "and its shelf_life together"
        )
        fix = f"lengthen the shelf_life here, or have '{sale.buyer}' ask for less"
        if sale.life > life:
            yield Problem(f"{facts}; {fix}", field=field_of(plant, row, "shelf_life"))
        elif sale.life == life and (plant.records.stock_periods["floor"][row] > 0).any():
            message = f"{facts}, so none can be kept here; remove the safety stock, or {fix}"
            yield Problem(message, field=field_of(plant, row, "safety_stock"))


def warnings(name: str, own: Plant, dealings: Dealings) -> Iterator[str]:
    """Where goods may be used when they are older than their maker allows. ``own`` is as its section describes it."""
    for row, sale in most_demanding(own, dealings.sales).items():
        stock = own.stocks[row]
        if too_old := sum(stock.expiring[: sale.life]):
            yield (
                f"At {name}, {number(too_old)} of '{stock.name}' expire sooner than {sale.buyer} needs, but stock on "
                "hand can always be shipped in the first period. If they must not be, take them out of opening_stock "
                "and expiring."
            )
    product = own.stocks[0]
    if own.shorthand and dealings.perishable_from and product.holding_cost is not None and not product.spoils:
        yield (
            f"{name} buys goods that spoil from {listing(dealings.perishable_from)}, and its own product counts as "
            "keeping for ever. If it spoils too, give it a shelf_life."
        )
