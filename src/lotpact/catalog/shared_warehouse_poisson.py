from lotpact.agents.costs.shared import PoissonRetailerCosts, PoissonSupplierCosts
from lotpact.catalog.system import System
from lotpact.networks import shapes
from lotpact.networks.terms import PoissonWarehouseTerms
from lotpact.oracle.shared import poisson as oracle
from lotpact.oracle.simulation import shared
from lotpact.protocols.shared.poisson import RetailerLedPoisson

SYSTEM = System(
    name="shared-warehouse-poisson",
    summary="A shared warehouse under Poisson demand: (Q, S) retailers and (s, S) suppliers",
    terms=PoissonWarehouseTerms,
    shape=shapes.two_tiers,
    supplier=PoissonSupplierCosts,
    buyer=PoissonRetailerCosts,
    protocols={"retailer-led": RetailerLedPoisson},
    methods={},
    read=oracle.read,
    price=oracle.price,
    simulate=shared.shared_warehouse,
)
