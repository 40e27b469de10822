"""Blur: each cost snapped to the firm's secret grid. A sealed role works with nothing else."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated, Any, Protocol, Self

from pydantic import BaseModel, Field

from lotpact.agents.models import Eoq
from lotpact.agents.plugins import Guard
from lotpact.agents.sections import Section
from lotpact.core.keys import derive
from lotpact.core.outcome import flatten
from lotpact.core.phrasing import listing
from lotpact.fields.meaning import Kind, Meaning, Tagged, meanings
from lotpact.fields.values import Amount

APART = 0.1
"""The blur of an agent that runs on its own, unless its section gives one."""
SHORTEST_KEY = 16
Where = tuple[str, ...]
"""The place of a cost in its section."""


class Disguise(Protocol):
    """The `Grid`. The audit of an earlier release's log needs another, which depends on ``where`` and ``method``."""

    def cost(self, amount: float, where: Where) -> float:
        """The blurred value of one cost, one entry of a series or one rate of a table."""

    def scale(self, method: str) -> float:
        """What the answers of a plugged-in model's method are multiplied by."""


@dataclass(frozen=True)
class Grid:
    """A cost is rounded down to a point of the grid, and then multiplied by the firm's one scale.

    Neighbouring points differ by the factor ``ratio``, so the result is within that factor of the cost, either way.
    Equal costs stay equal, and a small update changes nothing or moves one step. A partner that learns every blurred
    cost and every true ratio still has a range of ``ratio`` for their common scale.
    """

    ratio: float
    offset: float
    """Where the points lie, in steps from 0 to 1. It is secret."""
    lift: float
    """The scale, in steps from 0 to 1. It is secret."""

    @classmethod
    def of(cls, key: str, blur: float) -> "Grid":
        """Another blur gives another grid. If it only stretched this one, two runs would give the secrets away."""
        drawn = derive(key.encode(), "grid", repr(float(blur)))
        return cls(1 + blur, int.from_bytes(drawn[:8]) / 2**64, int.from_bytes(drawn[8:16]) / 2**64)

    def cost(self, amount: float, where: Where) -> float:
        if not amount or self.ratio == 1:
            return amount
        step = math.floor(math.log(amount, self.ratio) - self.offset)
        return rounded(self.ratio ** (step + self.offset + self.lift))

    def scale(self, method: str) -> float:
        """What snapping multiplies a cost by on average."""
        return float(self.ratio ** (self.lift - 0.5))


def rounded(cost: float) -> float:
    """Without the last bits, in which machines differ."""
    return float(f"{cost:.10g}")


class Blurrable(Section, Tagged):
    """A section whose owner may negotiate with disguised costs. Its fields say which of them are costs."""

    blur: Annotated[Amount, Field(le=1), Meaning(Kind.NUMBER)] = Field(
        0.0, description="Under 'sealed', disguise each cost by this share."
    )
    blur_key: Annotated[str | None, Meaning(Kind.TEXT)] = Field(
        None, description="A secret phrase that fixes each cost's disguise for good."
    )

    _disguise: Disguise | None = None

    @classmethod
    def newer_than(cls, model: type) -> set[str]:
        return {"blur", "blur_key", "past_orders"}

    def with_disguise(self, disguise: Disguise) -> Self:
        """The same section, to be blurred otherwise than by its grid."""
        other = self.model_copy()
        other._disguise = disguise
        return other

    def key(self) -> str:
        """Without a ``blur_key``, one that follows from the costs, and that a partner can therefore guess."""
        if self.blur_key:
            return self.blur_key
        # This choice of figures makes no field secret. It must stay as it is, or saved logs could not be replayed.
        costs = [(name, value) for name, value in flatten(self.model_dump()) if "_cost" in name and value]
        return sha256(repr((sorted(costs), self.model and self.model.arguments)).encode()).hexdigest()

    def blurred(self) -> Self:
        """The same section with disguised costs, and with nothing from which the true ones follow."""
        if not self.blur:
            return self
        disguise = self._disguise or Grid.of(self.key(), self.blur)
        model = self.model and _blurred_model(self.model, disguise)
        return _disguised(self, disguise, ()).model_copy(update={"blur": 0.0, "blur_key": None, "model": model})

    def apart(self, key: str, blur: float) -> Self:
        """With the defaults of an agent that runs on its own, whose folder holds ``key`` and ``blur``."""
        blur = self.blur if "blur" in self.model_fields_set else blur
        return self.model_copy(update={"blur": blur, "blur_key": self.blur_key or key})


def unkeyed_warning(sections: Mapping[str, Any]) -> tuple[str, ...]:
    """For a run in one process: a sentence about the sections whose blur could be undone, and one about idle keys."""
    blurrable = {name: own for name, own in sections.items() if isinstance(own, Blurrable)}
    warnings = []
    if names := [name for name, own in blurrable.items() if own.blur and not own.blur_key]:
        warnings.append(
            f"The blur of {listing(names)} has no blur_key, so a partner who guesses the costs can undo it; "
            "add a long random phrase as blur_key."
        )
    if names := [name for name, own in blurrable.items() if own.blur_key and "blur" not in own.model_fields_set]:
        warnings.append(f"The blur_key of {listing(names)} hides nothing in this run; add a blur, such as 0.1.")
    return tuple(warnings)


def unused_blur_warning(sections: Mapping[str, Any]) -> tuple[str, ...]:
    """For a run under another protocol than ``sealed``: a sentence if some section gives a blur."""
    names = [name for name, own in sections.items() if isinstance(own, Blurrable) and own.blur]
    if not names:
        return ()
    return (f"The blur of {listing(names)} was not used; only the protocol 'sealed' disguises costs.",)


def weakness_warning(name: str, section: Any) -> tuple[str, ...]:
    """For an agent on its own: a sentence if its blur does not protect it."""
    if not isinstance(section, Blurrable):
        return ()
    if not section.blur:
        return (f"The blur of {name} is 0, so take its costs as known to its partners and the teller.",)
    if section.blur_key and len(section.blur_key) < SHORTEST_KEY:
        return (f"The blur_key of {name} is short enough to guess; remove it, and the agent uses a random one.",)
    return ()


def _blurred_model(model: Guard, disguise: Disguise) -> Guard:
    """Only lotpact's own models can be taken apart. The answers of any other are scaled."""
    if isinstance(model.target, Eoq) and type(model.target).__module__ == Eoq.__module__:
        return Guard(_disguised(model.target, disguise, ("model",)))
    return model.scaled(
        {method: disguise.scale(method) for method in ("cost", "holding", "setup", "order", "plan_cost")}
    )


def _disguised(value: Any, disguise: Disguise, where: Where) -> Any:
    """A record, or records by name, with each secret field disguised."""
    if isinstance(value, dict):
        return {key: _disguised(inner, disguise, (*where, key)) for key, inner in value.items()}
    if not isinstance(value, BaseModel):
        return value
    changes = {}
    for name, meaning in meanings(type(value)).items():
        given = getattr(value, name)
        if given and meaning.secret:
            changes[name] = _disguised_cost(given, disguise, (*where, name))
        elif meaning.kind is Kind.PART:
            changes[name] = _disguised(given, disguise, (*where, name))
    return value.model_copy(update=changes)


def _disguised_cost(cost: Any, disguise: Disguise, where: Where) -> Any:
    """A number, a series, the money in a table of rates, or any of those by name."""
    if isinstance(cost, dict):
        return {key: _disguised_cost(inner, disguise, (*where, key)) for key, inner in cost.items()}
    if isinstance(cost, tuple):
        return tuple(_disguised_cost(part, disguise, where) for part in cost)
    if isinstance(cost, BaseModel):
        changes = {}
        for name, meaning in meanings(type(cost)).items():
            if meaning.secret or meaning.kind is Kind.PART:
                changes[name] = _disguised_cost(getattr(cost, name), disguise, where)
        return cost.model_copy(update=changes)
    return disguise.cost(cost, where)
