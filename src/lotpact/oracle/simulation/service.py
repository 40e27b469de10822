"""A warehouse and its retailers under random demand."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from scipy.special import gammaincc

from lotpact.core.messages import Floats
from lotpact.fields.values import for_name
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Plans
from lotpact.oracle.simulation.stock import Options, Play, Played, Stock, Window, check_movements
from lotpact.oracle.simulation.units import Shelves, batch_supply, demand_times, in_turn, next_epoch, run_length


def _cast(scenario: Scenario[Any]) -> tuple[str, Any, dict[str, Any]]:
    hub = scenario.public.sources[0]
    return hub, scenario.costs(hub), {name: scenario.costs(name) for name in scenario.public.sinks}


def _values(field: Any) -> list[float]:
    return list(field.values()) if isinstance(field, dict) else [field]


def periodic_review(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    """Costs are counted at the end of each period."""
    hub, own, retailers = _cast(scenario)
    memory = (
        own.lead_time + max(r.lead_time for r in retailers.values()) + max(plan["interval"] for plan in plans.values())
    )
    window, end = run_length(options, sum(r.demand for r in retailers.values()), memory)
    window = Window(window.start, math.ceil(window.end))
    streams = {name: demand_times(options.rng, retailer.demand, end) for name, retailer in retailers.items()}
    asked, ranks = in_turn(streams)
    receipts = next_epoch(asked, plans[hub]["interval"]) + own.lead_time
    ready = np.maximum(np.append(np.zeros(plans[hub]["base_stock"]), receipts)[: len(asked)], asked)
    stock, in_transit, played = Stock(plans[hub]["base_stock"]).move(receipts, 1.0), Stock(), {}
    for name, retailer in retailers.items():
        shipped = next_epoch(ready[ranks[name]], plans[name]["interval"], own.lead_time)
        stock.move(shipped, -1.0)
        in_transit.move(shipped, 1.0).move(shipped + retailer.lead_time, -1.0)
        shelves, rates = Shelves(window), (retailer.holding_cost, retailer.backorder_cost)
        shelves.add(
            plans[name]["base_stock"],
            streams[name],
            shipped + retailer.lead_time,
            rates,
            np.floor(streams[name]),
        )
        played[name] = shelves.played(retailer.order_cost / plans[name]["interval"])
    cost = own.order_cost / plans[hub]["interval"] + own.holding_cost * (
        stock.means(window)[0] + in_transit.means(window)[0]
    )
    return Play({hub: Played(cost, stock, window), **played}, True)


def consolidation(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    hub, own, retailers = _cast(scenario)
    plan, terms, sellers = plans[hub], scenario.terms, defaultdict[str, dict[str, float]](dict)
    for name, retailer in retailers.items():
        for product, rate in retailer.products.items():
            sellers[product][name] = rate
    memory = (
        max(_values(own.lead_time))
        + max(max(_values(r.lead_time)) for r in retailers.values())
        + max(plan["interval"].values())
    )
    memory += max(for_name(own.batch_size, product) / sum(rates.values()) for product, rates in sellers.items())
    window, end = run_length(options, sum(sum(rates.values()) for rates in sellers.values()), memory)
    shelves, loads, stocks, cost = (
        {name: Shelves(window) for name in retailers},
        defaultdict[str, list[Floats]](list),
        [],
        0.0,
    )
    for product, rates in sellers.items():
        streams = {
            n: demand_times(options.rng, rate, end, for_name(retailers[n].variance_to_mean, product))
            for n, rate in rates.items()
        }
        asked, ranks = in_turn(streams)
        ready, stock = batch_supply(
            asked, *(for_name(f, product) for f in (plan["reorder_point"], own.batch_size, own.lead_time))
        )
        for name, stream in streams.items():
            retailer, shipped = (
                retailers[name],
                next_epoch(ready[ranks[name]], plan["interval"][terms.group_of[name]]),
            )
            stock.move(shipped, -1.0)
            loads[terms.group_of[name]].append(shipped)
            base, lead, *prices = (
                for_name(f, product)
                for f in (
                    plans[name]["base_stock"],
                    retailer.lead_time,
                    retailer.holding_cost,
                    retailer.backorder_cost,
                )
            )
            shelves[name].add(base, stream, shipped + lead, prices)
        stocks.append(stock)
        cost += for_name(own.holding_cost, product) * stock.means(window)[0]
    shipping, emissions = np.sum(
        [_shipments(own, plan, g, np.concatenate(units), window) for g, units in loads.items()], axis=0
    )
    warehouse = Played(
        cost + shipping + terms.emissions_price * emissions,
        Stock.total(stocks),
        window,
        emissions=emissions if own.freight else None,
    )
    return Play({hub: warehouse} | {name: shelf.played() for name, shelf in shelves.items()}, True)


def _shipments(own: Any, plan: dict[str, Any], group: str, shipped: Floats, window: Window) -> tuple[float, float]:
    """The cost and the emissions of a group's scheduled shipments, per time unit."""
    interval = plan["interval"][group]
    first, last = math.ceil(window.start / interval), math.ceil(window.end / interval) + 1
    check_movements(last)
    sizes = np.bincount(np.rint(shipped[shipped < last * interval] / interval).astype(int), minlength=last)[first:last]
    fixed = own.shipment_cost.get(group, 0.0) if isinstance(own.shipment_cost, dict) else own.shipment_cost
    if (freight := own.freight.get(group)) is None:
        return fixed / interval, 0.0
    train = next(option for option in freight.reservations if option.capacity == plan["reserved_capacity"][group])
    overflow = (sizes - train.capacity).clip(0)
    trucks, units = np.ceil(overflow / freight.truck_capacity).mean(), overflow.mean()
    cost = fixed + train.cost + trucks * freight.truck_cost + units * freight.truck_unit_cost
    return cost / interval, (
        train.emissions + trucks * freight.truck_emissions + units * freight.truck_unit_emissions
    ) / interval


def split_delivery(scenario: Scenario[Any], plans: Plans, options: Options) -> Play:
    hub, own, retailers = _cast(scenario)
    memory = own.lead_time + max(r.lead_time + own.batch_size / r.demand for r in retailers.values())
    window, end = run_length(options, sum(r.demand for r in retailers.values()), memory)
    streams = {name: demand_times(options.rng, retailer.demand, end) for name, retailer in retailers.items()}
    orders = {name: streams[name][r.batch_size - 1 :: r.batch_size] for name, r in retailers.items()}
    asked, ranks = in_turn({name: np.repeat(orders[name], r.batch_size) for name, r in retailers.items()})
    ready, stock = batch_supply(asked, plans[hub]["reorder_point"], own.batch_size, own.lead_time)
    played = {}
    for name, retailer in retailers.items():
        point, units = plans[name]["reorder_point"], ready[ranks[name]].reshape(-1, retailer.batch_size)
        split = (units[:, 0] < units[:, -1]) & (scenario.terms.delivery != "complete")
        if scenario.terms.delivery == "mixed":
            split &= (
                _loss_from_waiting(retailer, point, units - orders[name][:, None], own.holding_cost)
                > retailer.split_cost
            )
        shipped = np.where(split[:, None], units, units[:, -1:]).ravel()
        stock.move(shipped, -1.0)
        shelves = Shelves(window)
        shelves.add(
            point + retailer.batch_size,
            streams[name],
            shipped + retailer.lead_time,
            (retailer.holding_cost, retailer.backorder_cost),
        )
        played[name] = shelves.played(window.rate(orders[name], split * retailer.split_cost))
    return Play({hub: Played(own.holding_cost * stock.means(window)[0], stock, window), **played}, True)


def _loss_from_waiting(retailer: Any, reorder_point: int, waits: Floats, fee: float) -> Floats:
    """The rule of mixed delivery: what each order is expected to lose if its early units wait for its last."""
    rank = np.maximum(reorder_point + np.arange(1, retailer.batch_size + 1), 0)

    def time_on_shelf(wait: Floats) -> Floats:
        """Until the unit's customer comes, whose arrival time is Erlang."""
        due = retailer.demand * (retailer.lead_time + wait)
        return np.asarray(rank * gammaincc(rank + 1, due) - due * gammaincc(rank.clip(1), due) * (rank > 0)) / float(
            retailer.demand
        )

    shelved = time_on_shelf(waits[:, -1:]) - time_on_shelf(waits)
    later = waits[:, -1:] - waits
    return np.asarray(
        ((retailer.holding_cost + retailer.backorder_cost) * shelved + (retailer.backorder_cost + fee) * later).sum(
            axis=1
        )
    )
