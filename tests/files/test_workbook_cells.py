"""Cells of a workbook that store one thing and show another."""

import re
import zipfile

import openpyxl
import pytest
from pytest import approx

import lotpact


def workbook(path, holding_cost=1, number_format="General", on_hand=0):
    book = openpyxl.Workbook()
    items = book.active
    items.title = "items"
    items.append(["SKU", "Unit cost", "Holding cost", "On hand", "Demand 1"])
    items.append(["stool", 365, holding_cost, on_hand, 5])
    items["C2"].number_format = number_format
    book.save(path)


def with_stored_result(path, result):
    """As a program writes it that asks for a calculation on opening, which openpyxl does."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>%d</v>" % result, content))


@pytest.fixture
def stool(save):
    scenario = {"system": "lot-sizing", "terms": {"time_unit": "day"}, "facilities": {"works": {"private": "w.xlsx"}}}
    return lambda: lotpact.load(save(scenario)).costs("works").items["stool"]


@pytest.mark.parametrize(
    ("stored", "number_format"),
    [(0.2, "0%"), (0.2, "0.0%_)"), (0.2, "0.0%;[Red](0.0%)"), (0.2, '0%" p.a."'), (20, r"0\%"), (20, '0.0" %"')],
)
def test_a_cell_that_shows_twenty_percent_is_a_fifth(stored, number_format, stool, tmp_path):
    workbook(tmp_path / "w.xlsx", stored, number_format)
    assert stool().holding_cost == approx(0.2)


def test_room_for_a_percent_sign_is_no_percent_sign(stool, tmp_path):
    workbook(tmp_path / "w.xlsx", 3, "0.00_%")
    assert stool().holding_cost == 3


def test_a_formula_counts_only_if_it_was_calculated(stool, tmp_path):
    workbook(tmp_path / "w.xlsx", on_hand="=10+20")
    with_stored_result(tmp_path / "w.xlsx", 30)
    assert stool().opening_stock == 30

    workbook(tmp_path / "w.xlsx", on_hand="=10+20")
    with_stored_result(tmp_path / "w.xlsx", 0)
    with pytest.raises(lotpact.InputError, match=r"cell D2.*'=10\+20' was never calculated"):
        stool()
