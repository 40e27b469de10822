"""A season from a scenario that covers only one horizon, by repeating its figures."""

from dataclasses import replace
from itertools import cycle, islice
from typing import Any

from lotpact.networks.scenario import Scenario
from lotpact.weekly.dates import start_of
from lotpact.weekly.series import with_series

_ONLY_ONCE = ("receipts", "fixed")
"""Open orders and pinned lots belong to their own periods."""


def repeated(scenario: Scenario[Any], periods: int) -> Scenario[Any]:
    """With every series starting again at its end, until it has so many periods."""

    def repeat(series: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(islice(cycle(series), periods))

    private = {}
    for name, own in scenario.private.items():
        private[name] = replace(own, costs=with_series(own.costs, repeat, kept=_ONLY_ONCE))
    terms = scenario.terms.model_copy(update={"start": start_of(scenario.terms), "periods": None, "horizon": None})
    return replace(scenario, public=replace(scenario.public, terms=terms), private=private)
