"""A whole season, planned again in every period, with and without cooperation."""

from collections.abc import Callable
from typing import Any

from lotpact.api.negotiating import negotiate
from lotpact.core.errors import InputError, NoAgreement, Undeliverable
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import period_name
from lotpact.networks.scenario import Scenario
from lotpact.oracle.lots.network import Network
from lotpact.weekly.dates import start_of
from lotpact.weekly.opening import PROTOCOL, SYSTEM
from lotpact.weekly.rolling import RollingHorizon, longest_lead_time
from lotpact.weekly.season import Season, season_of


def simulate_rolling(
    scenario: Scenario[Any],
    window: int,
    *,
    forecast_error: float = 0.0,
    seed: int = 0,
    on_progress: Callable[[int, int], object] | None = None,
) -> Season:
    """Negotiate ``window`` periods of a long scenario, carry out the first, and plan again, to its end.

    The scenario's demand is what really comes. It is known as far ahead as the longest lead time through the network.
    Beyond that, a forecast is off by a share that grows to ``forecast_error`` at the end of the window.
    """
    if scenario.public.system != SYSTEM:
        raise InputError("only lot sizing plans period after period; drop --rolling")
    network = Network(scenario)
    periods = network.periods
    if not (0 < window <= periods and 0 <= forecast_error <= 1 and seed >= 0):
        raise InputError(
            f"give a window of 1 to {periods} periods, a forecast error from 0 to 1, and a seed of 0 or more"
        )
    lead = longest_lead_time(network.merged)
    warnings = []
    if lead and window < min(lead + 2, periods):
        warnings.append(
            f"A window of {window} is too short for lead times that add up to {lead}; give at least {lead + 2}."
        )

    labels = scenario.terms.periods
    horizon = RollingHorizon(scenario, network.plants, window, lead, forecast_error, seed)
    weeks: list[Outcome] = []
    for period in range(periods):
        if on_progress:
            on_progress(period, periods)
        try:
            weeks.append(_negotiated(horizon.seen_from(period), weeks[-1] if weeks else None))
        except NoAgreement as error:
            reason, *details = str(error).splitlines()
            advice = "A backlog_cost or a lost_sale_cost lets a season go on where demand cannot be met."
            where = f"planning from {period_name(period, labels)}"
            raise Undeliverable(f"{where}, {reason}", *details, *warnings, advice) from None
        horizon.carry_out(period, weeks[-1])
    warnings += scenario.warnings
    warnings += dict.fromkeys(order for week in weeks for own in week.minutes for order in own.unkept)
    return season_of(weeks, labels, window, warnings, forecast_error=forecast_error, seed=seed)


def _negotiated(week: Scenario[Any], last: Outcome | None) -> Outcome:
    dates_tell = start_of(week.terms) is not None
    elapsed = None if last is None or dates_tell else 1
    return negotiate(week, PROTOCOL, keep_messages=False, after=last, elapsed=elapsed)
