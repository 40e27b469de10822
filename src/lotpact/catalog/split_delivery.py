from lotpact.agents.costs.service import QueueCosts, StoreCosts
from lotpact.catalog.system import System
from lotpact.networks import shapes
from lotpact.networks.terms import SplitDeliveryTerms
from lotpact.oracle.service import split_delivery as oracle
from lotpact.oracle.simulation import service
from lotpact.protocols.service.split_delivery import SplitQuotes

SYSTEM = System(
    name="split-delivery",
    summary="A warehouse that may deliver retailers' batches in part, whole, or whichever is cheaper",
    terms=SplitDeliveryTerms,
    shape=shapes.star,
    supplier=QueueCosts,
    buyer=StoreCosts,
    protocols={"quotes": SplitQuotes},
    methods={"optimum": oracle.optimum},
    read=oracle.read,
    price=oracle.price,
    simulate=service.split_delivery,
    check=oracle.mismatches,
)
