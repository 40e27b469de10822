"""Split deliveries: exact costs, and the optimum by enumeration."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from lotpact.core.errors import Problem, about, refuse
from lotpact.core.messages import Frozen
from lotpact.core.outcome import Entry
from lotpact.fields.values import Integer
from lotpact.inventory.service.split_delivery import Orderer, Queue
from lotpact.inventory.ties import cheaper
from lotpact.networks.scenario import Scenario
from lotpact.networks.terms import SplitDeliveryTerms
from lotpact.oracle.answers import Answer, Limits, Plans, Priced, below_target, read_plans
from lotpact.protocols.service.split_delivery import IN_CELLS

SplitScenario = Scenario[SplitDeliveryTerms]


class ReorderPlan(Frozen):
    reorder_point: Integer


def _orderers(scenario: SplitScenario) -> dict[str, Orderer]:
    return {name: scenario.costs(name).store().orderer for name in scenario.public.sinks}


def _queue(scenario: SplitScenario) -> Queue:
    with about(facility=(hub := scenario.public.sources[0])):
        queue: Queue = scenario.costs(hub).queue(_orderers(scenario), scenario.terms.delivery)
    return queue


def mismatches(scenario: SplitScenario) -> Iterator[Problem]:
    hub = scenario.public.sources[0]
    return (replace(problem, facility=hub) for problem in scenario.costs(hub).facing(_orderers(scenario)))


def read(scenario: SplitScenario, given: Mapping[str, Any]) -> Plans:
    plans, queue, hub = (
        read_plans(scenario, given, lambda name: ReorderPlan),
        _queue(scenario),
        scenario.public.sources[0],
    )
    problems = [
        Problem(f"this is too low; use {-orderer.batch} or more", name, "reorder_point")
        for name, orderer in queue.orderers.items()
        if plans[name]["reorder_point"] < -orderer.batch
    ]
    if plans[hub]["reorder_point"] < 0 or plans[hub]["reorder_point"] % queue.unit:
        problems.append(
            Problem(
                f"use 0 or more, in multiples of {queue.unit}, which divides all batch sizes",
                hub,
                "reorder_point",
            )
        )
    refuse(problems)
    return plans


def _at(scenario: SplitScenario, queue: Queue, point: int, plans: Plans) -> Priced:
    """The costs at a warehouse reorder point, with each retailer at its given reorder point or else its best."""
    hub, delivery = scenario.public.sources[0], scenario.terms.delivery
    rate, stock, entries = scenario.costs(hub).holding_cost, queue.on_hand(point), {}
    for name in queue.orderers:
        with about(facility=name):
            serving = (
                scenario.costs(name).store().serving(queue.waits(name, point), delivery, rate, **plans.get(name, {}))
            )
        figures: dict[str, Any] = {"fill_rate": serving.fill_rate}
        entries[name] = Entry(plan={"reorder_point": serving.reorder_point}, cost=serving.cost, **figures)
        stock += serving.on_hold
    notes = below_target(scenario, entries) + (IN_CELLS,) * (delivery == "mixed")
    return Priced({hub: Entry(plan={"reorder_point": point}, cost=rate * stock), **entries}, notes=notes)


def price(scenario: SplitScenario, plans: Plans) -> Priced:
    return _at(scenario, _queue(scenario), plans[scenario.public.sources[0]]["reorder_point"], plans)


def optimum(scenario: SplitScenario, limits: Limits) -> Answer:
    """Every warehouse reorder point up to one that never runs short."""
    queue = _queue(scenario)
    best = _at(scenario, queue, 0, {})
    for point in queue.reorder_points[1:]:
        if cheaper((found := _at(scenario, queue, point, {})).total, best.total):
            best = found
    return Answer({name: entry.plan for name, entry in best.entries.items()}, "optimal")
