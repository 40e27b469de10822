from lotpact.agents.costs.service import ReviewRetailerCosts, ReviewWarehouseCosts
from lotpact.catalog.system import System
from lotpact.networks import shapes
from lotpact.networks.terms import Terms
from lotpact.oracle.service import periodic_review as oracle
from lotpact.oracle.simulation import service
from lotpact.protocols.service.periodic_review import ReviewQuotes

SYSTEM = System(
    name="periodic-review",
    summary="A warehouse and retailers with Poisson demand, ordering up to base stocks at fixed intervals",
    terms=Terms,
    shape=shapes.star,
    supplier=ReviewWarehouseCosts,
    buyer=ReviewRetailerCosts,
    protocols={"quotes": ReviewQuotes},
    methods={"optimum": oracle.optimum, "power-of-two": oracle.power_of_two},
    read=oracle.read,
    price=oracle.price,
    simulate=service.periodic_review,
)
