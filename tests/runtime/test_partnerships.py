"""Invitations and terms, from the seat of an organiser who would like a change to pass unseen."""

import pytest

from lotpact import firms
from lotpact.files.documents import parse_yaml, to_yaml

OUTLINE = {
    "system": "lot-sizing",
    "protocol": "sealed",
    "terms": {"surplus": "equal", "horizon": 2},
    "facilities": {"shop": {"suppliers": ["mill"]}, "mill": {}},
}


@pytest.fixture
def joined(cli, save, tmp_path):
    """The shop has joined, and has accepted the terms with every key."""
    cli("split", save(OUTLINE), "--out", "deal")
    cli("invite", "deal", "shop", "--out", "shop.invitation.yaml")
    assert "The firms share the gain equally." in cli("join", "shop.invitation.yaml", "shop").out
    cli("terms", "shop", "--accept")
    homes = [tmp_path / "shop", tmp_path / "deal" / "mill", tmp_path / "deal" / "teller"]
    for home in homes:
        firms.make_key(home)
    firms.enrol(tmp_path / "deal", [home / "public-key.yaml" for home in homes])
    cli("invite", "deal", "shop", "--out", "shop.invitation.yaml")
    assert "You have accepted" in cli("join", "shop.invitation.yaml", "shop").out
    return tmp_path / "shop"


def test_an_invitation_holds_one_password_and_no_secret_key(joined, tmp_path):
    text = (tmp_path / "shop.invitation.yaml").read_text()
    logins = [tmp_path / "deal" / name for name in ("shop/credentials.yaml", "mill/credentials.yaml", "admin.yaml")]
    assert [parse_yaml(path.read_text())["password"] in text for path in logins] == [True, False, False]
    assert "PRIVATE KEY" not in text


@pytest.mark.parametrize(
    "change",
    [
        lambda charter: charter["terms"].update(surplus="supplier"),
        lambda charter: charter["terms"].update(shares={"mill": 1.0000001}),
        lambda charter: charter["terms"].update(effort=1.00001),
        lambda charter: charter["terms"].pop("horizon"),
        lambda charter: charter.update(protocol="tariff"),
        lambda charter: charter["keys"].update(teller=charter["keys"]["mill"]),
        lambda charter: charter["facilities"]["mill"].update(suppliers=["shop"]),
    ],
)
def test_no_change_to_accepted_terms_gets_past_the_agent(change, joined, cli):
    charter = parse_yaml((joined / "public.yaml").read_text())
    change(charter)
    (joined / "public.yaml").write_text(to_yaml(charter))
    done = cli("agent", joined, "--broker", "no address, since it must not get that far")
    assert done.status == 2
    assert "the terms have changed" in done.err
    assert cli("terms", joined, "--json").json["changes"]
    assert cli("terms", joined, "--accept", "--json").json["accepted"]


def test_only_the_organiser_changes_terms_and_a_firm_sees_both_versions(joined, cli):
    assert cli("terms", joined, "--term", "frozen=1").status == 2
    assert cli("terms", "deal", "--term", "horizon=many").status == 2
    cli("terms", "deal", "--term", "horizon=5")
    cli("invite", "deal", "shop", "--out", "new.yaml")
    cli("join", "new.yaml", joined)
    assert firms.read_terms(joined).changes == [
        ("Each plan looks 2 periods ahead.", "Each plan looks 5 periods ahead.")
    ]


def test_terms_that_change_and_change_back_are_not_thereby_accepted(cli, save, tmp_path):
    cli("split", save(OUTLINE), "--out", "deal")
    for horizon, changes in ((2, 0), (6, 1), (2, 0)):
        firms.change_terms("deal", {"horizon": horizon})
        firms.invite("deal", "shop", "shop.yaml")
        firms.join("shop.yaml", "shop")
        terms = firms.read_terms("shop")
        assert (terms.is_accepted, len(terms.changes)) == (False, changes)


def test_a_key_that_came_after_the_acceptance_cannot_be_swapped(joined, cli):
    charter = parse_yaml((joined / "public.yaml").read_text())
    (joined / "accepted.yaml").write_text(to_yaml(charter | {"keys": dict.fromkeys(charter["keys"])}))
    assert "the terms have changed" not in cli("agent", joined, "--broker", "no address").err
    charter["keys"]["mill"] = charter["keys"]["teller"]
    (joined / "public.yaml").write_text(to_yaml(charter))
    assert "mill has another key" in cli("agent", joined, "--broker", "no address").err


def test_the_labels_of_the_periods_follow_a_new_horizon(save, tmp_path):
    firms.split(save(OUTLINE), tmp_path / "deal", terms={"time_unit": "week", "start": "2027-01-04"})
    firms.change_terms(tmp_path / "deal", {"horizon": 3})
    terms = parse_yaml((tmp_path / "deal" / "public.yaml").read_text())["terms"]
    assert list(map(str, terms["periods"])) == ["2027-01-04", "2027-01-11", "2027-01-18"]


def test_an_invitation_for_another_firm_or_partnership_changes_nothing(joined, cli):
    before = {path.name: path.read_bytes() for path in joined.iterdir()}
    cli("invite", "deal", "mill", "--out", "mill.yaml")
    cli("split", "scenario.yaml", "--out", "other")
    cli("invite", "other", "shop", "--out", "other.yaml")
    assert [cli("join", file, joined).status for file in ("mill.yaml", "other.yaml", "scenario.yaml")] == [2, 2, 2]
    assert {path.name: path.read_bytes() for path in joined.iterdir()} == before
