"""Every protocol beside every method of the oracle."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lotpact import catalog
from lotpact.api.negotiating import negotiate
from lotpact.api.solving import solve
from lotpact.core.errors import InputError, ModelError, NoAgreement
from lotpact.core.outcome import RESULT_VERSION, Outcome
from lotpact.networks.scenario import Scenario
from lotpact.oracle.answers import Limits


@dataclass(frozen=True)
class Comparison:
    """Every protocol and every method on one scenario. One that cannot run holds its reason instead."""

    system: str
    protocols: dict[str, Outcome | str]
    methods: dict[str, Outcome | str]

    def excess(self, outcome: Outcome, method: str) -> float | None:
        """How far an outcome's cost lies above a method's, as a share of the latter."""
        reference = self.methods.get(method)
        if not isinstance(reference, Outcome) or not reference.total_cost:
            return None
        return outcome.total_cost / reference.total_cost - 1

    @property
    def proved(self) -> bool:
        """Whether the method ``optimum`` showed that no plan costs less."""
        return getattr(self.methods.get("optimum"), "status", None) == "optimal"

    def to_dict(self) -> dict[str, Any]:
        def row(result: Outcome | str) -> dict[str, Any]:
            if isinstance(result, str):
                return {"status": "not-run", "reason": result}
            above = {
                "above_optimum": self.excess(result, "optimum"),
                "optimum_proved": self.proved,
                "above_bound": self.excess(result, "lower-bound"),
            }
            return result.to_dict(carrying=False) | above

        return {
            "version": RESULT_VERSION,
            "system": self.system,
            "protocols": {name: row(result) for name, result in self.protocols.items()},
            "methods": {name: row(result) for name, result in self.methods.items()},
        }


def compare(scenario: Scenario[Any], *, time_limit: float = Limits().seconds) -> Comparison:
    """Run every protocol and every oracle method of the scenario's system."""
    system = catalog.system(scenario.public.system)
    errors: list[Exception] = []

    def attempt(run: Callable[..., Outcome], name: str, **options: Any) -> Outcome | str:
        try:
            return run(scenario, name, **options)
        except ModelError:
            raise
        except (InputError, NoAgreement) as error:
            errors.append(error)
            return error.problems[0].message if isinstance(error, InputError) else str(error)

    protocols = {
        name: attempt(negotiate, name, keep_messages=False) for name in system.protocol_names(scenario.plugins)
    }
    methods = {name: attempt(solve, name, time_limit=time_limit) for name in system.methods}
    if len(errors) == len(protocols) + len(methods):
        raise errors[0]
    return Comparison(system.name, protocols, methods)
