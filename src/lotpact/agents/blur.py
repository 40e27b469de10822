"""Blur: each cost times a secret factor of its own. A sealed role works with nothing else."""

from collections.abc import Callable
from hashlib import sha256
from typing import Annotated, Any, Self

from pydantic import BaseModel, Field

from lotpact.agents.models import Eoq
from lotpact.agents.plugins import Guard
from lotpact.agents.sections import Section
from lotpact.core.keys import derive
from lotpact.core.outcome import flatten
from lotpact.networks.fields import Amount

APART = 0.1
"""The blur of an agent that runs on its own, unless its section gives one."""
_TABLES, _RATES = ("freight", "prices"), ("rate", "price", "minimum_charge")
Factor = Callable[..., float]


class Blurrable(Section):
    """A section whose owner may negotiate with disguised costs."""

    recent = frozenset({"blur", "blur_key"})

    blur: Annotated[Amount, Field(le=1)] = Field(0.0, description="Under 'sealed', disguise each cost by this share.")
    blur_key: str | None = Field(None, description="A secret phrase that fixes each cost's disguise for good.")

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


def _blurred_model(model: Guard, factor: Factor) -> Guard:
    """Only lotpact's own models can be taken apart. Any other has one factor on all the answers of a method."""
    if isinstance(model.target, Eoq) and type(model.target).__module__ == Eoq.__module__:
        return Guard(_disguised(model.target, factor, ("model",)))
    return model.scaled(
        {method: factor("model", method) for method in ("cost", "holding", "setup", "order", "plan_cost")}
    )


def _disguised(value: Any, factor: Factor, where: tuple[str, ...]) -> Any:
    """A cost is any field whose name ends in ``_cost``, and any table of freight, wherever it stands."""
    if isinstance(value, dict):
        return {key: _disguised(inner, factor, (*where, key)) for key, inner in value.items()}
    if not isinstance(value, BaseModel):
        return value
    changes = {
        name: (_scaled if name.endswith("_cost") or name in _TABLES else _disguised)(inner, factor, (*where, name))
        for name, inner in value
        if inner
    }
    return value.model_copy(update=changes)


def _scaled(value: Any, factor: Factor, where: tuple[str, ...]) -> Any:
    """A series or a table has one factor throughout, since a partner could average several away."""
    if isinstance(value, dict):
        return {key: _scaled(inner, factor, (*where, key)) for key, inner in value.items()}
    by = factor(*where)

    def times(part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple(map(times, part))
        if isinstance(part, BaseModel):
            return part.model_copy(update={name: times(inner) for name, inner in part if name in (*_RATES, "rates")})
        return float(f"{part * by:.10g}")  # so that not even the last bits follow from the true cost

    return times(value)
