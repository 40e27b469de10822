"""Whether cooperating is worth it, from many seasons that are played side by side."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lotpact.api.negotiating import negotiate
from lotpact.api.solving import GivenPlan, evaluate, plan_of_today
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, NoAgreement, Undeliverable, about
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import DAYS, count, listing, number
from lotpact.desk.case import Case, WeightOfGuess, Worth
from lotpact.files.calendar import Calendar
from lotpact.networks.scenario import Scenario
from lotpact.oracle.lots.diagnosis import diagnose
from lotpact.oracle.lots.network import Network, horizon, uncoordinated
from lotpact.studies import guesses as guessing
from lotpact.studies.guesses import Guess, Range
from lotpact.studies.runner import Job, Runner
from lotpact.studies.variants import as_job, scenario_of
from lotpact.weekly.opening import SYSTEM
from lotpact.weekly.playing import play_season
from lotpact.weekly.repeating import repeated
from lotpact.weekly.rolling import RollingHorizon, longest_lead_time

SEASONS = 10
SEASONS_FOR_A_GUESS = 4
MOST_SEASONS = 10_000
MOST_PERIODS = 520
SHARE_OF_EFFORT = 0.1
"""A season has many negotiations, and each goes on from the one before, so each searches less than a single run."""
LEFT_OVER = 0.05
"""The share of its requirements from which a stock that is left at the end is worth a warning."""
Result = Mapping[str, Any]


def case(
    scenario: Scenario[Any],
    *,
    today: GivenPlan | None = None,
    guesses: Mapping[str, Range] | None = None,
    seasons: int | None = None,
    periods: int = 26,
    forecast_error: float = 0.2,
    seed: int = 0,
    plugins: Iterable[Pathlike] = (),
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume_in: Pathlike = ".",
    on_progress: Callable[[int, int], object] = lambda done, total: None,
) -> Case:
    """What better planning alone, and then cooperating, would be worth to each firm in a year.

    Parameters
    ----------
    today
        The plan that the firms follow today, as `lotpact.evaluate` takes it. By default it is a plain MRP run.
    guesses
        A range for each figure that is only a guess, by its field as `lotpact.sweep` names it.
    seasons, periods, forecast_error
        How many seasons are played, how long each is, and by what share forecasts are off at the far end of a plan.
        By default there are 10 seasons, and 4 more for each guess.

    The other arguments are those of `lotpact.sweep`.
    """
    with about(file=scenario.file):
        if scenario.public.system != SYSTEM:
            raise InputError("a case is played over periods, as only lot sizing has; use 'lotpact compare' instead")
        common = as_job(scenario, plugins)
    ranges = guessing.read_guesses(guesses or {}, scenario, common)
    if seasons is None:
        seasons = SEASONS + SEASONS_FOR_A_GUESS * len(ranges)
    _check_settings(seasons, len(ranges), periods, forecast_error, seed)
    priced_today = evaluate(scenario, plan_of_today(scenario, today), as_it_stands=True)
    common |= {"today": None if today is None else priced_today.plan}
    common |= {"periods": periods, "forecast_error": forecast_error}

    places, forecasts = guessing.draw(len(ranges), seasons, seed)
    seeds = np.random.SeedSequence(seed).generate_state(seasons)[forecasts].tolist()
    asked = []
    for shares, own_seed in zip(places.tolist(), seeds, strict=True):
        settings = [guess.setting(share) for guess, share in zip(ranges, shares, strict=True)]
        asked.append(common | {"set": settings, "seed": own_seed})
    results = Runner(jobs, scheduler, Path(resume_in), on_progress).run("case", _play, asked)
    played = [season for season, result in enumerate(results) if "reason" not in result]
    if len(set(forecasts[played])) < 2:
        reason = next(result["reason"] for result in results if "reason" in result)
        if priced_today.baseline_cost is None:  # even the scenario's own figures give no plan
            raise diagnose(scenario, Undeliverable(*reason.splitlines()))
        advice = "too few seasons came to their end; narrow any guesses, or try a smaller forecast error"
        raise Undeliverable(advice, *reason.splitlines())

    a_year = _periods_a_year(scenario)
    names = scenario.public.names
    today_costs, alone_costs, gains = (
        a_year * np.array([[results[season][part][name] for name in names] for season in played])
        for part in ("today", "alone", "gain")
    )
    weights = _weights(ranges, guessing.swings(places[played], forecasts[played], gains.sum(axis=1)))
    return Case(
        currency=scenario.terms.currency,
        time_unit=scenario.terms.time_unit,
        periods_a_year=a_year,
        seasons=len(played),
        periods=periods,
        window=horizon(scenario),
        forecast_error=forecast_error,
        seed=seed,
        today="a plain MRP run" if today is None else "today's plan",
        violations=(priced_today.model_extra or {})["violations"],
        facilities={
            name: Worth.of(today_costs[:, firm], alone_costs[:, firm], gains[:, firm], forecasts[played])
            for firm, name in enumerate(names)
        },
        total=Worth.of(today_costs.sum(axis=1), alone_costs.sum(axis=1), gains.sum(axis=1), forecasts[played]),
        guesses=weights,
        warnings=(
            *scenario.warnings,
            *_about_seasons(scenario, periods, results),
            *_about_leftovers(scenario, priced_today),
            *_about_guesses(ranges, weights, is_today_given=today is not None),
        ),
    )


def _check_settings(seasons: int, guesses: int, periods: int, forecast_error: float, seed: int) -> None:
    fewest = 2 * (guesses + 1)
    if not fewest <= seasons <= MOST_SEASONS:
        raise InputError(f"give from {fewest} to {MOST_SEASONS:,} seasons")
    if not (2 <= periods <= MOST_PERIODS and 0 <= forecast_error <= 1 and seed >= 0):
        raise InputError(f"give 2 to {MOST_PERIODS} periods, a forecast error from 0 to 1, and a seed of 0 or more")


def _play(job: Job) -> dict[str, Any]:
    """One season under one draw of the guesses. Its figures are for one period."""
    try:
        with redirect_stdout(sys.stderr):
            scenario = scenario_of(job)
            today = plan_of_today(scenario, job["today"])
            return {
                "today": _costs_a_period(scenario, today),
                "alone": _costs_a_period(scenario, uncoordinated(scenario).plans),
                **_season(scenario, job["periods"], job["forecast_error"], job["seed"]),
            }
    except NoAgreement as error:
        return {"reason": str(error)}


def _costs_a_period(scenario: Scenario[Any], plan: GivenPlan) -> dict[str, float]:
    priced = evaluate(scenario, plan, as_it_stands=True)
    return {name: entry.cost / horizon(scenario) for name, entry in priced.facilities.items()}


def _season(scenario: Scenario[Any], periods: int, forecast_error: float, seed: int) -> dict[str, Any]:
    """The last plan too looks a whole window ahead, and the last standing values the stock that is left.

    Lots need not be whole numbers. That makes each firm's program several times quicker.
    """
    window = horizon(scenario)
    changes = {"payment": "as-you-go", "effort": SHARE_OF_EFFORT * scenario.terms.effort, "whole_units": False}
    scenario = replace(scenario, public=replace(scenario.public, terms=scenario.terms.model_copy(update=changes)))
    scenario = repeated(scenario, periods + window - 1)
    network = Network(scenario)
    rolling = RollingHorizon(scenario, network.plants, window, longest_lead_time(network.merged), forecast_error, seed)
    season = play_season(rolling, negotiate, None, periods)
    covered = periods - 1 + season.paid_periods[-1]
    return {"gain": {name: standings[-1] / covered for name, standings in season.standings.items()}}


def _periods_a_year(scenario: Scenario[Any]) -> float:
    days = Calendar.of(scenario.terms).mean_days or float(DAYS["week"])
    return float(DAYS["year"]) / days


def _weights(guesses: Sequence[Guess], swings: Sequence[tuple[float, float]]) -> tuple[WeightOfGuess, ...]:
    """The one that is surest to matter comes first."""
    weights = []
    for guess, (swing, margin) in zip(guesses, swings, strict=False):
        weights.append(WeightOfGuess(field=guess.field, range=guess.in_words(), swing=swing, margin=margin))
    return tuple(sorted(weights, key=lambda weight: weight.margin - abs(weight.swing)))


def _about_guesses(guesses: Sequence[Guess], weights: Sequence[WeightOfGuess], *, is_today_given: bool) -> list[str]:
    warnings = []
    if guesses and not weights:
        warnings.append("Too few seasons came to their end to tell which guesses matter; give more seasons.")
    fields = [guess.field for guess in guesses if guess.changes_requirements]
    if fields and is_today_given:
        warnings.append(
            f"Today's plan keeps its quantities whatever is guessed for {listing(fields, 3)}, so it may leave demand "
            "unmet at no cost, or pile up stock. Do not rely on today's cost or the gain alone."
        )
    return warnings


def _about_leftovers(scenario: Scenario[Any], today: Outcome) -> list[str]:
    """Stock that was paid for and is still there is no cost that comes again each year."""
    if today.baseline_cost is None:
        return []
    alone = evaluate(scenario, uncoordinated(scenario).plans, as_it_stands=True)
    left_over = []
    for name, sheet in today.worksheets.items():
        for grid, other in zip(sheet.grids, alone.worksheets[name].grids, strict=True):
            more = grid.stock[-1] - other.stock[-1]
            if more > LEFT_OVER * sum(grid.requirements):
                left_over.append(f"{number(more)} of '{grid.name}' at {name}")
    if not left_over:
        return []
    return [
        f"Today's plan ends with more stock than the best plans alone: {listing(left_over, 4)}. What that stock cost "
        "counts as a gain alone, though it is not lost. A longer horizon makes this matter less."
    ]


def _about_seasons(scenario: Scenario[Any], periods: int, results: Sequence[Result]) -> list[str]:
    warnings = []
    if periods < 2 * horizon(scenario):
        warnings.append(
            "The seasons are shorter than two horizons, so what is gained or lost once at the start weighs too much in "
            f"a year; give at least {2 * horizon(scenario)} periods."
        )
    if not Calendar.of(scenario.terms).mean_days:
        warnings.append("A period counts as a week here; if it is none, set the term time_unit.")
    if reasons := [result["reason"].splitlines()[0] for result in results if "reason" in result]:
        why = listing(sorted(set(reasons)), 2)
        warnings.append(
            f"The figures leave out {count(len(reasons), 'season')} in which demand could not be met, so they may be "
            f"too good ({why}). A backlog_cost or a lost_sale_cost lets such a season go on."
        )
    return warnings
