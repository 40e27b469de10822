"""The smaller programs that a textbook chain or star allows."""

from collections.abc import Callable

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.textbook.lot_tables import closure, quantities
from lotpact.inventory.lots.textbook.multi_commodity import Flow, PlantFlows, demand_flow, lots_flow
from lotpact.inventory.lots.textbook.nested_paths import PathVariables
from lotpact.inventory.lots.textbook.node import Schedule
from lotpact.inventory.milp import Program
from lotpact.networks.shapes import is_distribution
from lotpact.oracle.lots.network import Network
from lotpact.oracle.lots.textbook.stages import Stage, schedules, stages

Reader = Callable[[Floats], dict[str, Schedule]]


def nested_is_optimal(network: Network) -> bool:
    """The conditions of Love (1972) and Crowston and Wagner (1973); a single stage needs only concave costs."""
    if is_distribution(network.public) or any(
        p.freight or p.custom for node in network.nodes.values() for p in node.points
    ):
        return False
    tree = stages(network, network.public.sinks[0])
    stocking = [stage for stage in tree if stage.members[0].point.holding is not None]
    return len(tree) == 1 or all(not np.ptp(stage.fixed) and stage.echelon.min() >= 0 for stage in stocking)


def zero_inventory(program: Program, network: Network) -> Reader:
    """A shortest path for each stage, nested in its customer's. A warehouse in a star plans freely."""
    hub = network.public.sources[0] if is_distribution(network.public) else None
    paths: dict[Stage, tuple[PathVariables, Floats]] = {}
    served, splits_pay = [], nested_is_optimal(network)
    for market, demand in network.demands.items():
        for stage in stages(network, market, without=hub):
            table = stage.table(demand, stage.echelon)
            path = PathVariables(program, _undominated(stage, table) if splits_pay else table)
            paths[stage] = path, demand
            if stage.customer:
                path.nest_in(paths[stage.customer][0])
            served += [lots_flow(program, path, demand * m.scale) for m in stage.members if hub and m.input == hub]
    warehouse = {hub: PlantFlows(program, network.nodes[hub], served)} if hub else {}

    def read(values: Floats) -> dict[str, Schedule]:
        arrivals = {stage: quantities(demand, path.path(values)) for stage, (path, demand) in paths.items()}
        return schedules(arrivals) | {name: flows.schedule(values) for name, flows in warehouse.items()}

    return read


def _undominated(stage: Stage, table: Floats) -> Floats:
    """Drop each lot that is better split, even if every stage downstream must then set up as well."""
    tolled, customer = table.copy(), stage.customer
    while customer:
        tolled[:-1] += customer.fixed[:, None]
        customer = customer.customer
    return np.where(tolled <= closure(tolled, tolled) * (1 + 1e-9), table, np.inf)


def unrestricted(program: Program, network: Network) -> Reader:
    flows: dict[str, PlantFlows] = {}
    for name, plant in network.nodes.items():
        served: list[Flow] = [flows[buyer].orders[name] for buyer in network.public.buyers(name)]
        flows[name] = PlantFlows(program, plant, served or [demand_flow(program, network.demands[name])])
    return lambda values: {name: plant.schedule(values) for name, plant in flows.items()}
