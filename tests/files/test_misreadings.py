"""Exports that look plain, and that would give a wrong plan if they were read as they look."""

import pytest
from pytest import approx

import lotpact

ITEMS = {"frame": {"holding_cost": 5, "demand": [50, 50]}}
TUBE = {"tube": {"outside": True, "holding_cost": 1}}


@pytest.fixture
def read(save):
    def load(table, **section):
        save(table, "t.csv")
        terms = {"time_unit": "week", "start": "2027-01-04", "horizon": 2}
        facilities = {"works": {"private": {"items": ITEMS, "inputs": TUBE} | section}}
        return lotpact.load(save({"system": "lot-sizing", "terms": terms, "facilities": facilities})).costs("works")

    return load


@pytest.mark.parametrize(
    ("table", "receipts"),
    [
        ("Item,Qty,UoM,Due date\ntube,4,bag of 2.5,2027-01-05\ntube,4,bag of 25,2027-01-12\n", (10, 100)),
        ('Item,Qty,UoM,Due date\ntube,4,"Box of 2,5",2027-01-05\n', (10, 0)),
        ("Item,Quantity,Units,Due date\ntube,5,Dozen,2027-01-05\ntube,9,Each,2027-01-12\n", (60, 9)),
        ("Item,Qty,Closed,Due date\ntube,5,F,2027-01-05\ntube,9,T,2027-01-12\n", (5, 0)),
    ],
)
def test_units_and_flags_of_open_orders(table, receipts, read):
    assert read(table, receipts="t.csv").inputs["tube"].receipts == receipts


def test_a_planned_delivery_time_is_in_days_unless_it_says_otherwise(read):
    table = "Item,Outside,Holding cost,Planned Deliv. Time\ntube,yes,1,3\n"
    assert read(table, inputs="t.csv").inputs["tube"].lead_time == 1
    in_weeks = {"file": "t.csv", "units": {"Planned Deliv. Time": "weeks"}}
    assert read(table, inputs=in_weeks).inputs["tube"].lead_time == 3


@pytest.mark.parametrize(
    ("table", "field", "words"),
    [
        ('Item,Qty,UoM,Due date\ntube,4,pcs,2027-01-05\ntube,4,"box of 1,200",2027-01-05\n', "receipts", "how many"),
        ("Item,Outside,Unit cost,Currency\ntube,yes,3,EUR\nbolt,yes,160,JPY\n", "inputs", "EUR, JPY"),
        ("Parent,Component,Qty,Item type\nframe,tube,2,Stock\nframe,offcut,1,Co-product\n", "bom", "by-product"),
        ("Level,Component,Qty\n.1,frame,1\n..2,tube,2\n", "bom", "has no parent"),
        ("Item,Holding cost,Setup time (work days)\nframe,1,0.5\n", "items", "hours a working day has"),
    ],
)
def test_what_cannot_be_known_is_not_guessed(table, field, words, read):
    with pytest.raises(lotpact.InputError, match=words):
        read(table, **{field: "t.csv"})


def test_grams_beside_kilograms_are_offered_as_a_thousandth(read):
    table = "Item,Qty,UoM,Due date\ntube,4,kg,2027-01-05\ntube,500,g,2027-01-05\n"
    with pytest.raises(lotpact.InputError) as caught:
        read(table, receipts="t.csv")
    answer, in_grams = caught.value.problems[0].answers
    assert read(table, receipts=dict(in_grams.entry)).inputs["tube"].receipts == approx((4500, 0))
    assert read(table, receipts=dict(answer.entry)).inputs["tube"].receipts == approx((4.5, 0))
