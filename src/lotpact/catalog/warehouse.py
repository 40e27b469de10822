from functools import partial

from lotpact.agents.costs.intervals import BuyerCosts, WarehouseCosts
from lotpact.catalog.system import System
from lotpact.networks import shapes
from lotpact.networks.terms import HubTerms
from lotpact.oracle.intervals import warehouse as oracle
from lotpact.oracle.intervals.plans import with_global_information
from lotpact.oracle.simulation import intervals
from lotpact.protocols.intervals.quoting import IntervalProtocol, uncoordinated
from lotpact.protocols.intervals.sealed_warehouse import SealedWarehouse
from lotpact.protocols.intervals.warehouse import Warehouse, quotes, swmb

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
        "sealed": SealedWarehouse,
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
    simulate=intervals.warehouses,
    baseline=with_global_information(Warehouse, uncoordinated),
)
