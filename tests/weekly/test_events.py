"""One mill and one bakery, and each thing that can happen in their second week. The figures are worked out by hand.

Alone, the bakery orders each week's demand and the mill makes 165 twice. Together, the bakery orders 100 in the first
week, which costs it 120 in holding and saves the mill 90. If they went alone from there, the bakery would skip one
set-up of 60 and the mill would still have saved 90, so the gain is 30 and the transfer 60 + 15.
"""

import json
from copy import deepcopy

import pytest
from pytest import approx

import lotpact
from lotpact.weekly.statement import sentences

DEMAND = [40, 60, 65, 50, 70, 45]
CAFE = {"suppliers": ["mill"], "private": {"demand": [10] * 5, "setup_cost": 20, "holding_cost": 2}}


def week(number, mill=(), bakery=(), **terms):
    """After the first, with the stocks that the agreement foresaw."""
    start = f"2027-01-{4 + 7 * (number - 1):02}"
    at_mill = {"setup_cost": 400, "holding_cost": 1.5, "capacity": 250}
    at_bakery = {"setup_cost": 60, "holding_cost": 2, "demand": DEMAND[number - 1 :]}
    if number == 2:
        at_mill["opening_stock"] = 65
        at_bakery["opening_stock"] = 60
    return {
        "system": "lot-sizing",
        "terms": {"surplus": "equal", "time_unit": "week", "start": start, "payment": "as-you-go", "effort": 0.2}
        | terms,
        "facilities": {
            "mill": {"private": at_mill | dict(mill)},
            "bakery": {"suppliers": ["mill"], "private": at_bakery | dict(bakery)},
        },
    }


def run(spec, after=None, **options):
    return lotpact.negotiate(lotpact.from_dict(spec), after=after, **options)


def column(outcome, field):
    return [getattr(entry, field) for entry in outcome.facilities.values()]


def warned(outcome, words):
    return any(words in warning for warning in outcome.warnings)


@pytest.fixture(scope="module")
def first():
    return run(week(1, currency="EUR")).to_dict()


IGNORED = {"mill": {"opening_stock": 125}, "bakery": {"opening_stock": 0, "done": [40]}}


def test_the_first_week_pays_for_one_week_and_says_when_and_to_whom(first):
    assert (first["paid_periods"], first["total_cost"], first["baseline_cost"]) == (1, 1615, 1685)
    assert [(own["transfer"], own["standing"]) for own in first["facilities"].values()] == [(-75, 15), (75, 15)]
    statement = first["statement"]
    assert (statement["due"], statement["currency"]) == ("2027-01-11", "EUR")
    assert statement["payments"] == [{"payer": "mill", "payee": "bakery", "amount": 75}]


def test_without_the_term_the_whole_horizon_is_paid_and_following_on_warns():
    upfront = run(week(1, payment=None))
    assert (upfront.paid_periods, column(upfront, "transfer")) == (6, [-295, 295])
    assert not upfront.warnings and warned(run(week(2, payment=None), upfront), "whoever has been paid keeps")


def test_an_advance_evens_out_in_the_next_statement(first):
    after_advance = run(week(2), run(week(1, payment="upfront")))
    usual = run(week(2), first)
    assert column(after_advance, "standing") == approx(column(usual, "standing"))
    assert after_advance.facilities["bakery"].transfer == approx(usual.facilities["bakery"].transfer - (295 - 75))


@pytest.mark.parametrize("protocol", ["sealed", "tariff"])
def test_shares_weigh_the_gain(protocol):
    spec = week(1, shares={"mill": 4}, payment=None) | {"protocol": protocol}
    del spec["facilities"]["mill"]["private"]["capacity"]
    mill, bakery = column(run(spec), "saving")
    assert mill == approx(4 * bakery) and bakery > 0


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"shares": {"mil": 2}}, "did you mean 'mill'"),
        ({"shares": {"mill": 2}, "surplus": "supplier"}, "surplus: equal"),
        ({"shares": {"mill": 0, "bakery": 0}}, "above 0"),
    ],
)
def test_shares_that_make_no_sense_are_refused(terms, words):
    with pytest.raises(lotpact.InputError, match=words):
        lotpact.from_dict(week(1, **terms))


@pytest.mark.parametrize(
    "statements",
    [
        {"bakery": {"done": [40]}},
        {"bakery": {"inputs": {"mill": {"done": [40]}}}},
        {"mill": {"shipped": [40]}},
        {"mill": {"shipped": {"bakery": [40]}}, "bakery": {"done": [40]}},
    ],
)
def test_a_bakery_that_orders_as_if_alone_has_spent_what_it_would_have_alone(statements, first):
    mill = {"opening_stock": 125} | statements.get("mill", {})
    second = run(week(2, mill, {"opening_stock": 0} | statements.get("bakery", {})), first)
    for entry, spent in zip(second.facilities.values(), (400 + 1.5 * 125, 60), strict=True):
        assert (entry.account.spent, entry.account.spent_alone) == approx((spent, spent))
    afresh = run(week(2, {"opening_stock": 125}, {"opening_stock": 0}))
    assert column(second, "baseline_cost") == approx(column(afresh, "baseline_cost"))
    assert warned(second, "40 were shipped, and not 100") and not warned(second, "far from")

    [held] = second.statement.held
    assert held.reference == first["statement"]["reference"] and warned(second, f"hold the payment {held.reference}")
    assert second.statement.received("bakery") == approx(75 + second.facilities["bakery"].transfer, abs=0.005)


def test_two_ends_that_state_an_order_differently_stop_the_run_and_the_reason_in_the_log_has_no_figure(first, tmp_path):
    spec = week(2, IGNORED["mill"] | {"shipped": [71]}, IGNORED["bakery"])
    with pytest.raises(lotpact.NoAgreement, match=r"bakery says under done that 40 were shipped, and mill says 71"):
        run(spec, first, log=tmp_path / "log.jsonl")
    assert "71" not in lotpact.audit_log(tmp_path / "log.jsonl").logs[0].reason


def test_whoever_declines_after_breaking_an_order_is_not_paid(first):
    """The mill made 165 for nothing: alone, with these costs, it would not have. Its partner bluffs on top."""
    spec = week(2, IGNORED["mill"], IGNORED["bakery"] | {"strategy": {"markup": 1000}})
    second = run(spec, first)
    assert second.status == "agreed"
    assert second.statement.received("bakery") <= 75
    assert second.facilities["mill"].standing >= -0.005


def test_closing_after_a_broken_order_says_that_the_bill_on_hold_is_left_to_the_firms(first):
    second = run(week(2, **IGNORED), first, close=True)
    assert second.statement.closed.accounts["bakery"].received == 75
    assert [bill.reference for bill in second.statement.suspended] == [first["statement"]["reference"]]
    assert any("counts it as paid (mill pays bakery 75.00" in sentence for sentence in sentences(second))


def test_a_bill_that_falls_due_today_is_listed_and_a_late_report_puts_it_on_hold(first):
    second = run(week(2), first)
    [due] = second.statement.not_yet_due
    assert (due.reference, str(due.due)) == (first["statement"]["reference"], "2027-01-11")
    corrected = run(week(2, **IGNORED), second)
    assert due.reference in [bill.reference for bill in corrected.statement.held]


def test_following_on_from_a_what_if_says_that_it_is_adopted():
    edit = {"facility": "bakery", "name": "bakery", "field": "demand", "period": 6, "value": 46}
    assert warned(run(week(2), run(week(1) | {"edits": [edit]})), "is a what-if, and now counts as agreed")


def test_done_for_more_periods_than_have_passed_is_refused(first):
    with pytest.raises(lotpact.InputError, match=r"'bakery'.*'done'.*2 periods"):
        run(week(2, bakery={"done": [40, 0]}), first)
    assert warned(run(week(1, bakery={"done": [40]})), "is not used")


def test_stocks_that_nothing_explains_and_last_weeks_figures_are_warned_of(first):
    unexplained = run(week(2, {"opening_stock": 125}, {"opening_stock": 0}), first)
    assert warned(unexplained, "'mill' has 125 instead of 65") and warned(unexplained, "'bakery' has 0 instead of 60")
    stale = run(week(1, start="2027-01-11"), first)
    assert warned(stale, "The figures of bakery are those of the last agreement")
    assert not run(week(2), first).warnings


def test_a_marked_up_claim_gets_a_second_proposal_and_takes_nothing_from_the_mill():
    upfront = run(week(1, payment=None))
    kinds = []
    cheating = week(2, bakery={"demand": [60, 65, 50, 95, 45, 55], "strategy": {"markup": 10}}, payment=None)
    second = run(cheating, upfront, on_message=lambda message: kinds.append(message.kind))
    assert "reconsider" in kinds and second.facilities["mill"].transfer >= 0
    assert second.status == "declined" and warned(second, "The standing of mill is below zero")


@pytest.mark.parametrize("demand", [[150, 20, 50, 95, 45, 55], [200, 100, 50, 95]])
def test_a_week_that_was_agreed_by_a_second_proposal_is_not_paid_again_when_it_is_planned_again(demand, first):
    spec = week(2, {"opening_stock": 0}, {"opening_stock": 125, "done": [165], "demand": demand})
    kinds = []
    agreed = run(spec, first, on_message=lambda message: kinds.append(message.kind))
    assert "reconsider" in kinds and agreed.facilities["bakery"].transfer > 0
    again = agreed
    for _ in range(2):
        again = run(spec, again.to_dict())
        assert (again.status, again.paid_periods, column(again, "transfer")) == ("agreed", agreed.paid_periods, [0, 0])
        assert column(again, "plan") == column(agreed, "plan")
        assert column(again, "standing") == approx(column(agreed, "standing"))


def test_going_alone_from_real_stocks_a_buyer_takes_its_firm_orders():
    """Paid for the whole horizon, the bakery cannot go back to weekly orders by closing the account."""
    upfront = run(week(1, payment=None))
    second = run(week(2, bakery={"demand": [60, 65, 50, 80, 45]}, payment=None), upfront, close=True)
    alone = second.worksheets["bakery"].grids[1].alone
    assert alone == approx([0, 65, 175, 0, 0])


def closings():
    joined = week(2)
    joined["facilities"]["cafe"] = CAFE
    yield "network", joined, {}
    yield "asked", week(2), {"close": True}
    yield "lapsed", week(2, start="2027-03-01"), {}
    yield "shadow", week(2, bakery={"fixed": [0]}), {}


@pytest.mark.parametrize(("reason", "spec", "options"), list(closings()))
def test_a_closed_account_gets_a_last_statement_and_the_new_one_starts_from_real_stocks(
    reason, spec, options, cli, save, tmp_path
):
    first = run(week(1), log=tmp_path / "1.jsonl").to_dict()
    second = run(spec, first, log=tmp_path / "2.jsonl", **options)
    closed = second.statement.closed
    assert closed.reason == reason and [own.standing for own in closed.accounts.values()] == [15, 15]
    assert all(
        entry.account.model_dump() == dict.fromkeys(entry.account.model_dump(), 0)
        for entry in second.facilities.values()
    )
    assert column(second, "transfer") == approx(column(run(spec), "transfer"))

    audit = "audit", "1.jsonl", "2.jsonl", "--result", save(json.dumps(first), "1.json"), "--result", "2.json"
    result = second.to_dict()
    save(json.dumps(result), "2.json")
    assert cli(*audit).status == 0
    result["statement"]["closed"]["accounts"]["mill"]["received"] += 1
    save(json.dumps(result), "2.json")
    assert "'received' of mill" in cli(*audit).out


def test_a_stock_that_an_export_has_rounded_down_does_not_close_the_account():
    """The shadow has no flour and can get none in time, so it could not bear the loss of 0.4."""

    def spec(number, stock, demand):
        bakery = {"demand": demand, "opening_stock": stock, "fixed": [0] * (number - 1), "setup_cost": 6}
        return week(number, {"opening_stock": 0, "holding_cost": 50}, bakery)

    first = run(spec(1, 0, [40, 0, 60.4]))
    assert first.facilities["bakery"].plan["production"] == approx([100.4, 0, 0])
    assert not run(spec(2, 60, [0, 60.4]), first).statement.closed


def test_a_firm_that_leaves_gets_a_last_statement_too():
    three = week(1)
    three["facilities"]["cafe"] = deepcopy(CAFE)
    three["facilities"]["cafe"]["private"]["demand"] = [10] * 6
    first = run(three)
    second = run(week(2), first)
    assert second.statement.closed.accounts["cafe"].standing == first.statement.lines["cafe"].standing
    assert list(second.seen_by("bakery").statement.closed.accounts) == ["bakery"]


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (("statement", "lines", "mill", "last_standing"), "the last standing of mill"),
        (("statement", "lines", "mill", "ahead"), "the way to the standing of mill"),
        (("statement", "payments", 0, "amount"), "the sum of the payments"),
        (("facilities", "mill", "standing"), "the standing of mill"),
        (("facilities", "mill", "account", "spent"), "'spent' of mill"),
        (("paid_periods",), "its log pays for"),
    ],
)
def test_the_audit_follows_the_way_from_one_statement_to_the_next(path, words, tmp_path):
    logs = [tmp_path / "1.jsonl", tmp_path / "2.jsonl"]
    files = [tmp_path / "1.json", tmp_path / "2.json"]
    first = run(week(1), log=logs[0]).to_dict()
    second = run(week(2, **IGNORED), first, log=logs[1]).to_dict()
    for file, result in zip(files, (first, second), strict=True):
        file.write_text(json.dumps(result))
    assert lotpact.audit_log(logs, results=files).ok
    holder = second
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] += 1
    files[1].write_text(json.dumps(second))
    assert any(words in fault.reason for fault in lotpact.audit_log(logs, results=files).faults)


def test_a_buyer_adds_to_a_frozen_order_no_more_than_it_must(first):
    second = run(week(2, bakery={"demand": [90, 65, 50, 70, 45]}, frozen=2), first)
    assert second.facilities["bakery"].plan["production"][:2] == approx([30, 65])
    assert [warning for warning in second.warnings if "frozen" in warning] == [
        "The order of bakery from mill in 2027-01-11 was frozen at 0. No plan was found that keeps to that, so it is "
        "now 30."
    ]


def test_a_supplier_falls_short_of_a_frozen_order_no_more_than_it_must(first):
    broken_down = {"opening_stock": 45, "capacity": [0, 0, 250, 250, 250]}
    second = run(week(2, broken_down, {"lost_sale_cost": 50}, frozen=2), first)
    assert second.facilities["bakery"].plan["production"][:2] == approx([0, 45])
    assert warned(second, "2027-01-18 was frozen at 65")


def test_a_frozen_order_that_the_buyer_has_no_room_for_is_let_go(first):
    second = run(week(2, bakery={"demand": [60, 5, 50, 70, 45], "max_stock": 10}, frozen=2), first)
    assert second.facilities["bakery"].plan["production"][1] <= 15 and warned(second, "was frozen at 65")


def test_a_season_goes_on_through_frozen_orders_and_shows_each_standing(cli, save):
    spec = week(1, bakery={"demand": [*DEMAND, 55, 60]}, frozen=2, effort=0.05)
    season = lotpact.simulate_rolling(lotpact.from_dict(spec), 4, forecast_error=0.3, seed=1)
    assert any("was frozen at" in warning for warning in season.warnings)
    for name, own in season.facilities.items():
        assert len(season.standings[name]) == 8 and season.standings[name][-1] == approx(own.gain, abs=0.005)
    assert "standing" in cli("simulate", save(week(1, effort=0.05)), "--rolling", 3).out


def test_a_what_if_is_marked_in_all_that_it_writes(cli, save, tmp_path):
    edit = {"facility": "bakery", "name": "bakery", "field": "demand", "date": "2027-01-19", "value": 99}
    scenario = save(week(1) | {"edits": [edit]})
    assert lotpact.load(scenario).costs("bakery").demand[2] == 99
    shown = cli("run", scenario, "--report", "it.html", "--export", "it.csv", "--for", "mill")
    texts = [shown.out, *(path.read_text() for path in tmp_path.glob("it*"))]
    assert len(texts) == 5 and all("what-if" in text for text in texts)
    assert "lies before the plan" in cli("run", save(week(4) | {"edits": [edit]})).err


def test_the_reference_does_not_depend_on_any_cost(first):
    dearer = run(week(1, {"setup_cost": 431}, currency="EUR"))
    assert dearer.total_cost != first["total_cost"] and dearer.statement.reference == first["statement"]["reference"]


def test_firm_orders_outlast_an_agreement_to_go_alone_and_are_not_paid_for_twice():
    closed = run(week(1), run(week(1, payment="upfront")), close=True)
    again = run(week(2), closed, close=True)
    assert column(closed, "transfer") == column(again, "transfer") == [0, 0]
    assert again.facilities["bakery"].plan["production"] == approx([0, 65, 165, 0, 0])


def test_a_later_weeks_stocks_under_the_same_start_are_warned_of(first):
    assert warned(run(week(2, start="2027-01-04"), first), "'bakery' has 60 instead of 0. If these are a later")


def test_a_new_lead_time_does_not_change_what_was_spent(first):
    late = {"opening_stock": 30, "lost_sale_cost": 50, "inputs": {"mill": {"done": [70], "lead_time": 1}}}
    second = run(week(2, {"opening_stock": 95}, late), first)
    assert second.facilities["bakery"].account.spent == approx(60 + 2 * 30) and not warned(second, "far from")


def two_lines(number, a=(), b=(), **mill):
    """The bakery gets 30 on one line and 70 on another in the first week. A line that is ``None`` is gone."""
    lines = {"a": (30, a), "b": (70, b)}
    sources = {
        name: {"from": "mill", "supplier_item": "mill", "fixed": [lot] * (2 - number)} | dict(fields)
        for name, (lot, fields) in lines.items()
        if fields is not None
    }
    bakery = {"demand": [100, 10], "inputs": {"flour": {"sources": sources}}, "opening_stock": 0}
    return week(number, {"opening_stock": 0, "holding_cost": 500} | mill, bakery)


@pytest.mark.parametrize("change", [{"b": None, "shipped": [100]}, {"a": None, "b": {"done": [70]}}])
def test_a_line_that_is_dropped_breaks_no_order(change):
    assert not warned(run(two_lines(2, **change), run(two_lines(1))), "not carried out")


def test_what_is_said_of_one_line_leaves_the_other_as_agreed():
    first = run(two_lines(1))
    second = run(two_lines(2, a={"done": [10]}, shipped=[80]), first)
    assert [own.rpartition(": ")[2] for own in second.warnings if "were shipped" in own] == [
        "10 were shipped, and not 30."
    ]
    with pytest.raises(lotpact.NoAgreement, match="100 were shipped, and mill says 50"):
        run(two_lines(2, a={"done": [30]}, shipped=[50]), first)


def test_a_short_delivery_that_was_forgotten_can_be_reported_by_planning_the_week_again(first):
    mill = {"opening_stock": 95}
    reported = week(2, mill, {"opening_stock": 30, "done": [70]})
    in_time = run(reported, first)
    forgotten = run(week(2, mill, {"opening_stock": 30}), first)
    late = run(reported, forgotten.to_dict())
    for name, entry in in_time.facilities.items():
        now = late.facilities[name]
        assert (now.account.spent, now.baseline_cost) == approx((entry.account.spent, entry.baseline_cost))
        assert (now.standing, now.transfer) == approx(
            (entry.standing, entry.transfer - forgotten.facilities[name].transfer)
        )
    again = run(reported, late.to_dict())
    assert column(again, "transfer") == approx([0, 0], abs=1e-6) and not again.warnings


def test_done_that_is_dated_before_the_last_agreement_is_warned_of(first):
    assert warned(run(week(2, bakery={"done": {-3: 70}}), first), "is dated before the last agreement")
