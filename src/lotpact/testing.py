"""Checks for authors of cost models to call in their own tests. Each raises `AssertionError` with the reason."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from itertools import accumulate, product
from operator import sub
from typing import NamedTuple

from lotpact.agents.plugins import Guard
from lotpact.core.errors import ModelError
from lotpact.inventory.lots.parts import FacilityPlan
from lotpact.inventory.ties import is_convex

__all__ = ["ModelCheck", "check_lot_model", "check_model", "check_plan_model", "sample_plan"]


class ModelCheck(NamedTuple):
    """What was found over the intervals tried."""

    convex: bool
    refused: tuple[float, ...]
    best: float


def check_model(model: object, intervals: Iterable[float] | None = None, *, convex: bool | None = None) -> ModelCheck:
    """Check that ``cost(interval)`` is finite or a refusal, accepts something, and always gives the same answer.

    Parameters
    ----------
    intervals
        By default 161 points from 1/1024 to 1024 time units, eight to each doubling.
    convex
        If given, also require that the cost is convex over them, or that it is not.
    """
    points = sorted(set(intervals) if intervals is not None else (2 ** (step / 8) for step in range(-80, 81)))
    costs = _answers(model, "cost", [(interval,) for interval in points])
    found = ModelCheck(
        is_convex(points, costs),
        tuple(interval for interval, cost in zip(points, costs, strict=True) if cost == math.inf),
        points[costs.index(min(costs))],
    )
    if convex is not None and found.convex != convex:
        raise AssertionError(f"the cost of {type(model).__name__} is {'' if found.convex else 'not '}convex")
    return found


def check_lot_model(
    model: object,
    periods: int,
    quantities: Sequence[float] = (0.5, 1, 10, 100, 1e3, 1e4),
    inputs: Sequence[str] = (),
) -> None:
    """The same for ``setup(period, quantity)`` and, for the named inputs, ``order(input, period, quantity)``."""
    if not inputs or Guard(model).offers("setup"):
        _answers(model, "setup", list(product(range(periods), quantities)))
    if inputs:
        _answers(model, "order", list(product(inputs, range(periods), quantities)))


def sample_plan(lots: Mapping[str, Sequence[float]], demand: Mapping[str, Sequence[float]]) -> FacilityPlan:
    """The plan of a facility that makes these lots for this demand, by item, with no inputs and no lead times."""
    stock = {item: list(accumulate(map(sub, own, demand[item]))) for item, own in lots.items()}
    made, outflow = ({item: list(map(float, given[item])) for item in lots} for given in (lots, demand))
    return FacilityPlan(made, {}, stock, {}, outflow, {})


def check_plan_model(model: object, plans: Iterable[FacilityPlan]) -> list[float]:
    """The same for ``plan_cost(plan)``, which must also leave each plan as it is. Returns the costs."""
    given = list(plans)
    before = deepcopy(given)
    costs = _answers(model, "plan_cost", [(plan,) for plan in given])
    if given != before:
        raise AssertionError(f"{type(model).__name__}.plan_cost changes the plan that it is given")
    return costs


def _answers(model: object, method: str, calls: Sequence[tuple[object, ...]]) -> list[float]:
    guard = Guard(model)
    name = f"{type(model).__name__}.{method}"
    try:
        answers = [guard.ask(method, *call) for call in calls]
        again = [guard.ask(method, *call) for call in reversed(calls)][::-1]
    except ModelError as error:
        raise AssertionError(error.problems[0].message) from error
    for call, first, second in zip(calls, answers, again, strict=True):
        if first != second:
            raise AssertionError(f"{name}{call} is not deterministic: it gave {first}, then {second}")
    if min(answers, default=math.inf) == math.inf:
        raise AssertionError(f"{name} refuses everything that was tried")
    return answers
