"""Pricing a plan for a shared warehouse under Poisson demand."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from lotpact.agents.sections import keyed
from lotpact.core.errors import Problem, about, refuse
from lotpact.core.messages import Frozen
from lotpact.fields.values import Count, IntegerByName, Whole, for_name
from lotpact.networks.scenario import Scenario
from lotpact.networks.terms import PoissonWarehouseTerms
from lotpact.oracle.answers import Plans, Priced, priced, read_plans
from lotpact.protocols.shared.poisson import APPROXIMATION

PoissonScenario = Scenario[PoissonWarehouseTerms]


class RetailerPlan(Frozen):
    batch_size: Count
    base_stock: IntegerByName


class SupplierPlan(Frozen):
    reorder_point: Whole
    base_stock: Count


def price(scenario: PoissonScenario, plans: Plans) -> Priced:
    public, costs, streams = scenario.public, {}, defaultdict(list)
    for name in public.sinks:
        with about(facility=name):
            suppliers, batch = public.suppliers(name), plans[name]["batch_size"]
            retailer = scenario.costs(name).selling(suppliers)
            costs[name] = retailer.cost(
                batch, [for_name(plans[name]["base_stock"], supplier) for supplier in suppliers]
            )
        for product, supplier in enumerate(suppliers):
            streams[supplier].append(retailer.order_rates(batch, product))
    for name in public.sources:
        with about(facility=name):
            costs[name] = scenario.costs(name).facing(streams[name]).cost(**plans[name])
    return replace(priced(plans, costs), notes=(APPROXIMATION,))


def read(scenario: PoissonScenario, given: Mapping[str, Any]) -> Plans:
    plans = read_plans(scenario, given, lambda name: RetailerPlan if scenario.public.suppliers(name) else SupplierPlan)
    refuse(replace(problem, facility=name) for name, plan in plans.items() for problem in _faults(scenario, name, plan))
    return plans


def _faults(scenario: PoissonScenario, name: str, plan: Mapping[str, Any]) -> Iterator[Problem]:
    if suppliers := scenario.public.suppliers(name):
        yield from keyed(plan["base_stock"], suppliers, "base_stock", "one of its suppliers")
        if (capacity := scenario.terms.truck_capacity) and plan["batch_size"] > capacity:
            yield Problem(f"this does not fit a truck; use at most {capacity}", field="batch_size")
    elif plan["base_stock"] <= 2 * plan["reorder_point"]:
        message = "the model allows one order on its way at a time; make this more than twice the reorder point"
        yield Problem(message, field="base_stock")
