"""A drop does one whole thing and says what, or it changes nothing."""

import html
import re
from contextlib import ExitStack

import pytest
from browsing import Page

import lotpact
from lotpact import firms
from lotpact.files.documents import to_yaml
from lotpact.files.writing import write_workbook

ITEMS = "Item,Setup cost,Holding cost\nchair,20,2\n"
DEMAND = "Item,Date,Qty\nchair,2027-01-04,30\nchair,2027-01-11,10\n"


@pytest.fixture
def page(tmp_path):
    with ExitStack() as stack:
        yield Page(tmp_path, stack)


def files(**texts):
    return {f"files{place}": (name.replace("_", "."), text) for place, (name, text) in enumerate(texts.items())}


def chair(tmp_path, name="scenario"):
    return lotpact.load(tmp_path / name / "page.yaml").costs("works").items["chair"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def answer(page, path, screen, **answers):
    token = re.search(r'name="drop" value="(\w+)"', screen)[1]
    return page.post(path, drop=token, **answers)


def test_tables_are_told_by_name_or_layout_and_anything_unclear_is_asked(page, tmp_path):
    north = DEMAND.replace("30", "5")
    home = page.post("/upload", files(items_csv=ITEMS, demand_csv=DEMAND, **{"demand north_csv": north}))
    assert chair(tmp_path).demand == (35, 20) and "demand north.csv was added as demand" in page.get(home)

    assert page.post("/upload", files(demand_csv=DEMAND.replace("30", "40"))) == home
    assert chair(tmp_path).demand == (45, 20)
    page.post(f"{home}/replace", files(mended_csv=ITEMS.replace("20", "25")))
    assert chair(tmp_path).setup_cost == 25 and "mended.csv took the place of items.csv" in page.get(home)
    page.post(f"{home}/replace", files(receipts_csv=DEMAND))
    page.post(f"{home}/replace", files(forecast_csv=DEMAND.replace("10", "60")))
    assert (chair(tmp_path).demand, chair(tmp_path).receipts) == ((45, 60), (30, 10))

    before = contents(tmp_path)
    screen = page.asked(f"{home}/replace", files(export_csv="Item,Liefertermin,Menge\nchair,2027-01-04,1\n"))
    assert "What is export.csv?" in screen and contents(tmp_path) == before
    answer(page, f"{home}/replace", screen, **{"what export.csv": "receipts"})
    assert chair(tmp_path).receipts == (31, 10)

    page.post(f"{home}/table/assign", file="export.csv", **{"as": "none"})
    assert chair(tmp_path).receipts == (30, 10)


def test_a_workbook_takes_the_place_of_the_text_file_with_its_layout_and_its_sheet_can_be_chosen(page, tmp_path):
    page.post("/upload", files(items_csv=ITEMS, orders_csv=DEMAND))
    sheets = {name: [["Item", "Date", "Qty"], ["chair", "2027-01-04", units]] for name, units in (("N", 7), ("S", 9))}
    write_workbook(tmp_path / "week 2.xlsx", sheets, {})
    page.post("/scenarios/scenario/replace", {"files": ("week 2.xlsx", (tmp_path / "week 2.xlsx").read_bytes())})
    page.press("/scenarios/scenario", "The sheet &#39;S&#39;")
    assert chair(tmp_path).demand == (9,)


def test_a_refused_drop_names_each_file_and_changes_nothing(page, tmp_path):
    home = page.post("/upload", files(items_csv=ITEMS, demand_csv=DEMAND))
    before = contents(tmp_path)
    good = {"demand_csv": DEMAND.replace("30", "99")}
    for path in ("/upload", f"{home}/replace"):
        said = page.refusal("POST", path, files(**good, notes_docx="x", broken_xlsx="x", empty_csv=""))
        assert all(name in said for name in ("notes.docx", "broken.xlsx", "empty.csv", "Nothing has changed"))
    assert "stray.yaml" in page.refusal("POST", f"{home}/replace", files(**good, stray_yaml="holding_cost: 1"))
    assert contents(tmp_path) == before and len(list(tmp_path.iterdir())) == 1


def test_another_products_files_of_the_same_names_get_a_scenario_of_their_own(page, tmp_path):
    page.post("/upload", files(items_csv=ITEMS, demand_csv=DEMAND))
    screen = page.asked(
        "/upload", files(items_csv=ITEMS.replace("chair", "lamp"), demand_csv=DEMAND.replace("chair", "lamp"))
    )
    assert "The new files are for lamp, and scenario was for chair" in screen
    assert answer(page, "/upload", screen, scenario="/new") == "/scenarios/scenario-2"
    assert chair(tmp_path).demand == (30, 10)


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_scenario_is_renamed_and_removed_with_its_runs_and_agreements(page, tmp_path, save, by_hand):
    shop = {"suppliers": ["mill"], "private": {"demand": [4, 6], "holding_cost": 1}}
    spec = {
        "system": "lot-sizing",
        "terms": {"effort": 0.02},
        "facilities": {"shop": shop, "mill": {"private": {"holding_cost": 1}}},
    }
    home = (
        f"/scenarios/{save(spec, 'plan.yaml').name}"
        if by_hand
        else page.post("/upload", files(plan_yaml=to_yaml(spec)))
    )
    page.post(f"{home}/terms", currency="EUR")
    run = page.post(f"{home}/negotiate")
    page.comes_to(run, "agreed")
    page.post(f"{run}/adopt")
    assert "taken" in page.refusal("POST", f"{home}/rename", name="history" * (not by_hand))

    renamed = page.post(f"{home}/rename", name="bakery")
    shown = page.get(renamed)
    assert "bakery" in renamed and "follows on from" in shown and 'value="EUR"' in shown
    assert "is the latest agreement" in page.get(run)
    page.post(f"{renamed}/remove")
    assert "Run 1" not in page.get("/") and any((tmp_path / "earlier").glob("*bakery*"))


def test_a_misspelt_scenario_is_told_its_slip(page):
    home = page.post("/upload", files(plan_yaml="system: lot-sizing\nfacilites:\n  shop: {}\n"))
    assert "did you mean 'facilities'" in html.unescape(page.get(home))


def test_no_question_on_the_page_speaks_of_keys_or_options(page):
    doubtful = "Item,Date,Qty,Plant\nchair,01/02/2027,30,1\nchair,01/03/2027,10,2\n"
    home = page.post("/upload", files(items_csv=ITEMS, demand_csv=doubtful))
    table = html.unescape(re.search(r'href="([^"]*)">Look at', page.get(home))[1])
    for screen in (page.get(home), page.get(table)):
        assert not re.search(r"--dates|where|\{", html.unescape(re.sub(r"<[^>]*>", "", screen)))


def test_a_firm_can_bring_loose_tables_or_the_starter_workbook(tmp_path, save):
    terms = {"time_unit": "week", "start": "2027-01-04", "horizon": 2}
    outline = {
        "system": "lot-sizing",
        "protocol": "sealed",
        "terms": terms,
        "facilities": {"shop": {"suppliers": ["mill"]}, "mill": {}},
    }
    home = firms.split(save(outline), tmp_path / "run")["shop"]
    with ExitStack() as stack:
        page = Page(home, stack)
        bill = "Parent,Component,Qty\nchair,leg,4\n"
        doubtful = "Item,Date,Qty,Geliefert\nchair,2027-01-04,30,5\nchair,2027-01-11,10,0\n"
        page.post(
            "/figures", files(items_csv=ITEMS, inputs_csv="Item,From\nleg,mill\n", bom_csv=bill, demand_csv=doubtful)
        )
        assert "Geliefert" in page.get("/") and not lotpact.check(home, strict=True).ok
        table = html.unescape(re.search(r'href="([^"]*)">Look at', page.get("/"))[1])
        page.press(table, "Confirm")
        assert lotpact.check(home, strict=True).ok
        assert "not the firm" in page.refusal("POST", "/figures", files(plan_yaml=to_yaml(outline)))

        other = firms.split(save(outline), tmp_path / "again")["shop"]
        (other / "private.xlsx").write_bytes(page.download("/starter.xlsx"))
        assert lotpact.check(other, strict=True).status == "ok"
