from functools import partial

from lotpact.agents.costs.lots import PlantCosts
from lotpact.catalog.system import System
from lotpact.inventory.lots.lagrangian import DynamicProgram, SilverMeal
from lotpact.networks import shapes
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.lots import chain, exact
from lotpact.oracle.lots.single_pass import blackburn_millen, mclaren, single_pass, wagner_whitin
from lotpact.oracle.simulation import lots
from lotpact.protocols.lots.frame import LotProtocol
from lotpact.protocols.lots.hlh import Hlh
from lotpact.protocols.lots.tariff import tariff

SYSTEM = System(
    name="lot-sizing",
    summary="Serial and assembly chains, or a warehouse and its retailers, with demand by period",
    terms=LotSizingTerms,
    shape=shapes.tree_or_star,
    supplier=PlantCosts,
    buyer=PlantCosts,
    protocols={
        "tariff": tariff,
        "hlh-dp": partial(Hlh, solver=DynamicProgram),
        "hlh-sm": partial(Hlh, solver=SilverMeal),
        "uncoordinated": LotProtocol,
    },
    methods={
        "optimum": exact.optimum,
        "zero-inventory": exact.zero_inventory,
        "sp-ww": single_pass(wagner_whitin),
        "sp-kcc": single_pass(blackburn_millen),
        "sp-ms": single_pass(mclaren),
    },
    read=chain.read,
    price=chain.price,
    simulate=lots.lots,
    baseline=chain.uncoordinated,
    check=chain.unequal_series,
)
