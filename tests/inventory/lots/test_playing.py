"""The search prices only what a trial affects. That must come to the same as pricing the whole schedule."""

import numpy as np
import pytest
from examples import network, perishable, sourced
from pytest import approx

import lotpact
from lotpact.inventory.lots.facility import purchases
from lotpact.inventory.lots.pricing import VIOLATIONS, Term
from lotpact.inventory.lots.search.chains import Chains
from lotpact.inventory.lots.search.drawing import Share
from lotpact.inventory.lots.search.layout import build_layout
from lotpact.inventory.lots.search.starting import Start
from lotpact.oracle.lots.network import Network

CHAINS = 3
SLOTS_OF_A_FIRM = 10
ROUNDS = 25
KINDS = (network, sourced, perishable)
NETWORKS = [pytest.param(make, seed, id=f"{make.__name__}-{seed}") for make in KINDS for seed in range(12)]


class Firm:
    """A facility's chains, and the full pricing to check them against."""

    def __init__(self, facility, seed):
        plant = facility.plant
        empty = np.zeros((len(plant.sources) + len(facility.sales), plant.periods))
        buyers_rows = range(len(plant.sources), len(empty))
        self.facility = facility
        self.chains = Chains(facility, [Start(empty, "every period")] * CHAINS, seed, buyers_rows)
        self.layout = build_layout(facility, plant.demand, buyers_rows)

    def full_price(self, schedule):
        """The cost, and the shortfall with the weights that the search gives to stocks and resources."""
        plant = self.facility.plant
        lots, taken = self.facility.parts(schedule)
        itemised = plant.itemised(lots, taken).sum(axis=2)
        stock_weights = self.layout.stocks["shortfall_weight"]
        shortfall = 0.0
        for term in VIOLATIONS:
            if term == Term.OVERLOAD:
                weights = self.layout.resource_weights
            elif term in (Term.SHORTAGE, Term.SURPLUS):
                weights = stock_weights
            else:
                weights = stock_weights[[source.stock for source in plant.sources]]
            shortfall += itemised[term, : len(weights)] @ weights
        return plant.assess(lots, taken).cost, shortfall


class Search:
    """All firms of a network, which pass wishes and orders to each other. The test takes the teller's part."""

    def __init__(self, scenario):
        whole = Network(lotpact.from_dict(scenario))
        self.firms = {name: Firm(whole.facility(name), seed) for seed, name in enumerate(whole.plants)}
        self.slots = SLOTS_OF_A_FIRM * len(self.firms)
        self.play()
        self.keep([1] * CHAINS)

    def links_to_buyers(self, supplier):
        """Each buyer's name, with the link's rows in its schedule and in the supplier's."""
        for name, buyer in self.firms.items():
            bought = list(purchases(buyer.facility.plant, name, supplier))
            if bought:
                yield name, bought, self.firms[supplier].facility.rows_of(name)

    def draw(self):
        """The firms stand in order from the market upstream, and wishes go the other way."""
        wishes = {name: [] for name in self.firms}
        for number, (name, firm) in enumerate(reversed(self.firms.items())):
            first = number * SLOTS_OF_A_FIRM
            firm.chains.draw(Share(self.slots, first, first + SLOTS_OF_A_FIRM), wishes[name])
            for buyer, bought, sold in self.links_to_buyers(name):
                wishes[buyer].append((bought, firm.chains.wishes(sold)))

    def play(self):
        """By firm, an array with the cost and the shortfall of each step."""
        totals = {}
        for name, firm in self.firms.items():
            orders = []
            for buyer, bought, sold in self.links_to_buyers(name):
                orders.append((sold, self.firms[buyer].chains.orders(bought)))
            totals[name] = np.column_stack(firm.chains.play(orders))
        return totals

    def line_up(self, winners):
        for firm in self.firms.values():
            firm.chains.line_up(winners)

    def keep(self, counts, copies=()):
        """Every chain counts as improved, so that its ``best`` is its present schedule."""
        for firm in self.firms.values():
            firm.chains.keep(counts, range(CHAINS), copies)


@pytest.mark.parametrize(("make", "seed"), NETWORKS)
def test_a_single_trial_costs_what_its_whole_schedule_does(make, seed):
    """Each is played after other trials, which must have left no trace."""
    search = Search(make(seed))
    rng = np.random.default_rng(seed)
    costs_seen = set()
    for _ in range(ROUNDS):
        search.draw()
        totals = search.play()
        slots = rng.integers(search.slots, size=CHAINS).tolist()
        search.line_up([[slot] for slot in slots])
        search.play()
        search.keep([1] * CHAINS)
        for name, firm in search.firms.items():
            for chain, slot in enumerate(slots):
                cost, shortfall = firm.full_price(firm.chains.best[chain])
                assert totals[name][chain * search.slots + slot] == approx([cost, shortfall], rel=1e-9, abs=1e-9)
                costs_seen.add(cost)
    assert len(costs_seen) > 2 * len(search.firms), "the trials must change something"


@pytest.mark.parametrize(("make", "seed"), NETWORKS)
def test_trials_played_together_cost_what_their_whole_schedule_does(make, seed):
    steps = 4
    search = Search(make(seed))
    rng = np.random.default_rng(seed)
    for _ in range(ROUNDS):
        search.draw()
        search.play()
        search.line_up([rng.choice(search.slots, steps, replace=False).tolist() for _ in range(CHAINS)])
        totals = search.play()
        counts = rng.integers(1, steps + 1, CHAINS).tolist()
        source, target = rng.choice(CHAINS, 2, replace=False).tolist()
        search.keep(counts, copies=[(source, target)])
        for name, firm in search.firms.items():
            for chain, count in enumerate(counts):
                expected = firm.full_price(firm.chains.best[chain])
                assert totals[name][chain * steps + count - 1] == approx(expected, rel=1e-9, abs=1e-9)
            for buyer, bought, sold in search.links_to_buyers(name):
                assert (search.firms[buyer].chains.best[:, bought] == firm.chains.best[:, sold]).all()
