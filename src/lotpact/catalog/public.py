"""Building the public part of a scenario, wherever it comes from: a scenario, a log or an agent's folder."""

from collections.abc import Mapping, Sequence
from typing import Any

from lotpact import catalog
from lotpact.core.errors import InputError, Problem, refuse
from lotpact.fields.values import checked
from lotpact.networks.public import Public, graph_of
from lotpact.networks.shapes import known_suppliers

MAX_FACILITIES = 100_000


def build_public(name: object, terms: Any, topology: Mapping[str, Sequence[str]]) -> Public[Any]:
    system = catalog.system(name)
    if not 0 < len(topology) <= MAX_FACILITIES:
        message = f"there are {len(topology):,}; a scenario takes from 1 to {MAX_FACILITIES:,}"
        raise InputError(Problem(message, field="facilities"))
    problems = list(known_suppliers(topology))
    try:
        public = Public(system.name, checked(system.terms, terms, "terms"), graph_of(topology))
    except InputError as error:
        raise InputError(*error.problems, *problems) from None
    refuse(problems or system.shape(public))
    return public
