"""Shelf lives that a supplier and its buyers cannot share, in words."""

from collections.abc import Iterator, Sequence

from lotpact.core.errors import Problem
from lotpact.core.phrasing import count
from lotpact.explain.plans import field_of
from lotpact.inventory.lots.dealings import most_demanding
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
    for number, sale in most_demanding(plant, sales).items():
        stock = plant.stocks[number]
        life = stock.shelf_life or 0
        facts = (
            f"'{stock.name}' keeps for {count(life, 'period')}, and '{sale.buyer}' needs {sale.life} for its lead_time "
            "and its shelf_life together"
        )
        fix = f"lengthen the shelf_life here, or have '{sale.buyer}' ask for less"
        if sale.life > life:
            yield Problem(f"{facts}; {fix}", field=field_of(plant, number, "shelf_life"))
        elif sale.life == life and (plant.records.stock_periods["floor"][number] > 0).any():
            message = f"{facts}, so none can be kept here; remove the safety stock, or {fix}"
            yield Problem(message, field=field_of(plant, number, "safety_stock"))
