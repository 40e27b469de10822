from functools import partial

from lotpact.agents.costs.intervals import BuyerCosts, WarehouseCosts
from lotpact.catalog.system import System
from lotpact.networks import shapes
from lotpact.networks.terms import HubTerms
from lotpact.oracle import warehouse as oracle
from lotpact.oracle.hubs import with_global_information
from lotpact.oracle.simulation import cycles
from lotpact.protocols.intervals import IntervalProtocol, uncoordinated
from lotpact.protocols.warehouse import Warehouse, quotes, swmb

SYSTEM = System(
    name="warehouse",
    summary="One warehouse and its buyers, constant demand, power-of-two intervals",
    terms=HubTerms,
    shape=shapes.star,
    supplier=WarehouseCosts,
    buyer=BuyerCosts,
    protocols={
        "swmb-pi": partial(IntervalProtocol, hub=Warehouse, search=swmb, convex=True),
        "quotes": partial(IntervalProtocol, hub=Warehouse, search=quotes),
        "uncoordinated": partial(IntervalProtocol, hub=Warehouse, search=uncoordinated),
    },
    methods={
        "optimum": oracle.optimum,
        "swmb-gi": with_global_information(Warehouse, swmb),
        "roundy": oracle.roundy,
        "lower-bound": oracle.lower_bound,
    },
    read=oracle.read,
    price=oracle.price,
    simulate=cycles.warehouses,
    baseline=with_global_information(Warehouse, uncoordinated),
)
