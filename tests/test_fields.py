"""A field is declared once, and a new one cannot slip past the blur, the plant or the shortcut."""

from dataclasses import dataclass, fields, replace
from typing import Annotated

import numpy as np
import pytest
from pytest import approx

import lotpact
from lotpact.agents.costs.lots.section import PlantCosts
from lotpact.explain.spending import costs_by_kind
from lotpact.fields.lots import FIELDS, TABLES, Item
from lotpact.fields.meaning import Kind, Meaning
from lotpact.inventory.lots import shortcut
from lotpact.inventory.lots.facility import Facility, Scheduled
from lotpact.inventory.lots.parts import Resource, Source, Stock
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.pricing import COSTS, Term
from lotpact.protocols.lots.sealed import caution


@pytest.mark.parametrize("record", [*TABLES.values(), PlantCosts])
def test_a_field_that_does_not_say_what_it_is_cannot_be_declared(record):
    with pytest.raises(TypeError, match="penalty does not say what it is"):

        class Extended(record):
            penalty: float = 0.0


def test_a_cost_is_blurred_whatever_it_is_called():
    class Fined(Item):
        penalty: Annotated[float, Meaning(Kind.PENALTY)] = 0.0
        pallets_at_no_cost: Annotated[float, Meaning(Kind.NUMBER)] = 0.0

    item = Fined(holding_cost=1, penalty=50, pallets_at_no_cost=3)
    blurred = PlantCosts(items={"a": item}, blur=0.1, blur_key="key").blurred().items["a"]
    assert blurred.penalty != 50 and blurred.penalty == approx(50, rel=0.1)
    assert blurred.pallets_at_no_cost == 3


def test_every_field_has_a_place_in_the_plant():
    """A field that `building` neither copies by its name nor works out would be read and then ignored."""
    by_name = {field.name for part in (Stock, Source, Resource) for field in fields(part)}
    worked_out = {"from", "outside", "yield", "order_cost", "freight", "lost_sale_cost", "usage", "sources"}
    worked_out |= {"resource", "resources", "unit_time", "setup_time"}
    only_for_reading = {"cross_dock"}
    assert FIELDS.keys() - by_name == worked_out | only_for_reading


def plant_of(**more):
    item = {"demand": [0, 10, 30, 5], "setup_cost": 25, "holding_cost": 1} | more
    scenario = lotpact.from_dict({"system": "lot-sizing", "facilities": {"shop": {"private": {"items": {"a": item}}}}})
    return scenario.costs("shop").plant("shop", 4, ())


SECRETS = [
    (part, field.name)
    for part, kind in (("stocks", Stock), ("sources", Source), ("resources", Resource))
    for field in fields(kind)
    if field.name in FIELDS and FIELDS[field.name].secret
]


@pytest.mark.parametrize(("part", "name"), SECRETS)
def test_every_cost_reaches_the_records_that_the_pricing_reads(part, name):
    plant = plant_of()
    plant = replace(plant, sources=[replace(plant.sources[0], agreed=np.ones(4))], resources=[Resource("line")])
    dearer = replace(plant, **{part: [replace(getattr(plant, part)[0], **{name: np.full(4, 123.0)})]})
    assert [own.tolist() for own in dearer.records] != [own.tolist() for own in plant.records]


@pytest.mark.parametrize("term", [term for term in COSTS if term != Term.CHANGES])
def test_every_cost_that_is_booked_is_shown_under_a_kind_and_counts_after_a_refusal(term, monkeypatch):
    itemised = np.zeros((len(Term), 1, 4))
    itemised[term] = 1
    monkeypatch.setattr(Plant, "itemised", lambda *given: itemised)
    plant = replace(plant_of(), resources=[Resource("line")])
    plan = Scheduled(Facility(plant, ()), np.zeros((1, 4)))
    assert sum(kind.agreed for kind in costs_by_kind(plan, None)) == 4
    assert term in (caution._OF_STOCKS | caution._OF_SOURCES | caution._OF_RESOURCES).values()


def test_the_shortcut_steps_aside_for_a_field_that_it_does_not_know(monkeypatch):
    @dataclass(frozen=True)
    class Perishable(Stock):
        shelf_life: int | None = None

    monkeypatch.setitem(shortcut.HANDLED, Perishable, shortcut.HANDLED[Stock])
    plant = plant_of()
    keeping = Perishable(**vars(plant.stocks[0]))
    assert shortcut.shortcut(replace(plant, stocks=[keeping]), plant.demand).tolist() == [[0, 10, 35, 0]]
    assert shortcut.shortcut(replace(plant, stocks=[replace(keeping, shelf_life=1)]), plant.demand) is None


def test_a_plan_of_the_shortcut_that_breaks_a_rule_is_not_used(monkeypatch):
    plant = plant_of(min_lot=20)
    monkeypatch.setattr(shortcut, "can_handle", lambda plant: True)
    assert shortcut.shortcut(plant, plant.demand) is None


def test_a_shortage_that_no_plan_can_avoid_does_not_stop_the_shortcut():
    plant = plant_of(lead_time=2)
    assert np.sum(shortcut.shortcut(plant, plant.demand)) == 45
