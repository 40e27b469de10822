"""Is it worth it? One mill and one bakery, whose figures are worked out by hand."""

import json
from contextlib import ExitStack

import pytest
from browsing import Page
from examples import alone, network, sourced
from pytest import approx

import lotpact
from lotpact.api.solving import plan_of_today

WEEKS_A_YEAR = 365 / 7


def bakery(mill=(), **own):
    """Alone, the bakery orders 10 a week for 10 a set-up, and the mill, which holds nothing, sets up for 100 each time.

    Together they make 40 every four weeks, which costs 110 in set-ups and 2 x (30 + 20 + 10) in holding, against 440.
    """
    at_bakery = {"demand": [10] * 4, "setup_cost": 10, "holding_cost": 2} | own
    facilities = {
        "mill": {"private": {"setup_cost": 100, "holding_cost": 50} | dict(mill)},
        "bakery": {"suppliers": ["mill"], "private": at_bakery},
    }
    terms = {"surplus": "equal", "time_unit": "week", "start": "2027-01-04", "currency": "EUR"}
    return {"system": "lot-sizing", "terms": terms, "facilities": facilities}


def estimated(spec, tmp_path, **options):
    options = {"seasons": 2, "periods": 4, "forecast_error": 0, "resume_in": tmp_path} | options
    return lotpact.case(lotpact.from_dict(spec), **options)


def test_the_gain_is_that_of_the_best_cycle_and_is_shared(tmp_path):
    """Lots of 30 cost (110 + 60) / 3 a week and lots of 40 cost 230 / 4, against 110 alone."""
    case = estimated(bakery(), tmp_path, periods=12)
    assert (case.total.today, case.total.alone) == approx((110 * WEEKS_A_YEAR, 110 * WEEKS_A_YEAR))
    assert case.total.gain.mean == approx((110 - 230 / 4) * WEEKS_A_YEAR, rel=0.08)
    assert case.facilities["mill"].gain.mean == approx(case.facilities["bakery"].gain.mean)
    assert case.total.cooperating == approx(case.total.alone - case.total.gain.mean)
    assert (case.total.gain.chance_of_loss, case.violations) == (0, ())


def test_a_firm_with_no_partner_gains_only_by_planning_better(tmp_path):
    """MRP sets up four times for 100. One lot costs 100 and 60 in holding."""
    spec = alone(demand=[10] * 4, setup_cost=100, holding_cost=1)
    case = estimated(spec, tmp_path)
    assert case.total.gain_alone == approx((400 - 160) / 4 * WEEKS_A_YEAR)
    assert case.total.gain.mean == approx(0, abs=1e-6)
    assert "counts as a week" in case.warnings[-1]


def test_the_guess_that_matters_comes_first(tmp_path):
    """The mill never holds anything, so its holding cost is of no weight."""
    guesses = {"mill.holding_cost": "100%..200%", "mill.setup_cost": (60, 260)}
    first, second = estimated(bakery(), tmp_path, guesses=guesses, seasons=10, forecast_error=0.2).guesses
    assert (first.field, first.range, second.range) == ("mill.setup_cost", "60 to 260", "100% to 200%")
    assert first.swing == approx(200 * 3 / 4 * WEEKS_A_YEAR, rel=0.3)
    assert abs(second.swing) < first.swing / 5


def test_a_guess_that_changes_nothing_is_not_credited_with_the_forecasts_noise(tmp_path):
    case = estimated(bakery(), tmp_path, guesses={"mill.holding_cost": "100%..200%"}, seasons=4, forecast_error=0.5)
    assert case.total.gain.margin > 1
    assert case.guesses[0].swing == approx(0, abs=1e-6)


def test_stock_that_todays_plan_leaves_over_is_warned_of(tmp_path):
    """MRP makes 25 twice, and the best plan 40 once."""
    case = estimated(alone(demand=[10] * 4, setup_cost=100, holding_cost=1, min_lot=25), tmp_path)
    assert "ends with more stock than the best plans alone: 10 of" in case.warnings[-1]


def test_mrp_nets_stock_offsets_lead_times_and_rounds_by_the_lot_rules():
    wheel = {"holding_cost": 1, "lead_time": 1, "lot_multiple": 25, "opening_stock": 40}
    bike = {"demand": [5, 20, 0, 12], "opening_stock": 8, "safety_stock": 2, "min_lot": 15, "holding_cost": 1}
    scenario = lotpact.from_dict(alone(items={"bike": bike | {"uses": {"wheel": 2}}, "wheel": wheel}))
    (plan,) = plan_of_today(scenario, None).values()
    assert plan["items"]["bike"]["production"] == [0, 19, 0, 15]
    assert plan["items"]["wheel"]["production"] == [0, 0, 50, 0]


@pytest.mark.parametrize("spec", [network(seed) for seed in range(4)] + [sourced(seed) for seed in range(4)])
def test_mrp_keeps_to_the_lot_rules_of_random_networks(spec):
    scenario = lotpact.from_dict(spec | {"terms": spec.get("terms", {}) | {"effort": 0.01}})
    priced = lotpact.evaluate(scenario, plan_of_today(scenario, None), as_it_stands=True)
    assert priced.total_cost > 0
    assert not [words for words in priced.violations if "min_lot" in words or "multiple" in words]


ORDERS = """\
Facility,Item,Date,Quantity,Status
bakery,bakery,2027-01-05,40,Released
bakery,bakery,2027-01-12,9,Cancelled
"""


def test_an_overloaded_plan_is_refused_or_else_priced_as_it_stands(cli, save):
    command = ("evaluate", save(bakery({"capacity": 25})), "--plan", save(ORDERS, "today.csv"), "--json")
    assert cli(*command).status == 2
    result = cli(*command, "--as-it-stands").json
    assert (result["status"], result["total_cost"]) == ("infeasible", 230)
    (violation,) = result["violations"]
    assert "mill" in violation
    assert "15 above its capacity in 2027-01-04" in violation


def test_the_option_for_ambiguous_dates_holds_for_the_orders_too(cli, save):
    orders = save("facility,item,date,quantity\nbakery,bakery,04/01/2027,40\n", "today.csv")
    command = ("evaluate", save(bakery()), "--plan", orders, "--json")
    assert "--dates" in cli(*command).err
    assert cli(*command, "--dates", "day-first").json["total_cost"] == 230


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("bakery,bakery,2027-01-05", "bakry,bakery,2027-01-05", "did you mean 'bakery'"),
        ("bakery,2027-01-05", "bread,2027-01-05", "no item or input 'bread'"),
        ("2027-01-05", "2027-03-05", "outside the plan"),
        (",40,", ",-4,", "no quantity"),
        ("Date", "Due date", "starts or is shipped"),
        ("Facility", "Who", "headed 'facility'"),
        ("Status", "Version", "may not all count"),
        ("Status", "Unit", "convert the quantity"),
    ],
)
def test_a_table_of_orders_that_cannot_be_read_is_refused_by_name(old, new, words, cli, save):
    done = cli("case", save(bakery()), "--today", save(ORDERS.replace(old, new), "today.csv"))
    assert done.status == 2
    assert "today.csv" in done.err
    assert words in " ".join(done.err.split())


@pytest.mark.parametrize(
    "guess",
    ["mill.setup_cots=1..2", "mil.setup_cost=1..2", "mill.setup_cost=9..2", "mill.unit_cost=80%..90%", "mill=1"],
)
def test_a_guess_that_makes_no_sense_is_refused_before_any_season(guess, cli, save):
    done = cli("case", save(bakery()), "--guess", guess)
    assert done.status == 2
    assert "scenario.yaml" not in done.err, "the file is not at fault"


def test_a_guess_beyond_the_end_of_a_series_is_named_as_it_was_written(cli, save):
    assert "'bakery.demand.99'" in cli("case", save(bakery()), "--guess", "bakery.demand.99=1..2").err


def with_an_oven():
    spec = bakery()
    bread = spec["facilities"]["bakery"]["private"] | {"resource": "oven", "uses": {"flour": 1}}
    flour = {"from": "mill", "supplier_item": "mill"}
    own = {"items": {"bread": bread}, "inputs": {"flour": flour}, "resources": {"oven": {"capacity": 50}}}
    spec["facilities"]["bakery"]["private"] = own
    return spec


@pytest.mark.parametrize(
    ("guess", "words"),
    [
        ("bakery.resources.ovn.capacity=40..60", "did you mean 'oven'?"),
        ("bakery.items.bred.holding_cost=1..3", "did you mean 'bread'?"),
        ("bakery.inputs.flower.order_cost=1..3", "did you mean 'flour'?"),
        ("bakery.items.bread.demand=8..12", "in percent"),
    ],
)
def test_a_guess_at_what_a_facility_does_not_have_is_refused(guess, words, cli, save):
    done = cli("case", save(with_an_oven()), "--guess", guess)
    assert done.status == 2
    assert words in " ".join(done.err.split())


def test_a_scenario_with_no_feasible_plan_gets_the_advice_of_a_run(tmp_path):
    with pytest.raises(lotpact.NoAgreement, match="capacity of mill from 4 to 10"):
        estimated(bakery(mill={"capacity": 4}), tmp_path)


def test_a_misspelt_guess_is_named_with_the_nearest_field(cli, save):
    error = " ".join(cli("case", save(bakery()), "--guess", "mill.setup_cots=1..2").err.split())
    assert "the guesses, facility 'mill', field 'setup_cots'" in error
    assert "did you mean 'setup_cost'?" in error


def test_the_terminal_and_the_report_set_todays_plan_beside_the_others(cli, save, tmp_path):
    options = ("--today", save(ORDERS, "today.csv"), "--seasons", 2, "--periods", 2, "--jobs", 1)
    result = cli("case", save(bakery({"capacity": 25})), *options, "--report", "case.html", "--json").json
    assert result["total"]["today"] == approx(230 / 4 * WEEKS_A_YEAR)
    assert "above its capacity" in (tmp_path / "case.html").read_text()
    assert not list(tmp_path.glob("*.progress.jsonl"))


def test_the_page_estimates_a_case(save, tmp_path):
    spec = bakery()
    spec["terms"]["effort"] = 0.1
    save(spec, "plan.yaml")
    with ExitStack() as stack:
        page = Page(tmp_path, stack)
        assert "Is it worth it?" in page.get("/scenarios/plan.yaml")
        assert "is no guess" in page.refusal("POST", "/scenarios/plan.yaml/case", guesses="mill")
        run = page.post("/scenarios/plan.yaml/case", {"today": ("today.csv", ORDERS)}, seasons=2)
        page.comes_to(run, "estimated")
        assert "EUR a year" in page.get(run)
        assert "Costs and gains in a year" in page.get(f"{run}/case")
        assert "EUR a year" in page.get("/scenarios/plan.yaml")
    assert json.loads((tmp_path / "runs/001/case.json").read_text())["today"] == "today's plan"


def test_a_guess_at_demand_beside_a_fixed_plan_of_today_is_warned_of(tmp_path):
    today = plan_of_today(lotpact.from_dict(bakery()), None)
    for field, is_warned in (("bakery.demand", True), ("mill.setup_cost", False)):
        case = estimated(bakery(), tmp_path, seasons=4, periods=2, today=today, guesses={field: "50%..150%"})
        assert any("keeps its quantities" in warning for warning in case.warnings) == is_warned


def test_a_lead_time_that_is_guessed_in_percent_is_rounded_to_whole_periods(tmp_path):
    spec = bakery(mill={"lead_time": 1, "opening_stock": 40})
    case = estimated(spec, tmp_path, seasons=4, periods=2, guesses={"mill.lead_time": "100%..200%"})
    assert case.seasons == 4
