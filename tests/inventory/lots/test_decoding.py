"""From the periods in which lots may start to their sizes. Every expected lot is worked out by hand."""

import numpy as np
from pytest import approx

from lotpact.inventory.lots.facility import Facility, Sale
from lotpact.inventory.lots.parts import Resource, Source, Stock, Time, Use
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.search.chains import Chains
from lotpact.inventory.lots.search.starting import Start

PERIODS = 4
DEMAND = [10, 20, 30, 40]
EVERY_PERIOD = [1, 1, 1, 1]
FIRST_AND_THIRD = [1, 0, 1, 0]


def stock(name="item", demand=(0, 0, 0, 0), stored=True, **fields):
    holding_cost = np.ones(PERIODS) if stored else None
    return Stock(name, is_input=False, holding_cost=holding_cost, demand=np.array(demand, float), **fields)


def source(stock=0, **fields):
    return Source(stock, setup_cost=np.ones(PERIODS), **fields)


def decoded(stocks, sources, schedule, resources=(), sales=(), style="pattern"):
    """The schedule that a chain comes to, if it may start lots where the given one has any."""
    facility = Facility(Plant(PERIODS, stocks, sources, resources), sales)
    chains = Chains(facility, [Start(np.array(schedule, float), style)], seed=0)
    chains.play(orders=[])
    chains.keep(counts=[1], improved=[0], copies=[])
    return chains.best[0].tolist()


def lots_of_one_item(pattern, item=None, resources=(), **fields):
    (lots,) = decoded([item or stock(demand=DEMAND)], [source(**fields)], [pattern], resources)
    return lots


def test_a_lot_covers_the_demand_until_the_next_one():
    assert lots_of_one_item(FIRST_AND_THIRD) == [30, 0, 70, 0]


def test_demand_before_the_first_lot_gets_lots_of_its_own():
    assert lots_of_one_item([0, 0, 1, 0]) == [10, 20, 70, 0]


def test_opening_stock_and_receipts_are_used_first():
    item = stock(demand=DEMAND, opening_stock=15, receipts=np.array([0, 0, 0, 25]))
    assert lots_of_one_item(EVERY_PERIOD, item) == [0, 15, 30, 15]


def test_the_first_lot_builds_up_the_safety_stock():
    assert lots_of_one_item(FIRST_AND_THIRD, stock(demand=DEMAND, safety_stock=5)) == [35, 0, 70, 0]


def test_a_lot_starts_its_lead_time_before_it_is_needed():
    item = stock(demand=DEMAND, opening_stock=10)
    assert lots_of_one_item(FIRST_AND_THIRD, item, lead_time=1) == [50, 0, 40, 0]


def test_a_lot_is_larger_by_what_its_yield_loses():
    assert lots_of_one_item(FIRST_AND_THIRD, yields=0.8) == approx([37.5, 0, 87.5, 0])


def test_what_a_smallest_lot_leaves_over_is_taken_off_later_lots():
    """The first lot covers two periods and leaves 5, so the third period needs 25 and leaves 10."""
    assert lots_of_one_item(EVERY_PERIOD, min_lot=35) == [35, 0, 35, 35]


def test_lots_are_the_fewest_multiples_that_cover_the_demand_so_far():
    """The demand so far is 10, 30, 60 and 100, which takes 25, 50, 75 and 100."""
    assert lots_of_one_item(EVERY_PERIOD, lot_multiple=25) == [25, 25, 25, 25]


def test_a_smallest_lot_is_rounded_up_to_a_multiple():
    assert lots_of_one_item(EVERY_PERIOD, min_lot=50, lot_multiple=20) == [60, 0, 0, 60]


def test_what_exceeds_the_largest_lot_is_made_sooner():
    assert lots_of_one_item(EVERY_PERIOD, max_lot=32) == [10, 26, 32, 32]


def test_a_fixed_lot_stays_and_later_lots_allow_for_it():
    assert lots_of_one_item(EVERY_PERIOD, fixed=np.array([np.nan, 45, np.nan, np.nan])) == [10, 45, 5, 40]


def test_an_exact_start_keeps_lots_that_are_larger_than_needed():
    assert decoded([stock(demand=DEMAND)], [source()], [[55, 0, 60, 0]], style="exact") == [[55, 0, 60, 0]]


def test_a_backlog_is_made_up_by_the_next_lot():
    item = stock(demand=DEMAND, backlog_cost=2.0)
    assert lots_of_one_item([0, 50, 0, 50], item) == [0, 30, 0, 70]


def test_a_buyers_orders_count_beside_the_markets_demand():
    orders = [0, 7, 0, 3]
    schedule = decoded([stock(demand=DEMAND)], [source()], [FIRST_AND_THIRD, orders], sales=[Sale("b", "item", "item")])
    assert schedule == [[37, 0, 73, 0], orders]


def test_a_component_is_needed_when_the_lots_that_use_it_start():
    stocks = [stock(demand=DEMAND, opening_stock=10), stock("part", demand=[0, 0, 0, 5])]
    sources = [source(0, lead_time=1, uses=(Use(stock=1, quantity=2),)), source(1)]
    assert decoded(stocks, sources, [FIRST_AND_THIRD, EVERY_PERIOD]) == [[50, 0, 40, 0], [100, 0, 80, 5]]


def test_a_lot_grows_to_meet_the_rules_of_a_component_that_is_not_stored():
    """The part comes in fifties and cannot be kept, so the item takes 50 for its 30, and then needs only 50 more."""
    stocks = [stock(demand=DEMAND), stock("part", stored=False)]
    sources = [source(0, uses=(Use(stock=1, quantity=1),)), source(1, lot_multiple=50)]
    assert decoded(stocks, sources, [FIRST_AND_THIRD, EVERY_PERIOD]) == [[50, 0, 50, 0], [50, 0, 50, 0]]


def test_what_does_not_fit_the_capacity_is_made_sooner():
    """After a set-up of 4, a capacity of 60 has room for 28 units that take 2 each."""
    line = Resource("line", capacity=60)
    times = (Time(resource=0, unit=2, setup=4),)
    assert lots_of_one_item(EVERY_PERIOD, resources=[line], times=times) == [16, 28, 28, 28]


def test_what_fits_nowhere_overloads_the_first_period():
    line = Resource("line", capacity=20)
    times = (Time(resource=0, unit=1, setup=0),)
    assert lots_of_one_item(EVERY_PERIOD, resources=[line], times=times) == [40, 20, 20, 20]


def test_of_two_items_on_one_resource_the_second_gets_what_the_first_leaves():
    """The first leaves 40, 30, 20 and 10, so the second makes 15 of its last period's 25 ahead."""
    stocks = [stock("first", DEMAND), stock("second", [0, 0, 10, 25])]
    times = (Time(resource=0, unit=1, setup=0),)
    sources = [source(0, times=times), source(1, times=times)]
    schedule = decoded(stocks, sources, [EVERY_PERIOD, EVERY_PERIOD], [Resource("line", capacity=50)])
    assert schedule == [DEMAND, [0, 5, 20, 10]]


def test_a_second_source_takes_what_the_first_cannot():
    sources = [source(max_lot=25), source()]
    assert decoded([stock(demand=DEMAND)], sources, [EVERY_PERIOD, EVERY_PERIOD]) == [[10, 20, 25, 25], [0, 0, 5, 15]]


def test_a_slower_source_starts_sooner_and_covers_the_periods_from_its_arrival():
    sources = [source(), source(lead_time=2)]
    assert decoded([stock(demand=DEMAND)], sources, [[1, 0, 0, 0], [1, 0, 0, 0]]) == [[30, 0, 0, 0], [70, 0, 0, 0]]


def test_what_would_expire_before_it_is_needed_gets_a_lot_of_its_own():
    """The one lot can serve the first two periods. The third needs a new one, which also serves the fourth."""
    assert lots_of_one_item([1, 0, 0, 0], stock(demand=DEMAND, shelf_life=1)) == [30, 0, 70, 0]
