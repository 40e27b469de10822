"""What the catalog knows about one system."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from lotpact.agents.plugins import installed
from lotpact.agents.sections import Section
from lotpact.core.errors import InputError, Problem, Undeliverable, suggest
from lotpact.explain.worksheet import Worksheet
from lotpact.networks.public import Public
from lotpact.networks.scenario import Scenario
from lotpact.networks.terms import Terms
from lotpact.oracle.answers import Answer, Limits, Plans, Priced
from lotpact.oracle.simulation.stock import Options, Play
from lotpact.protocols.base import Protocol


def _nothing(*given: Any) -> Iterable[Any]:
    return ()


@dataclass(frozen=True)
class System:
    """The first protocol and the first method are the defaults.

    ``supplier`` is the private section of a facility with no supplier of its own, and ``buyer`` of any
    other. ``check`` finds what is wrong between sections. ``read`` checks a user's plan, ``price``
    costs one and ``simulate`` plays one out. ``baseline`` is the plan without coordination, if the system has one.

    Where private sections decide which protocol applies, ``choose`` turns the name asked for, or none, into the one
    to play, which may be among the unlisted ``variants``. ``diagnose`` explains why no plan was found.

    ``slips`` finds figures that stop no run but are seldom meant, and ``slips_of_firm`` does so from one firm's costs.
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
    check: Callable[[Scenario[Any]], Iterable[Problem]] = _nothing
    slips: Callable[[Scenario[Any]], Iterable[str]] = _nothing
    slips_of_firm: Callable[[Public[Any], str, Any], Iterable[str]] = _nothing
    choose: Callable[[Scenario[Any], str | None], str] | None = None
    variants: Mapping[str, Callable[[Public[Any]], Protocol[Any]]] = field(default_factory=dict)
    diagnose: Callable[[Scenario[Any], Undeliverable], Undeliverable] | None = None
    worksheets: Callable[[Scenario[Any], Plans, Plans | None], dict[str, Worksheet]] | None = None

    def caution(self, protocol: Protocol[Any]) -> tuple[str, ...]:
        """One line for whoever has run a protocol in which partners hear amounts of money."""
        if not (protocol.reveals_costs and len(protocol.public.names) > 1):
            return ()
        cure = "this system has no sealed protocol"
        if "sealed" in self.protocols:
            cure = "--protocol sealed does not, beyond what each firm's blur leaves of them"
        return (f"This protocol reveals costs to partners, as 'lotpact audit --exposure' shows; {cure}.",)

    def chosen(self, scenario: Scenario[Any], name: str | None) -> str:
        return self.choose(scenario, name) if self.choose else name or next(iter(self.protocols))

    def first_to_take(self, public: Public[Any]) -> str:
        """The default protocol as far as the public terms can tell."""
        for name, protocol in self.protocols.items():
            with suppress(InputError):
                protocol(public)
                return name
        return next(iter(self.protocols))

    def section(self, public: Public[Any], name: str) -> type[Section]:
        return self.buyer if public.graph.pred[name] else self.supplier

    def protocol_names(self, plugins: Mapping[str, Any]) -> list[str]:
        return list(dict.fromkeys([*self.protocols, *(name for name, cls in plugins.items() if self._plays(cls))]))

    def protocol(self, name: str, public: Public[Any], plugins: Mapping[str, Any]) -> Protocol[Any]:
        """Set up one of the system's own protocols, or a plugged-in one."""
        if own := self.protocols.get(name) or self.variants.get(name):
            return own(public)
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
