"""What nobody has confirmed is never read in silence, and what someone has confirmed is not asked again."""

import random

import pytest
from pytest import approx

import lotpact
from lotpact.files.detection.series import SeriesDetector

TERMS = {"time_unit": "week", "start": "2027-02-01", "horizon": 4}
ITEMS = {"bike": {"holding_cost": 1}, "wheel": {"holding_cost": 1}, "spoke": {"holding_cost": 1}}
LINES = "Item,Due date,Qty,Status,Livré\nbike,D1,9,Open,4\nbike,D2,7,Open,0\nbike,D2,50,Cancelled,0\n"


@pytest.fixture
def scenario(save):
    def write(table, field="demand", file="t.csv", options=None, **more):
        private = {"items": ITEMS, "demand": save("item,date,qty\nbike,2027-02-01,1\n", "plain.csv").name}
        save(table.replace("D1", "2027-02-02").replace("D2", "2027-02-09"), file)
        private[field] = {"file": file, **(options or {})}
        return save({"system": "lot-sizing", "terms": TERMS, "facilities": {"shop": {"private": private}}, **more})

    return write


def items(path, **options):
    return lotpact.load(path, **options).costs("shop").items


def doubts(path):
    found = lotpact.check(path)
    assert found.ok
    return [problem.message for problem in found.unconfirmed]


UNCONFIRMED = [
    ("demand", LINES, "'Livré' holds '4', '0'"),
    ("demand", "Item,Date,Qty,Einh\nbike,D1,5,dozen\nbike,D2,7,dozen\n", "'dozen'"),
    ("demand", "Item,Date,Qty,Etat\nbike,D1,5,Cancelled\nbike,D2,7,Cancelled\n", "'Cancelled'"),
    ("demand", "Item,Date,Qty,Stopp\nbike,D1,5,X\nbike,D2,7,X\n", "'X'"),
    ("demand", "Item,Date,Qty,Entregado\nbike,D1,5,3\n", "'Entregado'"),
    ("demand", "Item,Mes,Qty\nbike,2027-02-01,400\nbike,2027-03-01,460\n", "whole month"),
    ("demand", "Item,Date,Qty\nbike,2027-02-01,400\nbike,2027-03-01,460\n", "whole month"),
    ("demand", "Item,Semaine,Qty\nbike,2027-02-07,4\nbike,2027-02-14,6\n", "Sundays"),
    ("demand", "Item,2027-01-18,2027-01-25,2027-02-01,2027-03-01\nbike,1,1,400,460\n", "weeks to months"),
    ("demand", "Item,Feb-27,Mar-27,Apr-27,May-27\nbike,400,460,1,1\n", "may stand for months"),
    ("receipts", "Item,Document date,Open qty\nbike,D1,4\n", "was entered"),
    ("items", "Item,Holding cost,Lead time\nbike,1,0\nwheel,1,2\n", "would be read in weeks"),
    ("items", "Item,Holding cost,Unit cost\nbike,20%,50\n", "a year"),
    ("bom", "Level,Item,Qty\n0,bike,1\n1,wheel,2\n2,spoke,64\n", "may be for all 2"),
    ("bom", "Level,Item,Qty\n1,wheel,1\n2,spoke,32\n", "read as products"),
]


@pytest.mark.parametrize(("field", "table", "words"), UNCONFIRMED)
def test_a_doubt_is_a_warning_or_a_question_until_it_is_confirmed(scenario, cli, field, table, words):
    path = scenario(table, field)
    assert any(words in warning for warning in lotpact.load(path).warnings)
    shown = cli("check", path)
    assert shown.status == 0 and "No problem" not in shown.out
    assert cli("check", path, "--json").json["status"] == "unconfirmed"
    for refused in (cli("solve", path, "--strict"), cli("check", scenario(table, field, strict=True))):
        assert refused.status == 2 and words in " ".join(refused.err.split())

    as_proposed = items(scenario(table, field))
    assert "No problem found" in cli("check", path, "--confirm").out
    assert items(path, strict=True) == as_proposed and not lotpact.load(path).warnings


@pytest.mark.parametrize(("field", "table", "words"), UNCONFIRMED)
def test_every_answer_that_a_doubt_offers_settles_it(scenario, field, table, words):
    (doubt,) = lotpact.check(scenario(table, field)).unconfirmed
    assert doubt.answers
    for answer in doubt.answers:
        assert not any(words in other for other in doubts(scenario(table, field, tables=[dict(answer.entry)])))


@pytest.mark.parametrize(
    "table",
    [
        "Order no,Customer,Item,Description,Order date,Due date,Qty,Price,Amount\n"
        "SO-1,North,bike,Red,2027-01-04,D1,5,9,45\nSO-2,West,bike,Blue,2027-01-05,D2,7,9,63\n",
        "Item,Date,Qty,Werk,Mandant,Leer\nbike,D1,5,1000,100,\nbike,D2,7,1000,100,\n",
        "Item,Due date,Ordered,Delivered,Open qty,Status\nbike,D1,9,4,5,Open\nbike,D2,7,0,7,Open\n",
    ],
)
def test_what_needs_no_person_is_not_asked(scenario, table):
    assert items(scenario(table), strict=True)["bike"].demand == (5, 7, 0, 0)


def test_a_column_that_another_facility_reads_is_settled(save):
    save("week,shop,outlet\nW14,120,40\nW15,0,35\n", "sales.csv")
    buyer = {"suppliers": ["mill"], "private": {"demand": "sales.csv", "holding_cost": 1}}
    facilities = {"mill": {"private": {"holding_cost": 1}}, "shop": buyer}
    assert "'outlet'" in doubts(save({"system": "lot-sizing", "facilities": facilities}))[0]
    assert not doubts(save({"system": "lot-sizing", "facilities": facilities | {"outlet": buyer}}))


@pytest.mark.parametrize("file", ["network.xlsx", "network.yaml", "network.json", "network.csv"])
def test_a_starter_is_strict_and_asks_nothing(cli, tmp_path, file):
    cli("init", "lot-sizing", "--out", file)
    assert lotpact.check(tmp_path / file).status == "ok"


@pytest.fixture
def confirmed(scenario, tmp_path):
    """The planner has said that the French column is what was delivered."""
    lotpact.check(scenario(LINES), confirm=True)
    file = tmp_path / "scenario.mappings.yaml"
    file.write_text(file.read_text("utf-8").replace("Livré: ignored", "Livré: delivered"), "utf-8")
    return scenario


def test_next_weeks_file_is_read_by_its_layout_under_any_name_and_without_detection(confirmed, monkeypatch):
    def detect(*_):
        raise AssertionError("a confirmed table was detected again")

    path = confirmed("Livré,Status,Qty,Due date,Item\n1,Open,3,D2,bike\n0,Cancelled,8,D1,bike\n", file="other.csv")
    monkeypatch.setattr(SeriesDetector, "find_keys", detect)
    monkeypatch.setattr(SeriesDetector, "find_others", detect)
    assert items(path, strict=True)["bike"].demand == (0, 2, 0, 0)


@pytest.mark.parametrize(
    ("table", "words", "demand"),
    [
        (LINES + "bike,D1,100,Quotation,0\n", "new value 'Quotation', whose rows would be left out", (5, 7, 0, 0)),
        (LINES + "bike,D1,100,Released,0\n", "new value 'Released', whose rows would count", (105, 7, 0, 0)),
        ("Item,Due date,Qty,Status,Livré,Remark\nbike,D1,9,Open,4,x\n", "'Remark' is new", (5, 0, 0, 0)),
        (
            "Item,Due date,Qty,Status\nbike,D1,9,Open\n",
            "'Livré', which was confirmed as delivered, is gone",
            (9, 0, 0, 0),
        ),
    ],
)
def test_only_what_is_new_is_asked(confirmed, table, words, demand):
    path = confirmed(table)
    (doubt,) = doubts(path)
    assert words in doubt and items(path)["bike"].demand == demand
    assert lotpact.check(path, confirm=True).status == "ok" and items(path)["bike"].demand == demand


@pytest.mark.parametrize(
    ("field", "first", "second", "words"),
    [
        (
            "demand",
            "Item,Date,Qty,Version\nbike,D1,5,latest\n",
            "Item,Date,Qty,Version\nbike,D1,5,budget\n",
            "now holds 'budget'",
        ),
        (
            "demand",
            "Item,Due date,Ship date,Qty\nbike,D1,D1,5\n",
            "Item,Due date,Ship date,Qty\nbike,D1,D2,5\n",
            "now differs",
        ),
        ("demand", "Item,Month,Qty\nbike,2027-02-01,5\n", "Item,Month,Qty\nbike,D1,5\nbike,D2,5\n", "in one month"),
        ("items", "Item,Holding cost,Unit cost\nbike,1,9\n", "Item,Holding cost,Unit cost\nbike,2%,9\n", "a year"),
        (
            "items",
            "Item,Holding cost,Lead time\nbike,1,2\n",
            "Item,Holding cost,Lead time\n,,days\nbike,1,14\n",
            "now in 'days'",
        ),
    ],
)
def test_what_was_harmless_when_it_was_confirmed_is_asked_about_once_it_is_not(scenario, field, first, second, words):
    assert lotpact.check(scenario(first, field), confirm=True).status == "ok"
    (doubt,) = doubts(scenario(second, field))
    assert words in doubt and lotpact.check(scenario(second, field), confirm=True).status == "ok"


def test_a_mapping_is_not_lent_to_another_item_or_to_a_file_beside_its_own(save, confirmed):
    save("week,a,b\n1,10,1\n2,20,2\n", "d.csv")
    both = {name: {"holding_cost": 1, "demand": "d.csv"} for name in "ab"}
    path = save({"system": "lot-sizing", "facilities": {"shop": {"private": {"items": both}}}}, "two.yaml")
    lotpact.check(path, confirm=True)
    assert [item.demand for item in items(path, strict=True).values()] == [(10, 20), (1, 2)]

    save("Item,Due date,Qty,Status,Livré\nbike,2027-02-02,9,Open,4\nbike,2027-02-09,7,Open,0\n", "more.csv")
    assert "'Livré'" in doubts(confirmed(LINES, tables=[{"file": "more.csv", "table": "demand"}]))[0]


def test_what_the_scenario_said_does_not_outlive_it_but_its_new_values_are_asked_about(scenario):
    table = "Item,Date,Qty,Customer\nbike,D1,30,X\nbike,D2,20,Y\n"
    only_x = {"where": {"Customer": "X"}, "units": {"Qty": "dozen"}}
    lotpact.check(scenario(table, options=only_x), confirm=True)
    assert "new value 'Z'" in doubts(scenario(table + "bike,D2,1,Z\n", options=only_x))[0]
    assert items(scenario(table))["bike"].demand == (30, 20, 0, 0)


def test_a_new_unit_is_asked_about(scenario):
    table = "Item,Date,Qty,UoM\nbike,D1,5,pcs\n"
    lotpact.check(scenario(table), confirm=True)
    assert "new unit 'dozen'" in doubts(scenario(table + "bike,D2,1,dozen\n"))[0]


def test_a_column_that_had_one_value_is_asked_about_once_it_has_two(scenario):
    table = "Item,Date,Qty,Plant\nbike,D1,5,1000\nbike,D2,7,1000\n"
    lotpact.check(scenario(table), confirm=True)
    assert not lotpact.check(scenario(table + "bike,D2,9,2000\n")).ok


def test_the_periods_of_a_wide_table_may_move_on(scenario):
    lotpact.check(scenario("Item,Sorte,2027-02-01,2027-02-08\nbike,a,1,2\nwheel,b,0,0\n"), confirm=True)
    path = scenario("Item,Sorte,2027-02-08,2027-02-15\nbike,a,3,4\nwheel,b,0,0\n")
    assert items(path, strict=True)["bike"].demand == (0, 3, 4, 0)


def test_the_scenario_overrules_its_mapping(confirmed):
    path = confirmed(LINES, options={"where": {"Status": "Cancelled"}})
    assert items(path)["bike"].demand == (0, 50, 0, 0)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (": delivered", ": deliverd", "did you mean 'delivered'"),
        (": delivered", ": quantity", "keep one"),
        ("version: 1", "version: 2", "upgrade"),
    ],
)
def test_a_slip_in_the_file_of_mappings_is_refused(confirmed, tmp_path, old, new, words):
    file = tmp_path / "scenario.mappings.yaml"
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(lotpact.InputError, match=words):
        lotpact.load(confirmed(LINES))


@pytest.mark.parametrize("seed", range(10))
def test_a_confirmed_mapping_reads_any_later_rows_as_separate_sums_do(confirmed, seed):
    dice = random.Random(seed)
    lines = [
        (
            dice.choice(["bike", "wheel", "other"]),
            dice.randrange(4),
            dice.randint(5, 9),
            dice.choice(["Open", "Cancelled"]),
            dice.randrange(5),
        )
        for _ in range(40)
    ]
    rows = [
        f"{item},2027-02-{2 + 7 * week:02},{ordered},{status},{sent}\n" for item, week, ordered, status, sent in lines
    ]
    read = items(confirmed("Item,Due date,Qty,Status,Livré\n" + "".join(rows)), strict=True)
    for week in range(4):
        still_open = sum(line[2] - line[4] for line in lines if line[:2] == ("bike", week) and line[3] == "Open")
        assert read["bike"].demand[week] == still_open


def test_a_bill_may_be_for_a_top_item_that_it_does_not_name(scenario):
    read = items(scenario("Level,Item,Qty\n.1,wheel,2\n..2,spoke,64\n", "bom", options={"top": "bike", "per": "top"}))
    assert (read["bike"].uses, read["wheel"].uses) == ({"wheel": 2}, {"spoke": 32})


def test_figures_may_last_until_the_next_date(scenario):
    path = scenario("Item,2027-01-18,2027-01-25,2027-02-01,2027-03-01\nbike,1,1,400,460\n")
    assert items(path)["bike"].demand == approx((100, 100, 100, 100))


@pytest.mark.parametrize("labels", ["Feb-27,Mar-27", "M 02.2027,M 03.2027", "202702,202703"])
def test_short_names_of_months_can_be_spread(scenario, labels):
    path = scenario(f"Item,{labels}\nbike,400,460\n", options={"covers": "month"})
    assert items(path)["bike"].demand == approx((100, 100, 100, 100))


def test_a_unit_of_unknown_size_is_offered_no_factor(scenario):
    (question,) = lotpact.check(scenario("Item,Date,Qty,UoM\nbike,D1,5,pcs\nbike,D2,1,crate\n")).problems
    assert not question.answers and "crate: NUMBER" in question.message


def test_only_columns_of_numbers_are_offered_as_the_quantity(scenario):
    (question,) = lotpact.check(scenario("Item,Date,Sorte,Anzahl,Rest\nbike,D1,a,5,1\nbike,D2,b,7,2\n")).problems
    assert [answer.entry["columns"]["quantity"] for answer in question.answers] == ["Anzahl", "Rest"]


def test_totals_count_what_is_planned_and_the_rest_is_named(scenario, cli):
    path = scenario("Item,Date,Qty\nbike,D1,5\nbiek,D2,7\nbike,2027-06-01,90\n")
    found = lotpact.check(path)
    assert found.tables[0].totals == {"bike": 5} and list(found.tables[0].by_period.values()) == [5, 0, 0, 0]
    assert any("'biek'" in slip and "'bike'?" in slip for slip in found.slips)
    assert any("90" in slip and "after the last period" in slip for slip in found.slips)
    assert "line 3 (of other items): biek" in cli("check", path, "--left-out").out


def test_an_entry_of_tables_adds_a_file_or_makes_it_another_table(scenario, save):
    save("Item,Date,Qty\nbike,2027-02-01,4\nbike,2027-02-08,4\n", "more.csv")
    table = "Item,Date,Qty\nbike,D1,5\n"

    def bike(*entries):
        return items(scenario(table, tables=[{"file": file, "table": title} for file, title in entries]))["bike"]

    assert bike(("more.csv", "demand")).demand == (9, 4, 0, 0)
    assert bike(("more.csv", "forecast")).demand == (5, 4, 0, 0)
    moved = bike(("more.csv", "demand"), ("t.csv", "receipts"))
    assert (moved.demand, moved.receipts) == ((4, 4, 0, 0), (5, 0, 0, 0))


def test_hours_may_be_listed_by_period_and_a_megagram_is_a_tonne(save):
    save("Item,Date,Qty,UoM\nsteel,2027-02-01,2,Mg\nsteel,2027-02-08,2e6,mg\n", "t.csv")
    steel = {"holding_cost": 1, "unit": "kg", "resource": "mill", "unit_time": "3 s"}
    resources = {"mill": {"capacity": ["110 hours", "0 hours", "90 min", 0]}}
    private = {"items": {"steel": steel}, "resources": resources, "demand": "t.csv"}
    spec = {"system": "lot-sizing", "terms": TERMS, "facilities": {"shop": {"private": private}}}
    read = lotpact.load(save(spec)).costs("shop")
    assert read.resources["mill"].capacity == (110, 0, 1.5, 0)
    assert read.items["steel"].demand == approx((2000, 2, 0, 0))


def test_an_open_quote_is_found_where_it_opens(save):
    with pytest.raises(lotpact.InputError, match=r"line 2.*quoted text starts here"):
        lotpact.load(save("system: lot-sizing\nterms: {time_unit: 'week}\nfacilities:\n  shop: {}\n"))


def test_a_workbook_whose_sheet_of_items_has_another_name_says_so(cli, tmp_path, save):
    import openpyxl

    cli("init", "lot-sizing", "--out", "network.xlsx")
    workbook = openpyxl.load_workbook("network.xlsx")
    workbook["items"].title = "Artikel"
    workbook.save("network.xlsx")
    (question,) = lotpact.check(tmp_path / "network.xlsx").problems
    assert "no sheet 'items'" in question.message
    assert lotpact.check(save({"file": "network.xlsx", "tables": [dict(question.answers[0].entry)]})).ok
