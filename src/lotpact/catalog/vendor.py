from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from lotpact.agents.costs.intervals import BuyerCosts, VendorCosts
from lotpact.catalog.system import System
from lotpact.core.errors import Problem
from lotpact.networks import shapes
from lotpact.networks.terms import HubTerms
from lotpact.oracle.intervals import vendor as oracle
from lotpact.oracle.intervals.plans import HubScenario, column, with_global_information
from lotpact.oracle.simulation import intervals
from lotpact.protocols.intervals.quoting import IntervalProtocol, uncoordinated
from lotpact.protocols.intervals.sealed_vendor import SealedVendor
from lotpact.protocols.intervals.vendor import Vendor, arpp, crpp, quotes, too_slow


def _keeps_up(scenario: HubScenario) -> Iterator[Problem]:
    vendor = scenario.public.sources[0]
    problems = too_slow(scenario.costs(vendor).production_rate, column(scenario, "demand").sum())
    return (replace(problem, facility=vendor) for problem in problems)


SYSTEM = System(
    name="vendor",
    summary="One vendor that produces at a finite rate for its buyers, constant demand",
    terms=HubTerms,
    shape=shapes.star,
    supplier=VendorCosts,
    buyer=BuyerCosts,
    protocols={
        "quotes": partial(IntervalProtocol, hub=Vendor, search=quotes),
        "sealed": SealedVendor,
        "arpp-pi": partial(IntervalProtocol, hub=Vendor, search=arpp, convex=True),
        "crpp-pi": partial(IntervalProtocol, hub=Vendor, search=crpp, convex=True),
        "uncoordinated": partial(IntervalProtocol, hub=Vendor, search=uncoordinated),
    },
    methods={
        "optimum": oracle.optimum,
        "arpp-gi": with_global_information(Vendor, arpp),
        "crpp-gi": with_global_information(Vendor, crpp),
        "banerjee-burton": oracle.banerjee_burton,
    },
    read=oracle.read,
    price=oracle.price,
    simulate=intervals.vendor,
    baseline=with_global_information(Vendor, uncoordinated),
    check=_keeps_up,
)
