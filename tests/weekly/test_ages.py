"""The account and the shadow carry the ages of stock, against books that follow every batch."""

import pytest
from examples import Dice
from pytest import approx

import lotpact
from lotpact.weekly.remaining import RemainingPlan

WEEKS = 6
WINDOW = 4
LIFE = {"shop": 1, "maker": 3}
COSTS = {
    "shop": {"setup_cost": 40, "holding_cost": 1, "waste_cost": 5},
    "maker": {"setup_cost": 300, "holding_cost": 0.3, "waste_cost": 2, "min_lot": 90},
}


class Shelves:
    """A shop that buys what it sells, and a maker. Each batch is kept by the last week of its own firm's life."""

    def __init__(self, demand):
        self.demand = demand
        self.week = 0
        self.batches = {"shop": {}, "maker": {}}
        self.spent = {"shop": 0.0, "maker": 0.0}
        self.wasted = 0.0
        self.done = {}

    def scenario(self):
        stocks = {}
        for name, batches in self.batches.items():
            expiring = [batches.get(self.week + ahead, 0.0) for ahead in range(LIFE[name] + 1)]
            stocks[name] = COSTS[name] | {
                "shelf_life": LIFE[name],
                "opening_stock": sum(expiring),
                "expiring": expiring,
            }
        bought = stocks["shop"] | self.done | {"from": "maker"}
        bought["order_cost"] = bought.pop("setup_cost")
        sold = {"demand": self.demand[self.week : self.week + WINDOW], "cross_dock": True, "uses": {"cream": 1}}
        shop = {"suppliers": ["maker"], "private": {"items": {"cake": sold}, "inputs": {"cream": bought}}}
        facilities = {"shop": shop, "maker": {"private": {"items": {"cream": stocks["maker"]}}}}
        terms = {"surplus": "equal", "payment": "as-you-go", "effort": 0.1}
        return lotpact.from_dict({"system": "lot-sizing", "terms": terms, "facilities": facilities})

    def play(self, outcome, extra=0.0):
        """With ``extra``, the shop is sent more than was agreed, as far as the maker has it."""
        made = outcome.plan["maker"]["items"]["cream"]["production"][0]
        agreed = outcome.plan["shop"]["orders"]["cream"][0]
        shipped = min(agreed + extra, made + sum(self.batches["maker"].values()))
        self.done = {"done": [shipped]} if extra else {}
        self._pass_week("maker", made, shipped, reserved=LIFE["shop"])
        self._pass_week("shop", shipped, self.demand[self.week], reserved=0)
        self.week += 1

    def _pass_week(self, name, arriving, leaving, reserved):
        batches = self.batches[name]
        batches[self.week + LIFE[name]] = arriving
        for last_week in sorted(batches):
            taken = min(batches[last_week], leaving)
            batches[last_week] -= taken
            leaving -= taken
        assert leaving < 1e-6
        waste = batches.pop(self.week + reserved, 0.0)
        costs = COSTS[name]
        self.spent[name] += costs["setup_cost"] * (arriving > 1e-9) + costs["waste_cost"] * waste
        self.spent[name] += costs["holding_cost"] * sum(batches.values())
        self.wasted += waste


def play_season(seed, extra=0.0):
    demand = Dice(seed).rng.integers(5, 30, WEEKS + WINDOW).tolist()
    together = Shelves(demand)
    apart = Shelves(demand)
    last = None
    for week in range(WEEKS):
        last = lotpact.negotiate(together.scenario(), after=last, keep_messages=False)
        for name, entry in last.facilities.items():
            assert entry.account.spent == approx(together.spent[name], abs=0.005)
            assert entry.account.spent_alone == approx(apart.spent[name], abs=0.005)
        together.play(last, extra if week % 2 == 0 else 0.0)
        apart.play(lotpact.negotiate(apart.scenario(), "uncoordinated"))
    return together.wasted + apart.wasted


@pytest.mark.parametrize(("seed", "extra"), [(1, 0), (2, 0), (3, 7), (4, 40)])
def test_the_account_agrees_with_books_that_follow_every_batch(seed, extra):
    assert play_season(seed, extra) > 0


def test_a_shadow_that_took_its_stock_as_fresh_would_be_caught(monkeypatch):
    monkeypatch.setattr(RemainingPlan, "_expiring_in_shadow", lambda *_: ())
    with pytest.raises(AssertionError):
        play_season(1)


def test_stock_that_comes_back_without_its_ages_gets_a_warning():
    own = {"demand": [10] * 4, "setup_cost": 500, "holding_cost": 1, "shelf_life": 3}
    week = {"system": "lot-sizing", "facilities": {"shop": {"private": own}}}
    first = lotpact.negotiate(lotpact.from_dict(week))
    own |= {"demand": [10] * 2, "opening_stock": 20}
    second = lotpact.negotiate(lotpact.from_dict(week), after=first, elapsed=2)
    assert any("now counts as fresh" in warning for warning in second.warnings)
