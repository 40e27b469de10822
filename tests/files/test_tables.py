"""Tables as people save them give the same result as a clean scenario."""

import datetime

import jsonschema
import pytest
from examples import SCENARIOS, example, starter
from openpyxl import Workbook
from pytest import approx

import lotpact
from lotpact import catalog

TERMS = {"base_period": "1 week"}
CLEAN = "facility,suppliers,demand,order_cost,holding_cost\nDépôt,,,1450,1.1\nshop,Dépôt,21000,38,1.9\n"
EXPECTED = {
    "Dépôt": {"private": {"order_cost": 1450, "holding_cost": 1.1}},
    "shop": {"suppliers": ["Dépôt"], "private": {"demand": 21000, "order_cost": 38, "holding_cost": 1.9}},
}
SAVED = {
    "clean": CLEAN.encode(),
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "continental": (
        "Facility;Suppliers;Demand;Order cost;Holding Cost\nDépôt;;;1.450,00 €;1,1\nshop;Dépôt;21.000;38 €;1,90\n"
    ).encode(),
    "dollars": CLEAN.replace("1450", '"$1,450.00"').replace("21000", '"21,000"').encode(),
    "title and gaps": ("Our network\n\n" + "".join(f",{line},,\n,,\n" for line in CLEAN.splitlines())).encode(),
}


def workbook(path, **sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def shop(demand):
    return {
        "system": "lot-sizing",
        "facilities": {"shop": {"private": {"demand": demand, "setup_cost": 50, "holding_cost": 1}}},
    }


@pytest.mark.parametrize("form", SAVED)
def test_a_table_is_read_however_it_was_saved(save, form):
    read = lotpact.load(save(SAVED[form], "s.csv"), system="warehouse", terms=TERMS)
    written = lotpact.from_dict({"system": "warehouse", "terms": TERMS, "facilities": EXPECTED})
    assert lotpact.negotiate(read).facilities == lotpact.negotiate(written).facilities
    assert bool(read.warnings) == (form == "code page")


def test_an_ambiguous_number_is_never_guessed(cli, save):
    table = save("facility;suppliers;demand;order_cost;holding_cost\nd;;;900;1\nshop;d;1,200;38;2\n", "s.csv")
    options = "run", table, "--system", "warehouse", "--term", "base_period=1 week", "--json"
    done = cli(*options)
    assert done.status == 2 and all(word in done.err for word in ("1,200", "C3", "--decimal"))
    for mark, demand in (("point", 1200), ("comma", 1.2)):
        entry = cli(*options, "--decimal", mark).json["facilities"]["shop"]
        assert entry["cost"] == approx(38 / entry["plan"]["interval"] + demand * entry["plan"]["interval"])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("21000", "many", ["C3", "shop", "demand"]),
        ("21000", "21,000", ["shop", "no header"]),
        ("order_cost", "order_cst", ["order_cst", "'order_cost'"]),
        ("order_cost", "demand", ["repeated"]),
        ("shop", "Dépôt", ["repeated"]),
        ("shop", "", ["names no facility"]),
    ],
)
def test_a_mistake_in_a_table_is_named(save, old, new, words):
    with pytest.raises(lotpact.InputError) as caught:
        lotpact.load(save(CLEAN.replace(old, new), "s.csv"), system="warehouse", terms=TERMS)
    assert all(word in str(caught.value) for word in ["s.csv", *words])


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    path = workbook(tmp_path / "s.xlsx", old=rows[:2], new=rows)
    with pytest.raises(lotpact.InputError, match="--sheet"):
        lotpact.load(path, system="warehouse", terms=TERMS)
    assert lotpact.load(path, system="warehouse", terms=TERMS, sheet="new").public.names == ("Dépôt", "shop")


def test_a_series_brings_its_dates_to_the_output(cli, save, tmp_path):
    days = [datetime.date(2027, 1, day) for day in (4, 11, 18)]
    workbook(tmp_path / "sales.xlsx", sales=[["Sales"], [], ["Date", "Demand"], *zip(days, (100, 0, 80), strict=True)])
    result = cli("run", save(shop("sales.xlsx")), "--json").json
    assert result["periods"] == ["2027-01-04", "2027-01-11", "2027-01-18"]
    assert result["facilities"]["shop"]["plan"]["production"] == [100, 0, 80]
    assert "2027-01-18" in cli("run", "scenario.yaml").out


@pytest.mark.parametrize(
    "labels",
    [
        ["12/01/2026", "01/02/2027"],
        ["01/12/2026", "02/01/2027"],
        ["28.12.26", "04.01.27"],
        ["W51", "W52", "W1"],
        ["W52", "W1"],
        ["Jan 18", "Jan 25", "Feb 01"],
        ["28/1", "25/2", "24/3"],
        ["Q4 2026", "Q1 2027", "Q2 2027"],
        ["Nov", "Dec", "Jan"],
    ],
)
def test_labels_that_run_forward_on_some_reading_are_kept(save, labels):
    save("week,demand\n" + "".join(f"{label},5\n" for label in labels), "sales.csv")
    assert list(lotpact.load(save(shop("sales.csv"))).public.terms.periods) == labels


@pytest.mark.parametrize(
    ("rows", "word"),
    [
        ("W1,5\nW2,\nW3,4", "no figure"),
        ("2027-01-11,5\n2027-01-04,4", "out of order"),
        ("opening,1\n2027-01-11,5\n2027-01-04,4", "A4.*out of order"),
        ("18.01.2027,5\n11.01.2027,4", "A3.*out of order"),
        ("1/4/27,5\n1/18/27,4\n1/11/27,4", "A4.*out of order"),
        ("Feb 2027,5\nJan 2027,4", "out of order"),
        ("W3,5\nW2,4\nW1,4", "out of order"),
        ("3,5\n2,4\n1,4", "out of order"),
        ("W1,5\nW2,-4", "B3"),
    ],
)
def test_a_series_is_never_misread(save, rows, word):
    save(f"week,demand\n{rows}\n", "sales.csv")
    with pytest.raises(lotpact.InputError, match=word):
        lotpact.load(save(shop("sales.csv")))


@pytest.mark.parametrize("system", catalog.SYSTEMS)
def test_a_starter_runs_and_is_the_same_in_every_form(cli, system):
    costs = set()
    briefly = ["--term", "effort=0.05"] if system == "lot-sizing" else []
    for suffix in ("yaml", "json", "csv", "tsv", "xlsx"):
        assert cli("init", system, "--out", f"s.{suffix}").status == 0
        costs.add(cli("run", f"s.{suffix}", "--json", *briefly).json["total_cost"])
    assert len(costs) == 1 + (system == "lot-sizing")  # whose workbook holds a network with several items
    assert cli("init", system, "--out", "s.yaml").status == 2


def test_the_schema_takes_every_example_and_no_unknown_key(cli):
    validator = jsonschema.Draft202012Validator(cli("schema").json)
    for spec in [*map(starter, catalog.SYSTEMS), *(example(path.stem) for path in SCENARIOS.glob("*.yaml"))]:
        validator.validate(spec)
    wrong = starter("vendor")
    wrong["facilities"]["north"]["private"]["ordr_cost"] = 1
    assert not validator.is_valid(wrong)


def test_labels_need_not_stand_first(save):
    save("demand,week\n5,14\n4,15\n", "sales.csv")
    assert lotpact.load(save(shop("sales.csv"))).terms.periods == ("14", "15")
