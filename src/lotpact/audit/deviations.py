"""A statement in a log that an honest party would not have made."""

from typing import NamedTuple, Self

from pydantic import Field

from lotpact.audit.reader import Record
from lotpact.core.messages import Frozen
from lotpact.core.phrasing import money, percent


class Place(NamedTuple):
    """A message in a log."""

    file: str
    line: int
    sender: str
    recipient: str
    kind: str

    @classmethod
    def of(cls, file: str, record: Record) -> Self:
        message = record.message
        return cls(file, record.line, message.sender, message.recipient, message.kind)

    def deviation(self, **found: object) -> "Deviation":
        return Deviation.model_validate(self._asdict() | found)


class Deviation(Frozen):
    """A field of a message that an honest sender would have written otherwise.

    ``stated`` and ``true`` are the first of the field's ``entries`` that differ; ``None`` is a refusal.
    """

    file: str
    line: int
    sender: str
    recipient: str
    kind: str
    field: str
    entries: int = 1
    stated: float | str | None
    true: float | str | None
    excess: float | None = None
    by_sums: bool = Field(False, exclude=True)
    """The truth follows from the masked sums, and not from the sender's costs."""

    def __str__(self) -> str:
        basis = "the masked sums" if self.by_sums else "its costs"
        text = f"line {self.line}: {self.sender} told {self.recipient} {self.field} = {_shown(self.stated)}"
        text += f", but {basis} give {_shown(self.true)}"
        if self.excess and self.true and isinstance(self.true, float):
            text += f" ({self.excess:+,.2f}, {percent(abs(self.excess / self.true), 1)})"
        if self.entries > 1:
            text += f"; {self.entries - 1} more entries differ"
        return text


def _shown(value: float | str | None) -> str:
    if value is None:
        return "a refusal"
    return value if isinstance(value, str) else money(value)
