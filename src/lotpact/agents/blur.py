"""Blur: each cost times a secret factor of its own. A sealed role works with nothing else."""

from collections.abc import Callable, Mapping
from hashlib import sha256
from typing import Annotated, Any, Self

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
Factor = Callable[..., float]


class Blurrable(Section, Tagged):
    """A section whose owner may negotiate with disguised costs. Its fields say which of them are costs."""

    blur: Annotated[Amount, Field(le=1), Meaning(Kind.NUMBER)] = Field(
        0.0, description="Under 'sealed', disguise each cost by this share."
    )
    blur_key: Annotated[str | None, Meaning(Kind.TEXT)] = Field(
        None, description="A secret phrase that fixes each cost's disguise for good."
    )

    @classmethod
    def newer_than(cls, model: type) -> set[str]:
        return {"blur", "blur_key"}

    def factor(self, *field: str) -> float:
        """What a cost is multiplied by: from 1 / (1 + blur) to 1 + blur, and the same in every run.

        Another blur gives other factors. If it only stretched these, two runs would give the true cost away.
        """
        drawn = int.from_bytes(derive(self.key().encode(), "blur", repr(float(self.blur)), *field)[:8])
        return float((1 + self.blur) ** (2 * drawn / 2**64 - 1))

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
        factor = self.model_copy(update={"blur_key": self.key()}).factor
        model = self.model and _blurred_model(self.model, factor)
        return _disguised(self, factor, ()).model_copy(update={"blur": 0.0, "blur_key": None, "model": model})

    def apart(self, key: str, blur: float) -> Self:
        """With the defaults of an agent that runs on its own, whose folder holds ``key`` and ``blur``."""
        blur = self.blur if "blur" in self.model_fields_set else blur
        return self.model_copy(update={"blur": blur, "blur_key": self.blur_key or key})


def unkeyed_warning(sections: Mapping[str, Any]) -> tuple[str, ...]:
    """For a run in one process: a sentence about the sections whose blur could be undone, if there are any."""
    names = [name for name, own in sections.items() if isinstance(own, Blurrable) and own.blur and not own.blur_key]
    if not names:
        return ()
    return (
        f"The blur of {listing(names)} has no blur_key, so a partner who guesses the costs can undo it; "
        "add a long random phrase as blur_key.",
    )


def weakness_warning(name: str, section: Any) -> tuple[str, ...]:
    """For an agent on its own: a sentence if its blur does not protect it."""
    if not isinstance(section, Blurrable):
        return ()
    if not section.blur:
        return (f"The blur of {name} is 0, so take its costs as known to its partners and the teller.",)
    if section.blur_key and len(section.blur_key) < SHORTEST_KEY:
        return (f"The blur_key of {name} is short enough to guess; remove it, and the agent uses a random one.",)
    return ()


def _blurred_model(model: Guard, factor: Factor) -> Guard:
    """Only lotpact's own models can be taken apart. Any other has one factor on all the answers of a method."""
    if isinstance(model.target, Eoq) and type(model.target).__module__ == Eoq.__module__:
        return Guard(_disguised(model.target, factor, ("model",)))
    return model.scaled(
        {method: factor("model", method) for method in ("cost", "holding", "setup", "order", "plan_cost")}
    )


def _disguised(value: Any, factor: Factor, where: tuple[str, ...]) -> Any:
    """A record, or records by name, with each secret field multiplied by the factor of its place."""
    if isinstance(value, dict):
        return {key: _disguised(inner, factor, (*where, key)) for key, inner in value.items()}
    if not isinstance(value, BaseModel):
        return value
    changes = {}
    for name, meaning in meanings(type(value)).items():
        given = getattr(value, name)
        if given and meaning.secret:
            changes[name] = _disguised_cost(given, factor, (*where, name))
        elif meaning.kind is Kind.PART:
            changes[name] = _disguised(given, factor, (*where, name))
    return value.model_copy(update=changes)


def _disguised_cost(cost: Any, factor: Factor, where: tuple[str, ...]) -> Any:
    """A series or a table has one factor throughout, since a partner could average several away."""
    if isinstance(cost, dict):
        return {key: _disguised_cost(inner, factor, (*where, key)) for key, inner in cost.items()}
    return _multiplied(cost, factor(*where))


def _multiplied(cost: Any, by: float) -> Any:
    """A number, a series, or the money in a table of rates."""
    if isinstance(cost, tuple):
        return tuple(_multiplied(part, by) for part in cost)
    if isinstance(cost, BaseModel):
        changes = {}
        for name, meaning in meanings(type(cost)).items():
            if meaning.secret or meaning.kind is Kind.PART:
                changes[name] = _multiplied(getattr(cost, name), by)
        return cost.model_copy(update=changes)
    return float(f"{cost * by:.10g}")  # so that not even the last bits follow from the true cost
