"""Changes, releases and terms on the page, over plain HTTP."""

import csv
import json
import re
from contextlib import ExitStack

import pytest
from browsing import Page
from examples import shop_and_maker
from journeys import SPEC
from network import Network

from lotpact import firms
from lotpact.files.documents import to_yaml
from lotpact.folders.formats import read_broker
from lotpact.folders.layout import AUTHORITY

CHAIRS = {"facility": "shop", "name": "chair", "what": "pin"}


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def negotiated(page):
    run = page.post("/scenarios/plan.yaml/negotiate")
    page.comes_to(run, "agreed")
    return run


def states(page, run):
    """Of the orders of chairs."""
    rows = re.findall(r"<tr>.*?</tr>", page.get(f"{run}/orders?which=all"), re.S)
    return [re.findall(r">([^<>]*)</td>", row)[-1] for row in rows if "<b>chair</b>" in row]


def test_a_change_during_a_run_is_used_and_a_released_order_that_changes_is_due_again(save, tmp_path, stack):
    save(SPEC, "plan.yaml")
    page = Page(tmp_path, stack)
    one = negotiated(page)
    number = json.loads((tmp_path / "runs/001/result.json").read_text())["orders"][0]["number"]
    assert "adopt this run first" in page.refusal("POST", f"{one}/orders", **{f"order-{number}": "on"})
    page.post(f"{one}/adopt")
    for _ in range(2):
        page.post(f"{one}/orders", **{f"order-{number}": "on"})
    assert states(page, one)[:2] == ["released", "proposed"]
    assert "release 2" not in page.get(f"{one}/orders")

    selected = page.get(f"{one}/grid?item=chair+&row=1&line=main&period=0")
    assert re.search(r'Pin the lot at <input[^>]* value="30"', selected)
    page.post(f"{one}/edit", **CHAIRS, period=1, value=33)
    two = page.post("/scenarios/plan.yaml/negotiate")
    page.post(f"{one}/edit", **CHAIRS, period=1, value=34)
    three = negotiated(page)
    assert page.state(two)["state"] == "cancelled"
    assert json.loads((tmp_path / "runs/003/result.json").read_text())["orders"][0]["quantity"] == 34
    assert states(page, three)[0] == "changed since its release"
    assert "start from different stocks" in page.get(three)

    page.post(f"{three}/adopt")
    assert "has not heard of the change to 1 released order" in page.get(f"{three}/next")
    assert f'name="order-{number}" checked' in page.get(f"{three}/orders")
    page.post(f"{three}/orders", **{f"order-{number}": "on"})
    (row,) = csv.DictReader(page.get(f"{three}/released?release=1").splitlines())
    assert (row["change"], float(row["was quantity"]), float(row["quantity"])) == ("resized", 30, 34)
    assert "has not heard" not in page.get(f"{three}/next")


def test_a_firm_pins_a_lot_in_its_own_grid_until_that_period_has_passed(save, tmp_path, stack):
    spec = shop_and_maker()
    spec["terms"] |= {"time_unit": "week", "start": "2027-01-04", "horizon": 5}
    network = Network(save(spec), tmp_path / "run", stack)
    home = network.homes["shop"]
    page = Page(home, stack)

    def agreed_from(day):
        network.start("teller", "maker")
        run = page.post("/connect", broker=network.url, start=day)
        page.comes_to(run, "proposal")
        page.press(run, "Accept")
        page.comes_to(run, "agreed")
        for agent in network.agents.values():
            agent.result()
        return run

    def made_first(run):
        result = json.loads((home / f"runs/{int(run.split('/')[-1]):03}/result.json").read_text())
        return result["facilities"]["shop"]["plan"]["production"][0]

    one = agreed_from("2027-01-04")
    assert made_first(one) != 33
    page.post(f"{one}/edit", facility="shop", name="shop", what="pin", period=1, value=33)
    assert 'href="/?start=2027-01-04#connect"' in page.get(f"{one}/grid")
    assert "the lot in 2027-01-04 is pinned at 33" in page.get("/")
    assert made_first(agreed_from("")) == 33
    (home / "blur-key.yaml").unlink()
    three = agreed_from("2027-01-11")
    assert made_first(three) != 33
    assert "second look" in page.get(three)
    assert "has passed" in page.refusal("POST", f"{one}/edit", facility="shop", name="shop", what="pin", period=1)


def test_a_firms_edit_without_a_date_is_refused_by_its_file(save, tmp_path, cli):
    home = firms.split(save(shop_and_maker()), tmp_path / "run")["shop"]
    edit = {"facility": "shop", "name": "shop", "field": "demand", "period": 1, "value": 7}
    (home / "tables.yaml").write_text(to_yaml({"edits": [edit]}))
    done = cli("check", home)
    assert done.status == 2
    assert "tables.yaml" in done.err
    assert "need dates" in done.err


@pytest.mark.parametrize("system", ["lot-sizing", "vendor", "warehouse"])
def test_an_example_keeps_costs_private_where_it_can(system, tmp_path, stack):
    page = Page(tmp_path, stack)
    assert "<option selected>sealed</option>" in page.get(page.post("/example", system=system))


def test_terms_that_are_dropped_among_the_figures_are_terms_and_can_be_turned_down(save, tmp_path, stack):
    home = firms.split(save(SPEC), tmp_path / "deal")["shop"]
    figures = (home / "private.yaml").read_text()
    terms = (home / "public.yaml").read_text()
    page = Page(home, stack)
    shown = re.search(r'name="terms" value="(\w+)"', page.get("/"))[1]
    page.post("/figures", files={"files": ("public.yaml", terms.replace("surplus: equal", "surplus: supplier"))})
    assert (home / "private.yaml").read_text() == figures
    assert "the supplier keeps the gain" in page.get("/")
    assert "terms have changed" in page.refusal("POST", "/connect", broker="no address")
    assert "read them again" in page.refusal("POST", "/terms/answer", terms=shown, answer="accept")
    page.press("/", "Keep the old terms")
    assert (home / "public.yaml").read_text() == terms
    assert "no certificate" in page.refusal("POST", "/connect", files={"authority": ("ca.pem", "not one")})


def test_an_invitation_is_refused_in_a_folder_that_holds_scenarios(save, tmp_path, stack):
    firms.split(save(to_yaml(SPEC)), tmp_path / "deal")
    firms.invite(tmp_path / "deal", "shop", tmp_path / "shop.invitation.yaml")
    page = Page(tmp_path, stack)
    invitation = {"files": ("any name.yaml", (tmp_path / "shop.invitation.yaml").read_text())}
    assert "a folder of its own" in page.refusal("POST", "/upload", files=invitation)
    assert "in the clear" in page.refusal("POST", "/partnerships/deal/start", reach="others", port="0")


def test_an_organiser_serves_a_private_certificate_and_a_firm_gives_its_authority(certificate, tmp_path, stack):
    (tmp_path / "organiser").mkdir()
    organiser = Page(tmp_path / "organiser", stack)
    drawn_up = {"name": "deal", "rows": 2, "firm-0": "shop", "suppliers-0": "maker", "firm-1": "maker"}
    deal = organiser.post("/partnership", **drawn_up)
    shop = tmp_path / "shop"
    for name in ("shop", "maker"):
        (tmp_path / name).mkdir()
        (tmp_path / "invitation.yaml").write_bytes(organiser.download(f"{deal}/invitation?for={name}"))
        firms.join(tmp_path / "invitation.yaml", tmp_path / name)
        firms.make_key(tmp_path / name)
        organiser.post(f"{deal}/keys", {"files": ("key.yaml", (tmp_path / name / "public-key.yaml").read_bytes())})

    served, key = ((path.name, path.read_bytes()) for path in certificate)
    assert "give both" in organiser.refusal("POST", f"{deal}/start", {"certificate": served})
    assert "key.pem" in organiser.refusal("POST", f"{deal}/start", {"certificate": key, "key": key})
    organiser.post(f"{deal}/start", {"certificate": served, "key": key, "authority": served})
    invitation = organiser.download(f"{deal}/invitation?for=shop")
    assert b"PRIVATE KEY" not in invitation

    (shop / "private.yaml").write_text("{demand: [3, 4], setup_cost: 5, holding_cost: 1}")
    page = Page(shop, stack)
    page.post("/terms", {"files": ("shop.invitation.yaml", invitation)})
    url = read_broker(shop)
    assert url.startswith("tls://127.0.0.1:")
    (shop / AUTHORITY).unlink()
    page.comes_to(page.post("/connect", broker=url), "failed", "certificate")
    page.comes_to(page.post("/connect", {"authority": served}, broker=url), "waiting", "waiting for maker")
