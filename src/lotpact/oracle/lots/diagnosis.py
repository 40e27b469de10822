"""Why no plan was found, with everything known."""

from contextlib import suppress

from lotpact.core.errors import InputError, Undeliverable
from lotpact.inventory.lots.formulation import Elastic
from lotpact.inventory.lots.shortfalls import shortfalls
from lotpact.inventory.milp import SolverStopped
from lotpact.oracle.lots.chain import Chain, LotScenario

SECONDS = 60
MOST_DETAILS = 20


def diagnose(scenario: LotScenario, failure: Undeliverable) -> Undeliverable:
    """Find the plan that falls short by least. Only if even that one falls short is the problem infeasible."""
    chain = Chain(scenario)
    if any(plant.plugged_in for plant in chain.plants.values()):
        return failure
    with suppress(SolverStopped, InputError):
        if found := Elastic(chain.merged, taken := chain.merged.taken()).solve(seconds=SECONDS, gap=1e-4):
            lots, solution = found
            owners = [(name, key) for name, plant in chain.plants.items() for key in plant.names]
            details = [
                "facility '{}', item '{}': ".format(*owners[short.point]) + f"{short.what}; {short.help}"
                for short in shortfalls(chain.merged, lots, taken, scenario.terms.periods)
            ]
            if not details:
                hint = "A feasible plan does exist: raise the term effort, or use 'lotpact solve'."
                return Undeliverable("the search gave up before it found a plan that can be delivered", hint)
            reason = "there is no feasible plan" if solution.bound > 1e-7 else failure.reason
            more = [f"... and {len(details) - MOST_DETAILS} more"] * (len(details) > MOST_DETAILS)
            return Undeliverable(
                f"{reason}; the plan that comes closest falls short here:", *details[:MOST_DETAILS], *more
            )
    return failure
