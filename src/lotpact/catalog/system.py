"""What the catalog knows about one system."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from lotpact.agents.plugins import installed
from lotpact.agents.sections import Section
from lotpact.core.errors import InputError, Problem, suggest
from lotpact.networks.public import Public
from lotpact.networks.scenario import Scenario
from lotpact.networks.terms import Terms
from lotpact.oracle.answers import Answer, Limits, Plans, Priced
from lotpact.oracle.simulation.stock import Options, Play
from lotpact.protocols.base import Protocol


def _sound(scenario: Scenario[Any]) -> Iterable[Problem]:
    return ()


@dataclass(frozen=True)
class System:
    """The first protocol and the first method are the defaults.

    ``supplier`` is the private section of a facility with no supplier of its own, and ``buyer`` of any
    other. ``check`` finds what is wrong between sections. ``read`` checks a user's plan, ``price``
    costs one and ``simulate`` plays one out. ``baseline`` is the plan without coordination, if the system has one.
    """

    name: str
    summary: str
    terms: type[Terms]
    shape: Callable[[Public[Any]], Iterable[Problem]]
    supplier: type[Section]
    buyer: type[Section]
    protocols: Mapping[str, Callable[[Public[Any]], Protocol[Any]]]
    methods: Mapping[str, Callable[[Scenario[Any], Limits], Answer]]
    read: Callable[[Scenario[Any], Mapping[str, Any]], Plans]
    price: Callable[[Scenario[Any], Plans], Priced]
    simulate: Callable[[Scenario[Any], Plans, Options], Play]
    baseline: Callable[[Scenario[Any]], Answer] | None = None
    check: Callable[[Scenario[Any]], Iterable[Problem]] = _sound

    def section(self, public: Public[Any], name: str) -> type[Section]:
        return self.buyer if public.graph.pred[name] else self.supplier

    def protocol_names(self, plugins: Mapping[str, Any]) -> list[str]:
        return list(dict.fromkeys([*self.protocols, *(name for name, cls in plugins.items() if self._plays(cls))]))

    def protocol(self, name: str, public: Public[Any], plugins: Mapping[str, Any]) -> Protocol[Any]:
        """Set up one of the system's own protocols, or a plugged-in one."""
        if name in self.protocols:
            return self.protocols[name](public)
        if not self._plays(plugged := plugins.get(name) or installed(name)):
            fix = f"{suggest(name, self.protocol_names(plugins))} (one of your own needs --plugin)"
            raise InputError(Problem(f"system '{self.name}' has no protocol '{name}'; {fix}", field="protocol"))
        try:
            protocol: Protocol[Any] = plugged(public)
            protocol.sharers(public.names[0])
        except Exception as error:
            raise InputError(
                Problem(f"setting up '{name}' raised {error!r}; fix the plug-in", field="protocol")
            ) from error
        return protocol

    def _plays(self, cls: Any) -> bool:
        return isinstance(cls, type) and issubclass(cls, Protocol) and getattr(cls, "system", None) == self.name
