from lotpact.agents.costs.service import DepotCosts, ShelfCosts
from lotpact.catalog.system import System
from lotpact.networks import shapes
from lotpact.networks.terms import ConsolidationTerms
from lotpact.oracle.service import consolidation as oracle
from lotpact.oracle.simulation import service
from lotpact.protocols.service.consolidation import ConsolidationQuotes

SYSTEM = System(
    name="consolidation",
    summary="A warehouse that ships to groups of retailers on a schedule, with freight and emissions",
    terms=ConsolidationTerms,
    shape=shapes.grouped_star,
    supplier=DepotCosts,
    buyer=ShelfCosts,
    protocols={"quotes": ConsolidationQuotes},
    methods={"optimum": oracle.optimum},
    read=oracle.read,
    price=oracle.price,
    simulate=service.consolidation,
    check=oracle.mismatches,
)
