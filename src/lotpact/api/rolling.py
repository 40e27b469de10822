"""A whole season, planned again in every period, with and without cooperation."""

from collections.abc import Callable
from typing import Any

from lotpact.api.negotiating import negotiate
from lotpact.core.errors import InputError
from lotpact.networks.scenario import Scenario
from lotpact.oracle.lots.network import Network
from lotpact.weekly.opening import SYSTEM
from lotpact.weekly.playing import play_season
from lotpact.weekly.rolling import RollingHorizon, longest_lead_time
from lotpact.weekly.season import Season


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
    horizon = RollingHorizon(scenario, network.plants, window, lead, forecast_error, seed)
    return play_season(horizon, negotiate, on_progress, periods)
