"""Everything that passes between facilities is a frozen, typed payload in an envelope."""

import math
from collections.abc import Callable
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, NonNegativeInt, model_validator

from lotpact.core.errors import Violation

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Clock = Callable[[float], str]
"""Says a length of time in words, in the scenario's own unit."""


class Frozen(BaseModel):
    """An immutable record that refuses unknown fields and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Payload(Frozen):
    """What a message says. A protocol uses one payload class for each ``kind``.

    A ``routine`` message is left out when a negotiation is told in words, and one that is ``to_all`` is told
    once. A ``secret`` one depends on keys that no log holds, so a replay cannot say what it should have been.
    """

    kind: ClassVar[str]
    routine: ClassVar[bool] = False
    to_all: ClassVar[bool] = False
    secret: ClassVar[bool] = False

    def describe(self, clock: Clock) -> str:
        """Say it in plain words, as what the sender does."""
        return f"sends its {self.kind}: {self}"


class Bulky(Payload):
    """A payload whose ``data`` a log may keep in its companion file."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")
    routine = True

    data: bytes


class Message(NamedTuple):
    """A payload on its way from one facility to another."""

    round: int
    sender: str
    recipient: str
    payload: Payload

    @property
    def kind(self) -> str:
        return self.payload.kind

    def describe(self, clock: Clock) -> str:
        return f"{self.sender} to {self.recipient}: {self.payload.describe(clock)}"


class Packed(Frozen):
    """An array as bytes: one bit for each entry, and the values of those that are not blank.

    A blank is zero in a distribution, and a refusal (an infinite price) in a table of prices.
    """

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    shape: tuple[NonNegativeInt, ...]
    blank: Literal["zero", "refused"]
    present: bytes
    values: bytes

    @classmethod
    def of(cls, array: Floats, blank: Literal["zero", "refused"] = "refused") -> Self:
        present = array != (0.0 if blank == "zero" else np.inf)
        values = array[present].astype("<f8", copy=False).tobytes()
        return cls(shape=array.shape, blank=blank, present=np.packbits(present).tobytes(), values=values)

    def array(self, *shape: int) -> Floats:
        """Unpack into a new array, which must have the given shape if one is given."""
        if shape and shape != self.shape:
            raise Violation(f"a table of shape {self.shape} came where one of shape {shape} belongs")
        size = math.prod(self.shape)
        array = np.full(size, 0.0 if self.blank == "zero" else np.inf)
        present = np.unpackbits(np.frombuffer(self.present, np.uint8), count=size).view(np.bool_)
        array[present] = np.frombuffer(self.values, "<f8")
        return array.reshape(self.shape)

    def __len__(self) -> int:
        """How many entries are not blank."""
        return len(self.values) // 8

    @model_validator(mode="after")
    def _whole(self) -> Self:
        size = math.prod(self.shape)
        bits = int.from_bytes(self.present)
        padding = bits & ((1 << -size % 8) - 1)
        if len(self.present) != (size + 7) // 8 or padding or len(self.values) != 8 * bits.bit_count():
            raise ValueError("the packed bytes do not fit the shape")
        if not np.isfinite(np.frombuffer(self.values, "<f8")).all():
            raise ValueError("a packed value is not finite")
        return self


def quoted(amount: float) -> float | None:
    """Write an amount for a message, in which ``None`` stands for a refusal."""
    return float(amount) if amount < math.inf else None


def asked(amount: float | None) -> float:
    """Read an amount from a message; the inverse of `quoted`."""
    return math.inf if amount is None else amount
