"""Figures that stop no run but are seldom meant, in a whole network or in one firm's section."""

from collections.abc import Iterator

from lotpact.explain.slips import slips
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.lots.network import LotScenario, Network
from lotpact.protocols.lots.costs import LotCosts


def in_network(scenario: LotScenario) -> Iterator[str]:
    network = Network(scenario)
    of_stock = [name for name, _ in network.owners("stocks")]
    of_resource = [name for name, _ in network.owners("resources")]
    yield from slips(network.merged, of_stock, of_resource, scenario.terms.periods, knows_all_demand=True)


def at_firm(public: Public[LotSizingTerms], name: str, costs: LotCosts) -> Iterator[str]:
    """A firm does not know yet what its buyers will order, so only its own demand counts."""
    periods = costs.horizon or public.terms.horizon
    if periods:
        plant = costs.plant(name, periods, public.suppliers(name), public.terms)
        of_stock = [name] * len(plant.stocks)
        of_resource = [name] * len(plant.resources)
        yield from slips(plant, of_stock, of_resource, public.terms.periods, knows_all_demand=not public.buyers(name))
