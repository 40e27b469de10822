from functools import partial

from lotpact.agents.costs.shared import RetailerCosts, SupplierCosts
from lotpact.catalog.system import System
from lotpact.networks import shapes
from lotpact.networks.terms import SharedWarehouseTerms
from lotpact.oracle.shared import constant as oracle
from lotpact.oracle.simulation import intervals
from lotpact.protocols.shared.quotes import OperatorQuotes
from lotpact.protocols.shared.retailer_led import ORDER_UP_TO, ZERO_INVENTORY, RetailerLed

SYSTEM = System(
    name="shared-warehouse",
    summary="Several suppliers and retailers that share a warehouse, constant demand",
    terms=SharedWarehouseTerms,
    shape=shapes.two_tiers,
    supplier=SupplierCosts,
    buyer=RetailerCosts,
    protocols={
        "quotes": OperatorQuotes,
        "retailer-led-zio": partial(RetailerLed, rule=ZERO_INVENTORY),
        "retailer-led-order-up-to": partial(RetailerLed, rule=ORDER_UP_TO),
        "retailer-led-power-of-two": RetailerLed,
    },
    methods={
        "optimum": oracle.optimum,
        "lower-bound": oracle.lower_bound,
        "power-of-two": oracle.rounded(),
        "power-of-two-down": oracle.rounded(oracle.level_below),
        "zio": oracle.zio,
    },
    read=oracle.read,
    price=oracle.price,
    simulate=intervals.warehouses,
    baseline=oracle.retailer_led,
)
