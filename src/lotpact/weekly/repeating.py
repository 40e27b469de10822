"""A season from a scenario that covers only one horizon, by repeating its figures."""

from dataclasses import replace
from itertools import cycle, islice
from typing import Any

from pydantic import BaseModel

from lotpact.fields.lots import NOT_BY_PERIOD, FreightTable
from lotpact.networks.scenario import Scenario
from lotpact.weekly.dates import start_of

_ONLY_ONCE = (*NOT_BY_PERIOD, "past_orders", "receipts", "fixed")
"""Open orders and pinned lots belong to their own periods."""


def repeated(scenario: Scenario[Any], periods: int) -> Scenario[Any]:
    """With every series starting again at its end, until it has so many periods."""
    private = {name: replace(own, costs=_repeated(own.costs, periods)) for name, own in scenario.private.items()}
    terms = scenario.terms.model_copy(update={"start": start_of(scenario.terms), "periods": None, "horizon": None})
    return replace(scenario, public=replace(scenario.public, terms=terms), private=private)


def _repeated(value: Any, periods: int) -> Any:
    if isinstance(value, FreightTable):
        return value
    if isinstance(value, BaseModel):
        series = {name: _repeated(inner, periods) for name, inner in value if inner and name not in _ONLY_ONCE}
        return value.model_copy(update=series)
    if isinstance(value, dict):
        return {key: _repeated(inner, periods) for key, inner in value.items()}
    if isinstance(value, tuple):
        return tuple(islice(cycle(value), periods))
    return value
