"""Demand and master data in the shapes that planning systems export. A shape is read rightly, or refused."""

import datetime

import pytest
from openpyxl import Workbook, load_workbook
from pytest import approx

import lotpact
from lotpact import catalog
from lotpact.files.documents import parse_yaml

COSTS = {"setup_cost": 100, "holding_cost": 1}
BOTH = {"bolt": (10, 0, 30), "nut": (0, 80, 5)}


@pytest.fixture
def read(save):
    def load(table, items=None, name="shop", pointer=None, dates=None, **terms):
        save(table, "d.csv")
        own = {"items": dict.fromkeys(items, COSTS)} if items else COSTS
        private = own | {"demand": {"file": "d.csv", **(pointer or {})}}
        return lotpact.load(
            save({"system": "lot-sizing", "terms": terms, "facilities": {name: {"private": private}}}), dates=dates
        )

    return load


def demands(scenario):
    costs = scenario.costs(scenario.public.names[0])
    return {name: item.demand for name, item in costs.items.items()} or costs.demand


@pytest.mark.parametrize(
    "table",
    [
        "item,week,demand\nbolt,1,10\nnut,3,5\nnut,2,50\nbolt,3,30\nnut,2,30\n",
        "SKU;Description;Period;Qty\nbolt;M8, zinc;1;10\nnut;;2;80\nbolt;;3;30\nnut;;3;5\nwasher;;2;9\n",
        "Sales plan\n\nMaterial,jan,feb,mar,Total\nbolt,10,,30,40\nnut,0,80,5,85\n",
        "code,W1,W2,W3\nbolt,10,0,30\nnut,0,80,5\n",
        "week,nut,bolt,remarks\nW1,0,10,promotion\nW2,80,0,\nW3,5,30,\n",
        ",bolt,nut\n0,10,0\n1,0,80\n2,30,5\n",
        "part,year,week,qty\nbolt,2026,52,10\nnut,2026,53,80\nbolt,2027,1,30\nnut,2027,1,5\n",
        "item,period,qty\nbolt,T-3,10\nnut,T-2,80\nbolt,T-1,30\nnut,T-1,5\n",
        "facility,product,date,quantity\nshop,bolt,2027-01-04,10\nshop,nut,2027-01-11,80\nmill,nut,2027-01-11,7\nshop,bolt,2027-01-18,30\nshop,nut,2027-01-18,5\n",
    ],
)  # fmt: skip
def test_every_shape_of_a_demand_table_gives_the_same_demand(read, table):
    assert demands(read(table, BOTH)) == BOTH


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d-%b-%Y", '"%B %d, %Y"', "%Y%m%d", "%Y-%m-%d 08:30:00"],
)
def test_order_lines_are_summed_into_weeks_whatever_their_order_and_spelling(read, spelling):
    lines = [(20, 7), (4, 10), (10, 5), (18, 3)]
    table = "Order no,Due date,Qty\n" + "".join(
        f"SO{n},{datetime.date(2027, 1, day):{spelling}},{n}\n" for day, n in lines
    )
    scenario = read(table, time_unit="week")
    assert (demands(scenario), scenario.terms.periods) == ((15, 0, 10), ("2027-01-04", "2027-01-11", "2027-01-18"))
    said = " ".join(note for _, note in scenario.notes)
    assert "1 item, 3 periods from 2027-01-04 to 2027-01-18, total demand 25" in said and "'Order no'" in said


@pytest.mark.parametrize(
    ("table", "terms", "demand"),
    [
        ("date,demand\n2027-01-06,1\n2027-03-01,2\n", {"time_unit": "month"}, (1, 0, 2)),
        ("date,demand\n2027-03-31,1\n2027-04-01,2\n2027-02-01,4\n", {"time_unit": "quarter"}, (5, 2)),
        ("date,demand\n01/01/2027,1\n01/02/2027,2\n01/03/2027,3\n", {"time_unit": "month"}, (1, 2, 3)),
        ("week,demand\n14,1\n16,2\n", {"time_unit": "week"}, (1, 0, 2)),
        ("week,demand\nW51,1\nW52,2\nW2,3\n", {"time_unit": "week"}, (1, 2, 0, 3)),
        ("year,week,demand\n2027,51,1\n2028,1,2\n", {"time_unit": "week"}, (1, 0, 2)),
        ("year,week,demand\n2027,52,1\n2028,1,2\n", {}, (1, 2)),
        ("month,demand\n11,1\n12,2\n1,3\n", {}, (1, 2, 3)),
        ("period,demand\nT-3,1\nT-2,2\nT-1,3\n", {}, (1, 2, 3)),
        ("week,sold,remarks\n1,1,rain\n2,2,\n", {}, (1, 2)),
        (",demand,setup_cost\n0,1,50\n1,2,50\n", {}, (1, 2)),
        (",demand\n2027-01-04,1\n2027-01-06,2\n", {"time_unit": "day"}, (1, 0, 2)),
        ("item,jan,feb\n4711,1,2\n4712,40,0\n", {}, (1, 2)),
    ],
)
def test_a_plain_series_is_placed_rightly(read, table, terms, demand):
    assert demands(read(table, name="4711", **terms)) == demand


def test_the_terms_set_the_horizon_and_what_falls_outside_is_said(read):
    table = "date,demand\n2026-12-30,4\n2027-01-12,5\n2027-06-01,6\n"
    scenario = read(table, time_unit="week", start="2027-01-06", horizon=3)
    assert demands(scenario) == (0, 5, 0) and "4 before and 6 after" in scenario.notes[-1][1]


def test_all_tables_share_one_horizon(save):
    save("date,demand\n2027-01-04,1\n", "a.csv"), save("date,demand\n2027-01-18,2\n", "b.csv")
    shops = {n: {"suppliers": ["dc"], "private": COSTS | {"demand": f"{n}.csv"}} for n in "ab"}
    scenario = lotpact.load(
        save({"system": "lot-sizing", "terms": {"time_unit": "week"}, "facilities": {"dc": {"private": COSTS}} | shops})
    )
    assert [scenario.costs(n).demand for n in "ab"] == [(1, 0, 0), (0, 0, 2)]


def test_uneven_dates_without_a_unit_get_a_warning(read):
    assert "time_unit" in read("date,demand\n2027-01-05,1\n2027-01-06,1\n2027-03-01,1\n").warnings[0]


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("item,week,demand\nbolt,1,10\nnut,1,80\n", {}, "bolt, nut.*item: NAME"),
        ("item,jan,feb\n4711,1,2\n4712,3,4\n", {}, "4711, 4712"),
        ("date,demand\n2027-01-05,1\n2027-01-05,2\n", {}, "time_unit"),
        ("date,demand\n03/04/2027,1\n05/04/2027,2\n", {"time_unit": "day"}, "3 April or 4 March.*--dates"),
        ("date,demand\n2027-01-05,1\n2027-02-30,2\n", {"time_unit": "day"}, "A3.*not a date"),
        ("month,demand\n2027-01,1\n2027-02,2\n", {"time_unit": "week"}, "whole month"),
        ("ship date,due date,qty\n2027-01-05,2027-02-01,1\n", {"time_unit": "week"}, "columns: .date"),
        ("item,week,qty,sales\nbolt,1,1,9\n", {"items": BOTH}, "columns: .quantity: sales"),
        ("item,week,qty\nbolt,50,1\nbolt,2,1\n", {"items": BOTH}, "year"),
        ("item,qty\nbolt,1\nbolt,2\n", {"items": BOTH}, "says when"),
        ("item,date,qty\nbolt,2027-01-04,1\nbolt,2027-01-05,1\nnut,2027-03-01,1\n", {"items": BOTH}, "time_unit"),
    ],
)
def test_where_two_readings_remain_the_option_that_settles_it_is_named(read, table, options, words):
    with pytest.raises(lotpact.InputError, match=words):
        read(table, **options)


def test_the_options_settle_it(read):
    table = "date,demand\n03/04/2027,1\n05/04/2027,2\n"
    assert demands(read(table, dates="day-first", time_unit="day")) == (1, 0, 2)
    assert demands(read(table, pointer={"dates": "month-first"}, time_unit="month")) == (1, 0, 2)
    assert demands(read("item,week,demand\nbolt,1,10\nnut,1,80\n", pointer={"item": "nut"})) == (80,)


TABLES = {
    "items": 'Item,Description,Setup cost,Holding cost,On hand\nchair,"Chair, oak",60,3,2\nleg,Turned leg,45,0.2,\n',
    "inputs": "Part,Outside,Order cost,Holding cost,Lot multiple\nseat,yes,30,0.9,10\n",
    "bom": "parent,component,qty\nchair,leg,4\nchair,seat,1\n",
    "demand": "item,period,quantity\nchair,1,12\nchair,3,20\nchair,4,8\n",
}


@pytest.fixture
def tables(save):
    def load(**changes):
        private = {title: save(changes.get(title, text), f"{title}.csv").name for title, text in TABLES.items()}
        return lotpact.load(save({"system": "Lot-Sizing", "facilities": {"shop": {"private": private}}}))

    return load


def test_a_section_may_be_four_tables_or_one_workbook(tables, save, tmp_path):
    book = Workbook()
    for title, text in TABLES.items():
        sheet = book.create_sheet(title.title())
        for line in text.replace('"Chair, oak"', "oak").splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "shop.xlsx")
    in_book = lotpact.load(save({"system": "lot-sizing", "facilities": {"shop": {"private": "shop.xlsx"}}}, "b.yaml"))
    assert [lotpact.solve(scenario).total_cost for scenario in (tables(), in_book)] == approx([297.4] * 2)


@pytest.mark.parametrize(
    ("title", "old", "new", "words"),
    [
        ("items", "Setup cost", "Setup cst", "items.csv.*C1.*'setup_cost'"),
        ("items", "45", "lots", "items.csv.*C3.*items.leg.setup_cost"),
        ("items", "leg,", "chair,", "repeated"),
        ("bom", "seat", "sete", "bom.csv, line 3.*'seat'"),
        ("bom", "qty", "scrap", "quantity"),
        ("inputs", "0.9", "0.9\xe9".encode("cp1252"), "Windows-1252"),
    ],
)
def test_a_mistake_in_a_table_is_named_where_it_is(tables, title, old, new, words):
    with pytest.raises(lotpact.InputError, match=words):
        tables(**{title: TABLES[title].encode().replace(old.encode(), new if isinstance(new, bytes) else new.encode())})


def test_the_starter_workbook_is_its_network_and_catches_a_misspelt_facility(cli, tmp_path):
    cli("init", "lot-sizing", "--out", "mine.xlsx")
    read, written = lotpact.load("mine.xlsx"), lotpact.from_dict(parse_yaml(catalog.starter("lot-sizing", "-network")))
    assert read.terms == written.terms and all(read.costs(name) == written.costs(name) for name in written.public.names)
    (book := load_workbook("mine.xlsx"))["demand"]["A3"] = "joinry"
    book.save("mine.xlsx")
    assert "did you mean 'joinery'" in cli("run", "mine.xlsx").err


def test_merged_cells_and_hidden_rows_count_and_hidden_sheets_do_not(save, tmp_path):
    book = Workbook()
    for sheet, state in ((book.active, "hidden"), (book.create_sheet("now"), "visible")):
        sheet.sheet_state = state
        for row in (
            ["Our network"],
            ["system", "lot-sizing"],
            ["facility", "suppliers", "setup_cost", "holding_cost", "demand 1", "Remarks"],
            ["dc", None, 300, 1, None, "main site"],
            ["a", "dc", None, 1, 5],
            ["b", "dc", None, 1, 5],
        ):
            sheet.append(row)
    sheet.merge_cells("A1:F1"), sheet.merge_cells("C4:C6")
    sheet.row_dimensions[5].hidden, book.active = True, 1
    book.save(tmp_path / "s.xlsx")
    outcome = lotpact.negotiate(lotpact.load(tmp_path / "s.xlsx"))
    assert outcome.total_cost == 900 and any("1 hidden row" in note for note in outcome.notes)


def test_an_error_names_its_real_cause(cli, save):
    assert (
        "head one column 'facility'"
        in cli("run", save('part,qty,price\n"Pipe, 2 m",3,4.5\n', "t.csv"), "--system", "Warehouse").err
    )
    spec = {
        "system": "lot-sizing",
        "facilities": {"shop": {"private": COSTS | {"demand": [1], "model": "tiered-storage"}}},
    }
    assert "warehouse and vendor" in cli("run", save(spec)).err


@pytest.mark.parametrize("name", ["BÄNK", "bänk.", "ba\u0308nk", "bÃ¤nk", "\uff42änk"])
def test_rows_whose_item_is_nearly_an_own_one_are_not_passed_over(read, name):
    with pytest.raises(lotpact.InputError, match="differ only in"):
        read(f"item,week,demand\nbolt,1,10\n{name},2,5\n", ["bolt", "bänk"])


def test_a_row_of_totals_is_not_an_item(save):
    save("item,holding cost\nbolt,1\nnut,2\nTotal,3\n", "items.csv")
    private = {"items": "items.csv", "demand": save("item,1,2\nbolt,4,5\nnut,1,1\nTotal,5,6\n", "d.csv").name}
    scenario = lotpact.load(save({"system": "lot-sizing", "facilities": {"shop": {"private": private}}}))
    assert demands(scenario) == {"bolt": (4, 5), "nut": (1, 1)}


def test_the_date_that_is_due_counts_and_not_that_of_the_order(read):
    table = "order date,due date,qty\n2027-01-05,2027-01-11,7\n2027-01-05,2027-01-25,2\n"
    assert demands(read(table, time_unit="week")) == (7, 0, 2)
