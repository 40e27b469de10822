"""How a facility turns a true change in its cost into what it asks."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lotpact.agents.plugins import Guard, construct, find
from lotpact.core.errors import InputError, Problem
from lotpact.core.messages import Floats, Frozen
from lotpact.fields.values import Amount, checked


class Markup(Frozen):
    """The untruthful facility of Chu (2006): it overstates a loss and understates a gain."""

    markup: Amount

    def __call__(self, changes: Floats) -> Floats:
        return changes + self.markup * np.abs(changes)


class PluggedStrategy:
    """A user's object with ``quote(amount)``."""

    def __init__(self, target: object) -> None:
        self._guard = Guard(target, "strategy")
        if not self._guard.offers("quote"):
            message = "write {markup: 0.1}, or name a plugged-in class that has quote(amount)"
            raise InputError(Problem(message, field="strategy"))

    def __call__(self, changes: Floats) -> Floats:
        return np.array([self._guard.ask("quote", change) for change in changes.tolist()])


def build_strategy(given: Any, plugins: Mapping[str, Any]) -> Callable[[Floats], Floats] | None:
    """Read the ``strategy`` of a private section. The honest one is ``None``."""
    if given is None or given == "honest" or given == {}:
        return None
    if isinstance(given, str):
        given = {"name": given}
    if not isinstance(given, Mapping):
        return PluggedStrategy(given)
    if "name" not in given:
        markup = checked(Markup, given, "strategy")
        return markup if markup.markup else None
    arguments = {key: value for key, value in given.items() if key != "name"}
    return PluggedStrategy(construct(find(str(given["name"]), plugins, "strategy"), arguments, {}, "strategy"))
