"""A tree as stages: stock points that can hold stock, each with the points upstream that move with it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lotpact.core.messages import Floats
from lotpact.inventory.lots.textbook.echelon_tables import single_periods
from lotpact.inventory.lots.textbook.lot_tables import holding_table
from lotpact.inventory.lots.textbook.node import Point, Schedule
from lotpact.oracle.lots.network import Network


class Member(NamedTuple):
    """A facility's product (``input`` is ``None``) or input, with its units in one unit sold at the market."""

    facility: str
    input: str | None
    point: Point
    scale: float


@dataclass(eq=False)
class Stage:
    """Quantities and rates are per unit sold at the market."""

    members: list[Member]
    customer: "Stage | None"
    feeders: list["Stage"] = field(default_factory=list)

    @property
    def holding(self) -> Floats:
        first = self.members[0]
        return np.zeros(len(first.point.fixed)) if first.point.holding is None else first.point.holding * first.scale

    @property
    def echelon(self) -> Floats:
        return self.holding - sum(feeder.holding for feeder in self.feeders)

    @property
    def fixed(self) -> Floats:
        return np.asarray(np.sum([member.point.fixed for member in self.members], axis=0))

    def table(self, stream: Floats, rates: Floats) -> Floats:
        table = holding_table(stream, rates)
        for member in self.members:
            table += member.point.lot_costs(stream * member.scale)
        return single_periods(table) if self.members[0].point.holding is None else table


def stages(network: Network, market: str, without: str | None = None) -> list[Stage]:
    """The stages that feed a market, customers first, leaving out one facility and all beyond it."""
    found: list[Stage] = []
    waiting: list[tuple[Member, Stage | None]] = [(Member(market, None, network.nodes[market].product, 1.0), None)]
    for member, customer in waiting:
        if customer and member.point.holding is None:
            stage = customer
            stage.members.append(member)
        else:
            found.append(stage := Stage([member], customer))
            if customer:
                customer.feeders.append(stage)
        waiting.extend((upstream, stage) for upstream in _feeding(network, member) if upstream.facility != without)
    return found


def _feeding(network: Network, member: Member) -> Iterator[Member]:
    if member.input is None:
        for name, point in network.nodes[member.facility].inputs.items():
            yield Member(member.facility, name, point, member.scale * point.usage)
    elif member.input in network.public.suppliers(member.facility):
        yield Member(member.input, None, network.nodes[member.input].product, member.scale)


def schedules(arrivals: Mapping[Stage, Floats]) -> dict[str, Schedule]:
    """Each facility's schedule, from what arrives at each stage."""
    flows = {(m.facility, m.input): m.scale * moved for stage, moved in arrivals.items() for m in stage.members}
    orders: dict[str, dict[str, Floats]] = {facility: {} for facility, _ in flows}
    for (facility, name), quantities in flows.items():
        if name is not None:
            orders[facility][name] = quantities
    return {facility: Schedule(flows[facility, None], received) for facility, received in orders.items()}
