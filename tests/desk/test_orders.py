"""Order lines, and the numbers that both firms share."""

import csv
from copy import deepcopy

import pytest
from examples import Dice, pair
from pytest import approx

import lotpact
from lotpact.core.orders import OrderLine
from lotpact.desk.releases import Released, State
from lotpact.weekly import order_lines
from lotpact.weekly.numbering import Numbering


def week(orders, start="2027-01-04"):
    """The shop's orders are fixed, so each plan is known beforehand."""
    bolt = {"from": "maker", "supplier_item": "M8", "price": 2.5, "unit": "kg", "lead_time": 1, "holding_cost": 0.1}
    bolt |= {"fixed": orders, "opening_stock": 50}
    shop = {"items": {"rack": {"demand": [1] * len(orders), "holding_cost": 1, "uses": {"bolt": 1}}}}
    maker = {"items": {"M8": {"setup_cost": 5, "holding_cost": 1}}}
    terms = {"surplus": "equal", "payment": "as-you-go", "currency": "EUR", "time_unit": "week", "effort": 0.01}
    return lotpact.from_dict(pair(shop | {"inputs": {"bolt": bolt}}, maker, start=start, **terms))


def between_firms(outcome, facility):
    return [line for line in outcome.seen_by(facility).orders if line.supplier_item]


def numbers(outcome, facility="shop"):
    return {line.period: line.number for line in between_firms(outcome, facility) if line.quantity}


def test_a_number_stays_when_its_order_moves_and_goes_with_a_cancellation():
    first = lotpact.negotiate(week([5, 6, 0, 7, 8, 0, 0]))
    second = lotpact.negotiate(week([0, 6, 9, 0, 0, 0, 0], "2027-01-11"), after=first)
    before = numbers(first)
    assert len(set(before.values())) == 4
    for facility in ("shop", "maker"):
        lines = between_firms(second, facility)
        assert [(own.number, own.change, own.was_quantity, str(own.was_date), own.quantity) for own in lines] == [
            (before[2], "moved", 6, "2027-01-11", 6),
            (before[4], "resized", 7, "2027-01-25", 9),
            (before[5], "cancelled", 8, "2027-02-01", 0),
        ]


def season_of_numbers(seed):
    dice = Dice(seed)
    last = None
    retired = set()
    for day in (4, 11, 18, 25):
        orders = [dice.pick(0, 0, 4, 9) for _ in range(5)]
        now = lotpact.negotiate(week([*orders, 0], f"2027-01-{day:02}"), after=last and deepcopy(last.to_dict()))
        in_use = set(numbers(now).values())
        assert numbers(now, "maker") == numbers(now)
        assert len(in_use) == len(numbers(now))
        assert not in_use & retired
        if last:
            retired |= set(numbers(last).values()) - in_use
        last = now


@pytest.mark.parametrize("seed", range(3))
def test_both_firms_have_the_same_numbers_and_none_comes_back(seed):
    season_of_numbers(seed)


def test_numbers_that_went_by_the_period_would_be_caught(monkeypatch):
    monkeypatch.setattr(Numbering, "now", lambda self, stream, period: f"PO-{period}")
    with pytest.raises(AssertionError):
        season_of_numbers(0)


def test_an_order_that_is_merged_into_another_is_cancelled_at_both_firms():
    def two_lines(first, second):
        inputs = {
            name: {"from": "maker", "supplier_item": "M8", "holding_cost": 1, "fixed": lots}
            for name, lots in (("a", first), ("b", second))
        }
        shop = {"items": {"rack": {"demand": [1, 1, 1], "holding_cost": 1}}, "inputs": inputs}
        return lotpact.from_dict(pair(shop, {"items": {"M8": {"holding_cost": 1}}}, effort=0.01, surplus="equal"))

    first = lotpact.negotiate(two_lines([0, 5, 0], [0, 0, 3]))
    second = lotpact.negotiate(two_lines([0, 0, 5], [0, 0, 3]), after=first, elapsed=0)
    for facility in ("shop", "maker"):
        totals = dict.fromkeys(numbers(first).values(), 0)
        for line in between_firms(second, facility):
            totals[line.number] += line.quantity
        assert list(totals.values()) == [0, 8]
        assert {line.number for line in between_firms(second, facility)} == totals.keys()


def test_an_erp_is_told_of_a_move_a_new_price_and_a_cancellation_that_an_agreement_skipped():
    (order,) = between_firms(lotpact.negotiate(week([0, 0, 5, 0])), "shop")
    released = Released()
    today = order.after(1)
    released.add([today])
    assert released.state_of(today) == State.RELEASED
    assert {released.state_of(own) for own in (order, today._replace(price=4), today.cancelled())} == {State.OUTDATED}
    assert released.overdue_cancellations([today], 4) == []
    (overdue,) = released.overdue_cancellations([], 4)
    assert (overdue.number, overdue.quantity, overdue.was_quantity, overdue.period) == (order.number, 0, 5, 2)
    released.add([overdue])
    assert released.overdue_cancellations([], 4) == []


def test_a_comparison_keeps_to_the_viewer_and_a_review_can_be_saved_again(tmp_path):
    outcome = lotpact.negotiate(week([5, 6, 0]))
    of_maker = lotpact.review(outcome, viewer="maker")
    for both in (of_maker.against(outcome), lotpact.review(outcome).against(of_maker.outcome)):
        assert ([own.facility for own in both.costs], both.lots, both.dearer_by) == (["maker"], [], 0)
    lotpact.review(outcome).save(tmp_path / "one.json")
    lotpact.review(tmp_path / "one.json").save(tmp_path / "two.json")
    assert numbers(lotpact.negotiate(week([5, 6, 0]), after=tmp_path / "two.json")) == numbers(outcome)


def test_an_export_keeps_its_columns_and_adds_what_an_erp_needs(tmp_path):
    outcome = lotpact.negotiate(week([5, 6, 0]))
    for viewer, item, arrival in ((None, "bolt", "2027-01-11"), ("maker", "M8", "")):
        lotpact.export(outcome, tmp_path / "plan.csv", viewer=viewer)
        first, second = csv.DictReader((tmp_path / "plan-orders.csv").read_text("utf-8-sig").splitlines())
        assert list(first.values())[:6] == ["shop", "maker", item, "2027-01-04", arrival, "5.0"]
        assert [first[key] for key in ("order", "supplier item", "price", "currency")] == [
            *(numbers(outcome)[1], "M8", "2.5", "EUR")
        ]
        assert (first["firm"], second["firm"]) == ("yes", "no")
    assert "rack" not in repr(outcome.seen_by("maker").orders)


def test_the_terminal_releases_what_is_due_or_what_is_named(cli, tmp_path):
    outcome = lotpact.negotiate(week([5, 6, 0]))
    lotpact.review(outcome).save(tmp_path / "run.json")
    due = cli("review", "run.json", "--for", "shop", "--release", "due.csv", "--json").json["orders"]
    assert [(line["item"], line["quantity"]) for line in due] == [("rack", 1), ("bolt", 5)]
    named = cli("review", "run.json", "--release", "one.xlsx", "--order", numbers(outcome)[2], "--json").json["orders"]
    assert [line["quantity"] for line in named] == [6]
    unknown = cli("review", "run.json", "--release", "none.csv", "--order", "PO-1")
    assert (unknown.status, (tmp_path / "none.csv").exists()) == (2, False)


def purchases_released(outcome, folder, numbers=None):
    lines = lotpact.release(outcome.seen_by("shop"), folder / "due.csv", numbers, record=folder / "released.json")
    return [(line.number, line.period, line.quantity) for line in lines if line.supplier_item]


def test_with_a_record_an_order_is_released_once_and_again_when_it_changes(tmp_path):
    first = lotpact.negotiate(week([5, 6, 0, 7, 8, 0, 0]))
    number = numbers(first)
    assert purchases_released(first, tmp_path) == [(number[1], 1, 5)]
    written = (tmp_path / "due.csv").read_text()
    assert purchases_released(first, tmp_path) == []
    assert (tmp_path / "due.csv").read_text() == written
    purchases_released(first, tmp_path, [number[2], number[4], number[5]])

    second = lotpact.negotiate(week([6, 0, 9, 0, 0, 0, 0], "2027-01-11"), after=first)
    third = lotpact.negotiate(week([0, 9, 0, 0, 0, 0, 0], "2027-01-18"), after=second)
    resized_and_cancelled = [(number[4], 2, 9), (number[5], 3, 0)]
    assert purchases_released(third, tmp_path) == resized_and_cancelled
    assert purchases_released(third, tmp_path) == []
    with pytest.raises(lotpact.InputError, match="a later plan has released"):
        purchases_released(second, tmp_path)
    with pytest.raises(lotpact.InputError, match="keeps the orders of shop"):
        lotpact.release(third.seen_by("maker"), tmp_path / "due.csv", record=tmp_path / "released.json")


def test_a_release_says_what_the_erp_had_and_not_what_was_agreed_in_between(tmp_path):
    first = lotpact.negotiate(week([5, 6, 0]))
    purchases_released(first, tmp_path)
    second = lotpact.negotiate(week([7, 6, 0]), after=first)
    third = lotpact.negotiate(week([8, 6, 0]), after=second)
    purchases_released(third, tmp_path)
    (row,) = csv.DictReader((tmp_path / "due.csv").read_text("utf-8-sig").splitlines())
    assert (row["change"], float(row["was quantity"]), float(row["quantity"])) == ("resized", 5, 8)


def test_a_line_that_was_dropped_from_an_order_of_two_is_still_cancelled():
    kept = OrderLine("PO-1", "shop", "buys", "bolt", "maker", 3, period=2)
    dropped = kept._replace(item="spare bolt", quantity=5)
    released = Released()
    released.add([dropped, kept])
    assert released.overdue_cancellations([kept], periods=4) == [dropped.cancelled()]
    assert released.overdue_cancellations([kept, dropped._replace(quantity=6)], periods=4) == []


@pytest.mark.parametrize("given", [{"capacity": [20, 20]}, {"capacity": [20] * 4}, {"capacity": 20, "fixed": 7}])
def test_an_edit_does_not_hide_a_figure_that_is_wrong(given):
    edits = [
        {"facility": "shop", "name": "shop", "field": field, "period": 1, "value": 9} for field in ("capacity", "fixed")
    ]
    shop = {"private": {"demand": [1, 2, 3], "holding_cost": 1} | given}
    with pytest.raises(lotpact.InputError, match=list(given)[-1]):
        lotpact.negotiate(lotpact.from_dict({"system": "lot-sizing", "edits": edits, "facilities": {"shop": shop}}))


def test_a_record_follows_plans_without_dates_by_their_agreements(tmp_path):
    first = steady_week(0)
    second = steady_week(0, after=first)
    third = steady_week(0, after=second)
    paths = {"path": tmp_path / "due.csv", "record": tmp_path / "released.json"}
    lotpact.release(first, numbers=[line.number for line in first.orders], **paths)
    with pytest.raises(lotpact.InputError, match="release from each agreement in turn"):
        lotpact.release(third, **paths)
    with pytest.raises(lotpact.InputError, match="does not follow on"):
        lotpact.release(steady_week(1), **paths)
    assert [(line.period, line.quantity) for line in lotpact.release(second, **paths)] == [(2, 18)]


@pytest.mark.parametrize("record", ["run.json", "due.csv", "odd.json", "nowhere/released.json"])
def test_a_file_that_cannot_be_the_record_stops_the_release(record, cli, save, tmp_path):
    lotpact.review(lotpact.negotiate(week([5, 6, 0]))).save(tmp_path / "run.json")
    save("{}", "odd.json")
    done = cli("review", "run.json", "--release", "due.csv", "--record", record)
    assert done.status == 2
    assert record.split("/")[0] in done.err
    assert not (tmp_path / "due.csv").exists()


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"version": 1, "total_cost": 5}', '{"version": 9, "total_cost": 5}'])
def test_a_file_that_cannot_be_reviewed_is_named(text, cli, save):
    done = cli("review", save(text, "odd.json"))
    assert done.status == 2
    assert "odd.json" in done.err


def steady_week(change_cost, after=None):
    """Two lots of 20 are agreed. Then the last demand falls to 8, and a lot of 18 would save 4 in holding."""
    own = {"demand": [10, 10, 10, 10], "setup_cost": 15, "holding_cost": 1, "change_cost": change_cost}
    if after:
        own |= {"demand": [10, 10, 8], "opening_stock": 10}
    spec = {"system": "lot-sizing", "protocol": "sealed", "facilities": {"shop": {"private": own | {"loss_limit": 9}}}}
    return lotpact.negotiate(lotpact.from_dict(spec), after=after)


@pytest.mark.parametrize(("change_cost", "lot", "cost"), [(0, 18, 15 + 8), (3, 18, 15 + 8), (5, 20, 15 + 10 + 2)])
def test_a_lot_changes_only_if_that_saves_more_than_the_change_cost_which_is_never_booked(change_cost, lot, cost):
    second = steady_week(change_cost, after=steady_week(change_cost))
    assert second.plan["shop"]["production"] == [0, lot, 0]
    assert second.total_cost == approx(cost)
    assert len(order_lines.changed(second)) == (lot != 20)


def test_the_change_cost_is_blurred_and_a_source_may_have_its_own():
    items = {"a": {"demand": [1], "holding_cost": 1}, "b": {"demand": [1], "holding_cost": 1, "change_cost": 0}}
    own = {"items": items, "change_cost": 37, "blur": 0.1, "blur_key": "a phrase"}
    costs = lotpact.from_dict({"system": "lot-sizing", "facilities": {"shop": {"private": own}}}).costs("shop")
    first, second = costs.blurred().plant("shop", 1, []).sources
    assert first.change_cost != 37
    assert (first.change_cost, second.change_cost) == (approx(37, rel=0.1), 0)
