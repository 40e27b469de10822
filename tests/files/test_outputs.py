"""Nothing is lost on the way out, and a partner's page holds nothing of the others."""

import csv
import datetime
import html
import re

import pytest
from examples import starter
from openpyxl import load_workbook
from pytest import approx

from lotpact import catalog
from lotpact.core.phrasing import money
from lotpact.files.documents import parse_yaml


def shop(demand):
    return {
        "system": "lot-sizing",
        "facilities": {"shop": {"private": {"demand": demand, "setup_cost": 5, "holding_cost": 1}}},
    }


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def workshop():
    spec = parse_yaml(catalog.starter("lot-sizing", "-network"))
    return spec | {"terms": spec["terms"] | {"effort": 0.1}}


def test_periods_whose_labels_repeat_are_all_exported(cli, save, tmp_path):
    save("month,demand\n" + "".join(f"{n % 12 + 1},{10 * n + 10}\n" for n in range(14)), "d.csv")
    cli("run", save(shop("d.csv")), "--export", "plan.csv")
    assert [float(v) for k, v in rows(tmp_path / "plan.csv")[0].items() if k.startswith("production")] == list(
        range(10, 150, 10)
    )


@pytest.mark.parametrize(
    "output",
    [("--export", "d-orders.csv"), ("--export", "d.csv"), ("--log", "link.csv"), ("--report", "./d-orders.csv")],
)
def test_no_output_replaces_a_file_that_was_read(cli, save, tmp_path, output):
    demand = save("week,demand\n1,5\n", "d-orders.csv")
    (tmp_path / "link.csv").hardlink_to(demand)
    done = cli("run", save(shop("d-orders.csv")), *output)
    assert (done.status, demand.read_text()) == (2, "week,demand\n1,5\n") and "already uses" in done.err


def test_order_lines_add_up_to_the_plan_and_arrive_a_lead_time_later(cli, save, tmp_path):
    plan = cli("run", save(workshop()), "--export", "plan.xlsx", "--json").json["facilities"]["joinery"]["plan"]
    header, *lines = load_workbook(tmp_path / "plan.xlsx")["orders"].values
    assert header[:6] == ("buyer", "supplier", "item", "shipping date", "arrival date", "quantity")
    weeks = [
        (datetime.datetime(2027, 1, 4) + datetime.timedelta(weeks=n), lot)
        for n, lot in enumerate(plan["orders"]["leg"])
        if lot
    ]
    assert [line[:6] for line in lines if line[2] == "leg"] == [
        ("joinery", "sawmill", "leg", day, day + datetime.timedelta(7), lot) for day, lot in weeks
    ]
    cli("run", "scenario.yaml", "--export", "plan.csv")
    assert [float(row["quantity"]) for row in rows(tmp_path / "plan-orders.csv")] == approx([line[5] for line in lines])


def test_the_terminal_shows_the_next_periods_of_a_grid_and_a_flag_shows_all(cli, save):
    spec = shop([10, 0, 30, 0, 0, 0, 0, 77])
    spec["facilities"]["shop"]["private"] |= {"opening_stock": 14, "lead_time": 1, "capacity": 80}
    short, whole = (" ".join(cli("run", save(spec), *flag).out.split()) for flag in ((), ("--all",)))
    assert "requirements 10 . 30 . . . receipts . . 26 . . . lots . 26 . . . . stock 4 4 . . . . shop" in short
    assert (
        "--all shows 2 more periods" in short
        and "lots . 26 . . . . 77 ." in whole
        and "load . 26 . . . . 77 ." in whole
    )


@pytest.mark.parametrize("case", ["network", "lot-sizing", "warehouse", "shared-warehouse", "periodic-review"])
def test_a_page_and_an_export_for_one_facility_hold_no_figure_of_another(cli, save, tmp_path, case):
    spec = workshop() if case == "network" else starter(case)
    if case == "network":
        spec["facilities"]["joinery"]["private"]["items"]["chair"]["demand"][3] = 73.19
    if spec["system"] == "lot-sizing":
        spec["terms"]["effort"] = 0.05
    viewer = list(spec["facilities"])[-1]
    result = cli("run", save(spec), "--json", "--report", "all.html", "--export", "all.xlsx").json
    assert cli("run", "scenario.yaml", "--for", viewer, "--report", "own.html", "--export", "own.xlsx").status == 0

    def shown(name):
        cells = (cell for sheet in load_workbook(tmp_path / f"{name}.xlsx") for row in sheet.values for cell in row)
        page = html.unescape(re.sub("<[^>]*>", " ", (tmp_path / f"{name}.html").read_text()))
        return page + " ".join(money(cell) if isinstance(cell, int | float) else str(cell) for cell in cells)

    theirs = [money(e["cost"]) for name, e in result["facilities"].items() if name != viewer] + [
        money(result["total_cost"])
    ]
    theirs += ["chair", "bench", "73.19"] * (case == "network")
    everything, own = shown("all"), shown("own")
    assert all(text in everything for text in theirs) and not any(text in own for text in theirs)
    assert money(result["facilities"][viewer]["cost"]) in own
    assert all(
        viewer in row
        for row in re.findall(r"<th>([^<]*&rarr;[^<]*)</th>", (tmp_path / "own.html").read_text())
        if "each firm" not in row
    )
