"""What a field is. Each field of a section that can be blurred says so once, and the rest is derived from that.

    holding_cost: Annotated[Amount, Meaning(Kind.COST, per_period=True)]

The blur disguises this field because it is a cost, and a table may give it by the year because it is a rate.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Any

from pydantic import BaseModel

from lotpact.core.messages import Frozen


class Kind(Enum):
    COST = auto()
    """Money that the firm spends. It is secret."""
    PENALTY = auto()
    """A cost of falling short. Without the field, falling short in that way is forbidden. It is secret."""
    PRICE = auto()
    """Money that one firm pays another. Both know it, so it is not disguised."""
    QUANTITY = auto()
    """An amount of goods, in the unit of its stock."""
    FLOW = auto()
    """A list of such amounts, one for each period."""
    TIME = auto()
    """Time on a resource."""
    NUMBER = auto()
    """Any other figure, such as a share or a count of periods."""
    TEXT = auto()
    SWITCH = auto()
    """True or false."""
    PART = auto()
    """Records that have fields of their own."""


@dataclass(frozen=True)
class Meaning:
    kind: Kind
    per_unit: bool = False
    """It is money for each unit of goods."""
    per_period: bool = False
    """It is a rate, and so depends on the length of a period."""
    from_table: bool = False
    """A table may give its value for each period."""
    textbook: bool = False
    """The node model of Chu (2006) has it, so the published protocols can run with it."""

    @property
    def secret(self) -> bool:
        return self.kind in (Kind.COST, Kind.PENALTY)


@cache
def meanings(model: Any) -> dict[str, Meaning]:
    """The meaning of each field of a model, by attribute name. Raises `TypeError` if a field has none."""
    found = {}
    for name, field in model.model_fields.items():
        tags = [tag for tag in field.metadata if isinstance(tag, Meaning)]
        if not tags:
            raise TypeError(f"{model.__name__}.{name} does not say what it is; annotate it with a Meaning")
        found[name] = tags[-1]
    return found


def as_written(*models: type[BaseModel]) -> dict[str, Meaning]:
    """The `meanings` of some models together, under the names that users write, such as ``yield`` for ``yields``."""
    found: dict[str, Meaning] = {}
    for model in models:
        for name, meaning in meanings(model).items():
            found.setdefault(model.model_fields[name].alias or name, meaning)
    return found


class Tagged(Frozen):
    """A record that cannot be defined unless each of its fields has a `Meaning`."""

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        meanings(cls)
