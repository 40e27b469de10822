"""A planner's journeys through the page. 'make installed' takes them on the plain install."""

import csv
from pathlib import Path

from chromium import press, sees, upload
from playwright.sync_api import expect

from lotpact.files.documents import to_yaml

TERMS = {"surplus": "equal", "payment": "as-you-go", "currency": "EUR", "time_unit": "week", "effort": 0.05}
SHOP = {
    "items": {
        "chair": {
            "demand": [30, 45, 20, 50],
            "setup_cost": 20,
            "holding_cost": 2,
            "uses": {"leg": 4},
            "resource": "bench",
        }
    },
    "inputs": {"leg": {"from": "mill", "supplier_item": "L-7", "price": 1.5, "unit": "pcs"}},
    "resources": {"bench": {"capacity": [20, 60, 60, 60], "overtime_cost": 9}},
}
MILL = {"items": {"L-7": {"setup_cost": 300, "holding_cost": 0.48}}}
SPEC = {
    "system": "lot-sizing",
    "terms": TERMS | {"start": "2027-01-04"},
    "facilities": {"shop": {"suppliers": ["mill"], "private": SHOP}, "mill": {"private": MILL}},
}


def downloaded(page, link):
    with page.expect_download() as download:
        press(page, link, "link")
    return {
        "name": download.value.suggested_filename,
        "mimeType": "text/plain",
        "buffer": Path(download.value.path()).read_bytes(),
    }


def lines_in(file):
    return list(csv.DictReader(file["buffer"].decode("utf-8-sig").splitlines()))


def keys(page, *names):
    for name in names:
        page.keyboard.press(name)


def from_a_finding_to_released_orders(visit, folder):
    """By keyboard alone. The bench is 10 over its capacity in the first week, at 9 each."""
    (folder / "plan.yaml").write_text(to_yaml(SPEC))
    page = visit(folder)
    press(page, "plan.yaml", "link")
    press(page, "Negotiate")
    sees(page, "What needs attention")
    expect(page.locator(".attention li").first).to_contain_text("loaded with 30 against a capacity of 20")
    expect(page.locator(".attention li").first).to_contain_text("90.00")

    press(page, "bench is loaded", "link")
    cell = page.locator("#selected")
    expect(cell).to_be_focused()
    expect(cell).to_have_text("150%")
    sees(page, "30 of chair")
    keys(page, "ArrowDown", "3", "5", "Enter")
    sees(page, "the capacity in 2027-01-04 is 35")
    expect(cell).to_be_focused()
    keys(page, "ArrowRight", "9", "Enter", "Control+z")
    expect(page.locator("#edits li")).to_have_count(1)
    expect(cell).to_have_text("60")
    keys(page, "x", "Enter", "x", "Enter")
    expect(page.get_by_role("alert")).to_contain_text("number")
    keys(page, "PageDown", "ArrowUp", "ArrowUp", "Home")
    sees(page, "for the market's demand")

    press(page, "Negotiate again")
    sees(page, "cheaper for the network")
    press(page, "Compare with", "link")
    sees(page, "Run 2 beside run 1")
    press(page, "Planning grid", "link")
    press(page, "Take back")
    sees(page, "made with other changes")
    expect(page.get_by_role("button", name="Negotiate again")).to_be_visible()
    press(page, "Undo")
    sees(page, "This plan was made with them")

    press(page, "Orders", "link")
    sees(page, "none of its orders can be released")
    press(page, "Adopt as the agreement")
    page.locator("tr", has_text="makes chair").get_by_role("checkbox").press("Space")
    press(page, "Release the ticked orders")
    sees(page, "Download release 1")
    lines = lines_in(downloaded(page, "Download release 1"))
    assert [line["item"] for line in lines] == ["leg", "L-7"]
    assert [lines[0][key] for key in ("supplier item", "unit", "price", "currency", "date", "firm")] == [
        *("L-7", "pcs", "1.5", "EUR", "2027-01-04", "yes")
    ]
    expect(page.get_by_role("checkbox", checked=True)).to_have_count(1)


def from_no_partnership_to_an_agreement(visit, folder):
    """Three people, each on a page in an empty folder, who hand each other files."""
    pages = {}
    for name in ("organiser", "shop", "mill"):
        (folder / name).mkdir()
        pages[name] = visit(folder / name)
    organiser = pages.pop("organiser")
    press(organiser, "Set up a partnership", "link")
    typed = {"The partnership's name": "chairs", "Firm 1": "shop", "Firm 1 buys from": "mil", "Firm 2": "mill"}
    for label, text in (typed | {"Start": "2027-01-04", "Periods": "4", "Currency": "EUR"}).items():
        organiser.get_by_label(label, exact=True).fill(text)
    press(organiser, "Draw up the partnership")
    sees(organiser, "did you mean 'mill'")
    organiser.get_by_label("Firm 1 buys from").fill("mill")
    press(organiser, "Draw up the partnership")
    sees(organiser, "shop buys from mill")

    for name, page in pages.items():
        page.set_input_files("input[type=file]", downloaded(organiser, f"Invitation for {name}"))
        press(page, "Open")
        sees(page, "Each plan looks 4 weeks ahead")
        press(page, "Accept the terms")
        section = {"shop": SHOP, "mill": MILL}[name] | {"blur": 0}
        page.get_by_label("Drop your figures").set_input_files(upload("mine.yaml", to_yaml(section)))
        press(page, "Add the figures")
        press(page, "Make the key")
        organiser.set_input_files("input[name=files]", downloaded(page, "Download the public key"))
        press(organiser, "Add the keys")
        sees(organiser, f"The key of {name} is in")
    organiser.get_by_label("Port").fill("0")
    press(organiser, "Start the broker")
    sees(organiser, "They are running at")
    organiser.get_by_text("Change the terms", exact=True).press("Enter")
    organiser.get_by_label("Frozen periods").fill("1")
    press(organiser, "Save the terms")
    sees(organiser, "Send each firm its invitation again")

    for name, page in pages.items():
        page.get_by_label("Drop your figures").set_input_files(downloaded(organiser, f"Invitation for {name}"))
        press(page, "Add the figures")
        sees(page, "The terms have changed")
        expect(page.get_by_role("alert")).to_contain_text("last agreed for 1 week ahead")
        expect(page.get_by_role("button", name="Connect")).to_be_disabled()
        press(page, "Accept the terms")
        sees(page, "You have accepted them")
        press(page, "Connect")
    for page in pages.values():
        sees(page, "A proposal")
        press(page, "Accept")
    numbers = []
    for page in pages.values():
        sees(page, "Audit of the log")
        press(page, "Orders", "link")
        press(page, "Release the ticked orders")
        lines = lines_in(downloaded(page, "Download release 1"))
        numbers.append([line["order"] for line in lines if line["supplier item"]])
    assert numbers[0] == numbers[1] != []
    assert "chair" not in pages["mill"].content()
    press(organiser, "Refresh", "link")
    sees(organiser, "From 2027-01-04")
    organiser.get_by_text("Change the terms", exact=True).press("Enter")
    organiser.get_by_label("Currency").fill("USD")
    press(organiser, "Save the terms")
    sees(organiser, "this account is kept in EUR")
    organiser.go_back()
    press(organiser, "Stop them")
    sees(organiser, "Start the broker and the teller")
