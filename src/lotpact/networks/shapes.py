"""The shapes of network that the systems take."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import networkx as nx

from lotpact.core.errors import Problem, suggest
from lotpact.core.phrasing import listing
from lotpact.networks.public import Public, cycles
from lotpact.networks.terms import ConsolidationTerms, LotSizingTerms, Terms


def _problem(message: str, facility: str) -> Problem:
    return Problem(message, facility, "suppliers")


def known_suppliers(topology: Mapping[str, Sequence[str]]) -> Iterator[Problem]:
    """Every supplier exists, is listed once, and is another than its buyer."""
    hints = 20  # finding the nearest name is slow among thousands
    for name, suppliers in topology.items():
        for supplier, times in Counter(suppliers).items():
            if supplier not in topology:
                hints -= 1
                fix = suggest(supplier, (n for n in topology if n != name)) if hints >= 0 else "add or remove it"
                yield _problem(f"unknown supplier '{supplier}'; {fix}", name)
            elif times > 1:
                yield _problem(f"supplier '{supplier}' is listed {times} times; list it once", name)
            elif supplier == name:
                yield _problem("a facility cannot be its own supplier; remove it, and name the item under uses", name)


def two_tiers(public: Public[Terms]) -> Iterator[Problem]:
    """Suppliers and buyers, each with at least one partner, and nobody who is both."""
    for name in public.names:
        buys, sells = public.graph.pred[name], public.graph.succ[name]
        if buys and sells:
            yield _problem(
                f"system '{public.system}' has two tiers, but this facility both buys and supplies "
                f"{listing(list(sells))}; remove a link, or use system 'lot-sizing' for a chain",
                name,
            )
        elif not buys and not sells:
            yield _problem("this facility trades with nobody; list its suppliers, or give it a buyer", name)


def star(public: Public[Terms]) -> Iterator[Problem]:
    """One supplier, from which everyone else buys."""
    yield from two_tiers(public)
    hubs = [name for name in public.sources if public.graph.succ[name]]
    for other in hubs[1:]:
        yield _problem(
            f"system '{public.system}' has one supplier, but '{hubs[0]}' and this facility both supply; "
            "keep one, or use system 'shared-warehouse'",
            other,
        )


def is_distribution(public: Public[Terms]) -> bool:
    """Whether some facility has several buyers."""
    return any(len(buyers) > 1 for buyers in public.graph.succ.values())


def is_tree_or_star(public: Public[Terms]) -> bool:
    """Whether a connected network is a serial or assembly tree, or one warehouse with its retailers."""
    return not (public.on_a_cycle or (is_distribution(public) and any(star(public))))


def connected(public: Public[Terms]) -> Iterator[Problem]:
    first, *others = (min(part, key=public.names.index) for part in nx.weakly_connected_components(public.graph))
    for other in others:
        yield _problem(f"this facility is not connected to '{first}'; link them, or write two scenarios", other)


def connected_with_shares(public: Public[LotSizingTerms]) -> Iterator[Problem]:
    """A connected network, with weights in the gain that are those of its facilities."""
    yield from connected(public)
    if public.terms.surplus == "supplier":
        yield from _cycles_without_head(public)
    shares = public.terms.shares
    if not shares:
        return
    for name in shares:
        if name not in public.names:
            yield Problem(f"there is no facility '{name}'; {suggest(name, public.names)}", field="terms.shares")
    if public.terms.surplus != "equal":
        yield Problem("these weigh equal shares; add the term 'surplus: equal', or remove them", field="terms.shares")
    elif not any(map(public.terms.weight, public.names)):
        yield Problem("nobody would get the gain; give some facility a weight above 0", field="terms.shares")


def _cycles_without_head(public: Public[Terms]) -> Iterator[Problem]:
    for members in cycles(public.graph):
        if all(supplier in members for name in members for supplier in public.suppliers(name)):
            message = (
                f"{listing(members)} supply each other, so none of them is the supplier at the head who would keep the "
                "gain; write 'surplus: equal'"
            )
            yield Problem(message, field="terms.surplus")


def grouped_star(public: Public[ConsolidationTerms]) -> Iterator[Problem]:
    """A star whose retailers each belong to exactly one group."""
    yield from star(public)
    listed = Counter(retailer for members in public.terms.groups.values() for retailer in members)
    for group, members in public.terms.groups.items():
        if not members:
            yield Problem("this group is empty; list its retailers, or remove it", field=f"terms.groups.{group}")
        for name in (name for name in members if name not in public.sinks):
            yield Problem(f"'{name}' is not a retailer; {suggest(name, public.sinks)}", field=f"terms.groups.{group}")
    for name in (name for name in public.sinks if listed[name] != 1):
        yield Problem(
            f"retailer '{name}' is listed {listed[name]} times; put it in exactly one group",
            field="terms.groups",
        )
