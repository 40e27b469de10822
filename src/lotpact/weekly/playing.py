"""A season, played by negotiating in every period and carrying out the first of each plan."""

from collections.abc import Callable

from lotpact.core.errors import NoAgreement, Undeliverable
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import period_name
from lotpact.weekly.dates import start_of
from lotpact.weekly.opening import PROTOCOL
from lotpact.weekly.rolling import RollingHorizon
from lotpact.weekly.season import Season, season_of

ADVICE = "A backlog_cost or a lost_sale_cost lets a season go on where demand cannot be met."


def play_season(
    horizon: RollingHorizon,
    negotiate: Callable[..., Outcome],
    on_progress: Callable[[int, int], object] | None,
    periods: int,
) -> Season:
    """Play the first so many ``periods``. ``negotiate`` is `lotpact.negotiate`, which lies in a layer above."""
    labels = horizon.scenario.terms.periods
    warnings = _about_the_window(horizon)
    weeks: list[Outcome] = []
    for period in range(periods):
        if on_progress:
            on_progress(period, periods)
        week = horizon.seen_from(period)
        last = weeks[-1] if weeks else None
        dates_tell = start_of(week.terms) is not None
        elapsed = None if last is None or dates_tell else 1
        try:
            weeks.append(negotiate(week, PROTOCOL, keep_messages=False, after=last, elapsed=elapsed))
        except NoAgreement as error:
            reason, *details = str(error).splitlines()
            where = f"planning from {period_name(period, labels)}"
            raise Undeliverable(f"{where}, {reason}", *details, *warnings, ADVICE) from None
        horizon.carry_out(period, weeks[-1])
    warnings += horizon.scenario.warnings
    warnings += dict.fromkeys(order for agreed in weeks for own in agreed.minutes for order in own.unkept)
    return season_of(weeks, labels, horizon.window, warnings, forecast_error=horizon.error, seed=horizon.seed)


def _about_the_window(horizon: RollingHorizon) -> list[str]:
    lead = horizon.known
    if lead and horizon.window < min(lead + 2, horizon.periods):
        too_short = f"A window of {horizon.window} is too short for lead times that add up to {lead}"
        return [f"{too_short}; give at least {lead + 2}."]
    return []
