from functools import partial

from lotpact.agents.costs.lots.section import PlantCosts
from lotpact.catalog.system import System
from lotpact.core.errors import refuse
from lotpact.inventory.lots.textbook.lagrangian import DynamicProgram, SilverMeal
from lotpact.networks import shapes
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.lots import diagnosis, exact, mismatches, network, reading, slips
from lotpact.oracle.lots.textbook.single_pass import blackburn_millen, mclaren, single_pass, wagner_whitin
from lotpact.oracle.simulation import lots
from lotpact.protocols.lots.sealed.protocol import SealedLots
from lotpact.protocols.lots.textbook.firm_orders import LotProtocol, beyond_textbook
from lotpact.protocols.lots.textbook.hlh import Hlh
from lotpact.protocols.lots.textbook.tariff import MAX_PERIODS, tariff

_ALONE = "uncoordinated-with-teller"


def _choose(scenario: network.LotScenario, name: str | None) -> str:
    """The published protocols where they apply, and a teller everywhere else. Only that pays as you go."""
    public = scenario.public
    beyond = network.beyond_textbook(scenario)
    if name is None:
        retailers = public.sinks if shapes.is_distribution(public) else ()
        stores = any(
            i.outside and i.holding_cost is not None for r in retailers for i in scenario.costs(r).inputs.values()
        )
        long = len(public.names) > 1 and network.horizon(scenario) > MAX_PERIODS
        return "sealed" if beyond or stores or long or public.terms.pays_as_you_go else "tariff"
    if beyond and beyond[0] and name in ("tariff", "hlh-dp", "hlh-sm"):
        refuse(beyond_textbook(beyond[1], beyond[0]))
    return _ALONE if beyond and name == "uncoordinated" else name


SYSTEM = System(
    name="lot-sizing",
    summary="Any network with demand by period: items, bills of materials, capacities, lead times and stock",
    terms=LotSizingTerms,
    shape=shapes.connected_with_shares,
    supplier=PlantCosts,
    buyer=PlantCosts,
    protocols={
        "tariff": tariff,
        "sealed": SealedLots,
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
    read=reading.read,
    price=network.price,
    simulate=lots.lots,
    baseline=network.uncoordinated,
    check=mismatches.mismatches,
    slips=slips.in_network,
    slips_of_firm=slips.at_firm,
    choose=_choose,
    variants={_ALONE: partial(SealedLots, joint=False)},
    worksheets=network.worksheets,
    diagnose=diagnosis.diagnose,
)
