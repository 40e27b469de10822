"""Planning period after period, against a replay that keeps its own books."""

import json
from copy import deepcopy

import numpy as np
import pytest
from examples import Dice, example
from pytest import approx

import lotpact
from lotpact.weekly import order_lines, statement

FIRMS = {"shop": ["maker"], "maker": ["mill"], "mill": []}


class Season:
    """A chain of three firms whose stocks, lots under way and costs are kept here, and not by lotpact."""

    def __init__(self, seed, **terms):
        dice, self.terms = Dice(seed), {"surplus": "equal", "effort": 0.05, **terms}
        self.demand = dice.rng.integers(10, 60, 12).tolist()
        self.costs = {name: {"setup_cost": dice.size(40, 400), "holding_cost": dice.size(0.5, 3)} for name in FIRMS}
        self.lead = dice.pick(0, 1)
        self.stock, self.spent = {"shop": 0.0, "maker": 0.0, "mill": 400.0 * self.lead}, dict.fromkeys(FIRMS, 0.0)

    def spec(self, forecast):
        sections = {name: self.costs[name] | {"opening_stock": self.stock[name]} for name in FIRMS}
        sections["shop"]["demand"] = forecast
        sections["mill"]["lead_time"] = self.lead
        facilities = {name: {"suppliers": FIRMS[name], "private": sections[name]} for name in FIRMS}
        return {"system": "lot-sizing", "terms": self.terms, "facilities": facilities}

    def week(self, t, end, after=None, protocol="sealed", error=0):
        """Plan the periods up to ``end``, and carry out the first."""
        forecast = [amount + error * min(ahead, 2) * (-1) ** t for ahead, amount in enumerate(self.demand[t:end])]
        spec = self.spec(forecast)
        if self.lead:
            spec["facilities"]["mill"]["private"]["receipts"] = [getattr(self, "under_way", 0.0)]
        outcome, taken = lotpact.negotiate(lotpact.from_dict(spec), protocol, after=after), self.demand[t]
        self.ahead = self._costs_of(outcome.plan, forecast)
        for name in FIRMS:
            arriving = made = outcome.facilities[name].plan["production"][0]
            if name == "mill" and self.lead:
                arriving, self.under_way = getattr(self, "under_way", 0.0), made
            self.stock[name] = round(self.stock[name] + arriving - taken, 9)
            assert self.stock[name] >= 0
            self.spent[name] += self.costs[name]["setup_cost"] * (made > 0)
            self.spent[name] += self.costs[name]["holding_cost"] * self.stock[name]
            taken = made
        return outcome

    def _costs_of(self, plans, forecast):
        """What some plans would cost each firm from today's stocks, if the forecast came true."""
        costs, taken = {}, np.array(forecast)
        for name in FIRMS:
            arriving = made = np.array(plans[name]["production"])
            if name == "mill" and self.lead:
                arriving = np.append(getattr(self, "under_way", 0.0), made[:-1])
            held = self.stock[name] + np.cumsum(arriving - taken)
            costs[name] = self.costs[name]["setup_cost"] * np.count_nonzero(made)
            costs[name] += self.costs[name]["holding_cost"] * held.sum()
            taken = made
        return costs


@pytest.mark.parametrize("seed", range(8))
def test_over_a_season_every_firm_really_gains_the_same(seed):
    together, alone, last, received = Season(seed), Season(seed), None, dict.fromkeys(FIRMS, 0.0)
    for t in range(7):
        last = together.week(t, min(t + 4, 7), last, error=3 * (seed % 2))
        alone.week(t, min(t + 4, 7), protocol="uncoordinated", error=3 * (seed % 2))
        received = {name: received[name] + last.facilities[name].transfer for name in FIRMS}
    gains = [alone.spent[name] - together.spent[name] + received[name] for name in FIRMS]
    assert gains == approx([gains[0]] * 3, abs=0.005)
    assert gains == approx([last.facilities[name].saving for name in FIRMS], abs=0.005)
    assert sum(received.values()) == approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_week_with_no_news_changes_no_order_and_moves_no_money(seed):
    season = Season(seed)
    first = season.week(0, 6)
    second = season.week(1, 6, json.loads(json.dumps(first.to_dict())))
    assert first.saving > 0 and not order_lines.changed(second)
    for name, entry in second.facilities.items():
        assert entry.plan["production"] == approx(first.facilities[name].plan["production"][1:])
        assert entry.transfer == approx(0, abs=1e-6)


def test_the_same_week_again_never_pays_twice():
    scenario = lotpact.from_dict(Season(0).spec([30, 40, 20, 50]))
    first = lotpact.negotiate(scenario, "sealed")
    again = lotpact.negotiate(scenario, after=first, elapsed=0)
    assert [entry.transfer for entry in again.facilities.values()] == approx([0] * 3, abs=1e-6)
    assert again.saving == approx(first.saving)


def test_a_textbook_result_can_be_followed():
    spec = example("chu-serial") | {"protocol": None}
    first = lotpact.negotiate(lotpact.from_dict(spec))
    again = lotpact.negotiate(lotpact.from_dict(spec), after=first, elapsed=0)
    assert (first.protocol, again.protocol) == ("tariff", "sealed") and again.total_cost == approx(first.total_cost)


def pair(demand, stock=0, **terms):
    shop = {"demand": demand, "setup_cost": 5, "holding_cost": 4, "opening_stock": stock}
    facilities = {"shop": {"suppliers": ["maker"], "private": shop}, "maker": {"private": {"holding_cost": 1}}}
    return {"system": "lot-sizing", "terms": {"effort": 0.05, **terms}, "facilities": facilities}


def test_frozen_orders_stay_and_those_that_cannot_are_named():
    first = lotpact.negotiate(lotpact.from_dict(pair([10] * 5)), "sealed")
    free, frozen = (lotpact.negotiate(lotpact.from_dict(pair([4, 10, 10, 10], frozen=n)), after=first) for n in (0, 2))
    assert free.facilities["shop"].plan["production"] == [4, 10, 10, 10]
    assert frozen.facilities["shop"].plan["production"] == [10, 10, 4, 10]
    line = order_lines.changed(free)[0]
    assert (line.change, line.was_period, line.was_quantity, line.period, line.quantity) == ("resized", 1, 10, 1, 4)
    rushed = lotpact.negotiate(lotpact.from_dict(pair([25, 10, 10, 10], frozen=2)), after=first)
    assert rushed.facilities["shop"].plan["production"][:2] == [25, 10] and "frozen at 10" in str(rushed.warnings)


def test_items_may_come_and_go():
    def shop(*names):
        items = {name: {"demand": [5] * 3, "setup_cost": 12, "holding_cost": 1} for name in names}
        return lotpact.from_dict({"system": "lot-sizing", "facilities": {"shop": {"private": {"items": items}}}})

    second = lotpact.negotiate(shop("b", "c"), after=lotpact.negotiate(shop("a", "b")), elapsed=0)
    assert {(c.item, c.change) for c in order_lines.changed(second)} == {("a", "cancelled"), ("c", "new")}


def test_a_result_that_does_not_fit_is_refused_with_what_to_do():
    dated = {"time_unit": "week", "start": "2027-01-11"}
    saved = lotpact.negotiate(lotpact.from_dict(pair([10] * 3, **dated)), "sealed").to_dict()
    damaged = deepcopy(saved)
    damaged["carried"]["shop"]["costs"].pop()
    for spec, earlier, words in (
        (example("chu-serial"), saved, "another network"),
        (pair([10], **dated | {"start": "2027-01-04"}), saved, "later than"),
        (pair([10], **dated), {key: value for key, value in saved.items() if key != "carried"}, "too little"),
        (pair([10], **dated), damaged, "damaged"),
    ):
        with pytest.raises(lotpact.InputError, match=words):
            lotpact.negotiate(lotpact.from_dict(spec), after=earlier)


def test_a_second_week_on_the_command_line_and_the_audit_of_the_account(cli, save, tmp_path):
    season = Season(1)
    first = cli("run", save(season.spec(season.demand[:5])), "--protocol", "sealed", "--log", "1.jsonl", "--json")
    season.week(0, 5)
    week = save(season.spec([90, *season.demand[2:6]]), "two.yaml"), "--after", save(first.out, "1.json")
    shown = cli("run", *week, "--report", "2.html", "--export", "2.xlsx")
    assert all(words in shown.out for words in ("release in", "since the last agreement", "Statement of account"))
    assert "Statement of account" in (tmp_path / "2.html").read_text()
    second = cli("run", *week, "--log", "2.jsonl", "--json").json
    audit = "audit", "1.jsonl", "2.jsonl", "--result", "1.json", "--result", "2.json"
    save(json.dumps(second), "2.json")
    assert cli(*audit).status == 0
    second["facilities"]["shop"]["account"]["received"] -= 10
    save(json.dumps(second), "2.json")
    assert "'received' of shop" in cli(*audit).out


@pytest.mark.parametrize("seed", range(2, 6))
def test_a_statement_agrees_with_separate_books(seed):
    together, alone = Season(seed), Season(seed)
    first = together.week(0, 5)
    alone.week(0, 5, protocol="uncoordinated")
    spent, spent_alone = dict(together.spent), dict(alone.spent)
    second = together.week(1, 6, first, error=4)
    alone.week(1, 6, protocol="uncoordinated", error=4)
    figures = statement.figures(second)
    for name in FIRMS:
        costs = [spent_alone[name], alone.ahead[name], spent[name], together.ahead[name]]
        paid = [
            sum(p.amount * ((p.payee == name) - (p.payer == name)) for p in run.payments) for run in (first, second)
        ]
        gain = spent_alone[name] + alone.ahead[name] - spent[name] - together.ahead[name] + sum(paid)
        assert figures[name] == approx([*costs, *paid, gain], abs=0.03)
        assert all(round(figure, 2) == figure for figure in figures[name])
    assert sum(round(100 * own[5]) for own in figures.values()) == 0


def test_a_rolling_simulation_agrees_with_the_replay(cli, save, tmp_path):
    together, alone, last = Season(3), Season(3), None
    spec = together.spec(together.demand[:6])
    for t in range(6):
        last = together.week(t, min(t + 3, 6), last)
        alone.week(t, min(t + 3, 6), protocol="uncoordinated")
    played = cli("simulate", save(spec), "--rolling", 3, "--report", "season.html", "--json").json
    assert played["baseline_cost"] == approx(sum(alone.spent.values()))
    assert played["total_cost"] == approx(sum(together.spent.values()))
    assert "<svg" in (tmp_path / "season.html").read_text()
