"""The page in Chromium, against a server on loopback that each test starts."""

import csv
import http.client
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

from chromium import press, sees, served, upload
from examples import shop_and_maker
from playwright.sync_api import expect

from lotpact import firms
from lotpact.app.guard import MOST_BYTES
from lotpact.files.documents import to_yaml

DEMAND = "Item,Date,Qty,Scenario\n" + "".join(
    f"chair,2027-01-{day:02},{amount},{version}\n"
    for version, amounts in (("low", (5, 5, 5, 5)), ("base", (30, 45, 20, 50)))
    for day, amount in zip((4, 11, 18, 25), amounts, strict=True)
)
SHOP = {"items": {"chair": {"setup_cost": 20, "holding_cost": 2, "uses": {"<b>leg</b>": 4}}}, "demand": "demand.csv"}
SPEC = {
    "system": "lot-sizing",
    "protocol": "sealed",
    "terms": {"surplus": "equal", "effort": 0.02, "time_unit": "week", "start": "2027-01-04", "horizon": 4},
    "facilities": {
        "shop": {"suppliers": ["mill"], "private": SHOP | {"inputs": {"<b>leg</b>": {"from": "mill"}}}},
        "mill": {"private": {"items": {"<b>leg</b>": {"setup_cost": 300, "holding_cost": 0.48}}}},
    },
}


def test_from_a_messy_export_to_orders_a_pin_and_week_two(visit, tmp_path):
    page = visit(tmp_path)
    sees(page, "Plan together")
    page.set_input_files("input[type=file]", [upload("plan.yaml", to_yaml(SPEC)), upload("../demand.csv", DEMAND)])
    press(page, "Open")
    sees(page, "1 thing to settle")
    press(page, "Look at this table", "link")
    sees(page, "There are no totals")
    press(page, "Only base")
    sees(page, "total demand 145")
    press(page, "Confirm")
    sees(page, "Ready to negotiate")
    press(page, "Negotiate")
    sees(page, "Negotiating")
    page.reload()
    sees(page, "A saving of")
    expect(page.locator(".tiles")).to_contain_text("No fault")
    with page.expect_download() as download:
        press(page, "Download the orders", "link")
    orders = list(csv.DictReader(Path(download.value.path()).read_text("utf-8-sig").splitlines()))
    assert sum(float(line["quantity"]) for line in orders) == 4 * (30 + 45 + 20 + 50)

    press(page, "Open the planning grid", "link")
    sees(page, "<b>leg</b> mill makes")
    page.locator("tr", has_text="chair").locator("td").first.click()
    page.keyboard.type("31\n")
    sees(page, "is pinned at 31")
    press(page, "Negotiate again")
    sees(page, "Against run 1")
    assert [(tmp_path / "plan" / name).read_text() for name in ("plan.yaml", "demand.csv")] == [to_yaml(SPEC), DEMAND]

    press(page, "Next week", "link")
    sees(page, "is a what-if")
    press(page, "Adopt as the agreement")
    sees(page, "The new exports")
    later = DEMAND.replace("2027-01-04", "2027-02-01")
    page.get_by_label("under any names").set_input_files(upload("export.csv", later))
    press(page, "Check the new figures")
    sees(page, "This follows on from the last agreement")
    press(page, "Negotiate")
    sees(page, "Statement of account")
    sees(page, "The account over time")


LINES = """Artikel;Termin;Anzahl;Geliefert;Stand;ME
chair;05.01.2027;30;10;Offen;Stk
chair;12.01.2027;4;0;Freigegeben;Karton
chair;13.01.2027;70;0;Angebot;Stk
chair;19.01.2027;90;0;Abgesagt;Stk
"""


def test_a_planner_corrects_a_table_in_another_language_and_is_asked_next_week_only_what_is_new(visit, tmp_path):
    page = visit(tmp_path)
    page.set_input_files("input[type=file]", [upload("plan.yaml", to_yaml(SPEC)), upload("demand.csv", LINES)])
    press(page, "Open")
    press(page, "Look at this table", "link")
    page.get_by_label("Role of Anzahl").wait_for()
    page.wait_for_load_state("load")  # the form is there before the script that listens to it

    def change(action, words):
        with page.expect_response("**/table"):
            action()
        expect(page.locator("form[data-live]:not([aria-busy])")).to_contain_text(words)

    def choose(column, role, words):
        change(lambda: page.get_by_label(f"Role of {column}").select_option(role), words)

    choose("Anzahl", "quantity", "total demand 194")
    choose("Geliefert", "delivered", "total demand 184")
    choose("Stand", "selects rows", "Rows count if Stand is")
    change(page.get_by_label("Angebot").click, "total demand 114")
    change(lambda: page.get_by_label("Abgesagt").press("Space"), "total demand 24")
    expect(page.get_by_label("Abgesagt")).to_be_focused()
    choose("ME", "unit", "say how many of those one 'Karton' is")
    page.get_by_label("One Karton is").fill("12")
    change(lambda: page.get_by_label("One Karton is").press("Tab"), "total demand 68")
    page.get_by_text("2 rows left out").press("Enter")
    sees(page, "'Stand' is Angebot, Abgesagt")
    press(page, "Confirm")
    sees(page, "Ready to negotiate")

    later = LINES.replace(";30;", ";35;") + "chair;20.01.2027;7;0;Gesperrt;Stk\n"
    page.get_by_label("Drop corrected").set_input_files(upload("Export KW2.csv", later))
    press(page, "Replace")
    sees(page, "Export KW2.csv took the place of demand.csv")
    expect(page.get_by_role("alert").locator("li")).to_have_text([re.compile("the new value 'Gesperrt'")])
    press(page, "Look at this table", "link")
    press(page, "Confirm")
    sees(page, "total demand 73")


def test_an_example_can_be_run_and_a_run_cancelled(visit, tmp_path):
    page = visit(tmp_path)
    press(page, "Open the example network")
    sees(page, "What was read")
    press(page, "Negotiate")
    press(page, "Cancel")
    sees(page, "This run was cancelled")
    press(page, "Start", "link")
    page.get_by_text("An example of each system").press("Enter")
    press(page, "vendor")
    press(page, "Negotiate")
    sees(page, "Who pays whom")


def test_of_two_firms_on_a_broker_one_declines(visit, save, tmp_path):
    outline = SPEC | {"facilities": {"shop": {"suppliers": ["mill"]}, "mill": {}}}
    homes, pages = firms.split(save(outline), tmp_path / "run"), {}
    own = {"shop": SPEC["facilities"]["shop"]["private"], "mill": SPEC["facilities"]["mill"]["private"]}
    for name, section in own.items():
        own[name] = section | {"blur_key": f"the same key in every run of {name}"}
    base = "".join(line for line in DEMAND.splitlines(True) if "low" not in line)
    for name, section in own.items():
        page = pages[name] = visit(homes[name])
        tables = [upload("demand.csv", base)] * (name == "shop")
        page.set_input_files("input[type=file]", [upload("mine.yaml", to_yaml(section)), *tables])
        press(page, "Add the figures")
        sees(page, "reads without a problem")
        press(page, "Save the blur")
        press(page, "Make the key")
        sees(page, "Its fingerprint is")
    firms.make_key(homes["teller"])
    firms.enrol(tmp_path / "run", [home / "public-key.yaml" for home in homes.values()])
    with served("broker", tmp_path / "run", "--port", "0", "--teller") as url:
        for name, page in pages.items():
            page.reload()
            page.get_by_label("The broker's address").fill(url)
            press(page, "Connect")
            sees(page, "mill" if name == "shop" else "A proposal")
        sees(pages["mill"], "A proposal: you gain")
        assert "chair" not in pages["mill"].content()
        press(pages["mill"], "Accept")
        press(pages["shop"], "Decline any deal")
        while not (heading := pages["mill"].get_by_role("heading", name="No deal")).is_visible():
            heading.or_(accept := pages["mill"].get_by_role("button", name="Accept")).wait_for()
            if accept.is_visible():
                with pages["mill"].expect_navigation():
                    accept.press("Enter")
        sees(pages["shop"], "No deal")
        expect(pages["shop"].locator("main")).not_to_contain_text("already the best")
        press(pages["shop"], "Steps", "link")
        sees(pages["shop"], "No deal: every facility goes alone")


def test_a_tab_that_has_lost_its_server_says_so_and_goes_on_asking(visit, save, tmp_path):
    page = visit(firms.split(save(shop_and_maker()), tmp_path / "run")["shop"])
    with socket.socket() as unheard:  # a port of our own on which no broker listens
        unheard.bind(("127.0.0.1", 0))
        page.get_by_label("The broker's address").fill(f"nats://127.0.0.1:{unheard.getsockname()[1]}")
        press(page, "Connect")
        sees(page, "The broker cannot be reached")
        page.route("**/state", lambda route: route.abort())
        expect(page.get_by_role("alert")).to_contain_text("lost touch")
        expect(page.locator("h1")).to_have_text("The state of this run is not known")
        page.unroute("**/state")
        sees(page, "The broker cannot be reached")
        press(page, "Cancel")
        sees(page, "You cancelled the run")


def test_only_the_person_who_started_it_gets_in_and_only_to_its_folder(tmp_path):
    (folder := tmp_path / "plans").mkdir()
    (tmp_path / "secret.csv").write_text("Item,Date,Qty\nsecret-part,2027-01-04,5\n")
    (folder / "link.csv").symlink_to(tmp_path / "secret.csv")
    for name, target in (("up", "../secret.csv"), ("whole", tmp_path / "secret.csv"), ("linked", "link.csv")):
        (folder / f"{name}.yaml").write_text(to_yaml(SPEC).replace("demand.csv", str(target)))
    with served("app", folder, "--no-browser") as url:
        address = urlsplit(url)

        def ask(path, method="GET", body=None, **headers):
            connection = http.client.HTTPConnection(address.netloc)
            connection.request(method, path, body, {key.replace("_", "-"): own for key, own in headers.items()})
            answer = connection.getresponse()
            return answer.status, answer.read().decode(), answer.headers

        cookie, origin = ask(f"/?{address.query}")[2]["set-cookie"].split(";")[0], f"http://{address.netloc}"
        assert address.hostname == "127.0.0.1" and [ask(path)[0] for path in ("/", "/?token=guess")] == [403, 403]
        assert "default-src 'none'" in ask("/", Cookie=cookie)[2]["content-security-policy"]
        assert ask("/", Cookie=cookie, Host="rebound.example")[0] == 403
        for other in ({}, {"Origin": "http://127.0.0.1:1"}):
            assert ask("/example", "POST", "system=vendor", Cookie=cookie, **other)[0] == 403
        assert ask("/upload", "POST", b" " * (MOST_BYTES + 1), Cookie=cookie, Origin=origin)[0] == 413
        for name in ("up.yaml", "whole.yaml", "linked.yaml", "link.csv", "..%2Fsecret.csv"):
            status, text, _ = ask(f"/scenarios/{name}", Cookie=cookie)
            assert status < 500 and "secret-part" not in text and "Ready to negotiate" not in text
        form = '--x\r\nContent-Disposition: form-data; name="files"; filename="model.py"\r\n\r\nexit()\r\n--x--\r\n'
        kind = "multipart/form-data; boundary=x"
        assert ask("/upload", "POST", form, Cookie=cookie, Origin=origin, Content_Type=kind)[0] == 400
        assert not list(folder.glob("*.py"))
