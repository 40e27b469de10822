"""The kinds of value that scenario fields hold, and validation errors in plain words."""

import math
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
)

from lotpact.core.errors import InputError, Problem, suggest
from lotpact.core.phrasing import CONTROL, DAYS

LARGEST = 1e15
SMALLEST = 1e-12
MAX_PERIODS = 3_000
Location = tuple[str | int, ...]
"""The keys and positions that lead to a value in a document, such as ``("items", "bolt", "demand", 2)``."""
ModelT = TypeVar("ModelT", bound=BaseModel)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"write a number, not {str(value).lower()}")
    return value


def _not_tiny(value: float) -> float:
    if 0 < value < SMALLEST:
        raise ValueError(f"{value} is too small to compute with; write 0 or use a smaller unit")
    return value


def check_name(name: str) -> str:
    if not name.strip() or len(name) > 200 or CONTROL.search(name):
        raise ValueError("a name needs 1 to 200 characters, and no line breaks or control characters")
    return name


def parse_duration(value: Any, unit: str) -> Any:
    """Turn text such as ``2 weeks`` into a number of time units; leave anything else alone."""
    if not isinstance(value, str) or len(value) > 100:  # so long a number is no duration, and may fit no float
        return value
    found = re.fullmatch(r"\s*(?P<length>\d*\.?\d+|\d+/[1-9]\d*)\s*(?P<unit>[a-z]+?)s?\s*", value.lower())
    if not found:
        return value
    length = Fraction(found["length"])
    given_unit = found["unit"]
    if given_unit == unit:
        return float(length)
    if given_unit not in DAYS:
        raise ValueError(f"'{given_unit}' is not a unit of time; {suggest(given_unit, DAYS)}")
    if unit not in DAYS:
        raise ValueError(f"'{value}' needs terms.time_unit, to say what the rates are per")
    return float(length * DAYS[given_unit] / DAYS[unit])


def in_time_units(value: Any, info: ValidationInfo) -> Any:
    """A duration in the ``time_unit`` that the validation is given, or else that the same model has, or in years."""
    known = info.context or info.data or {}
    return parse_duration(value, known.get("time_unit", "year"))


def _one_or_many(value: Any) -> str:
    """Which side of a union is meant, so that pydantic complains about that side only."""
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return "<one>"
    return "<many>"


_NUMBER = BeforeValidator(_not_boolean)
Name = Annotated[str, AfterValidator(check_name)]
Amount = Annotated[float, Field(ge=0, le=LARGEST), _NUMBER, AfterValidator(_not_tiny)]
Positive = Annotated[float, Field(gt=0, le=LARGEST), _NUMBER, AfterValidator(_not_tiny)]
Signed = Annotated[float, Field(ge=-LARGEST, le=LARGEST), _NUMBER]
Integer = Annotated[int, Field(ge=-(10**9), le=10**9), _NUMBER]
Whole = Annotated[int, Field(ge=0, le=10**9), _NUMBER]
Count = Annotated[int, Field(ge=1, le=10**9), _NUMBER]
Share = Annotated[float, Field(gt=0, lt=1), _NUMBER]
Duration = Annotated[
    Positive,
    BeforeValidator(in_time_units),
    WithJsonSchema({"type": ["number", "string"], "examples": ["1 month", 0.25]}),
]
Series = Annotated[tuple[Amount, ...], Field(min_length=1, max_length=MAX_PERIODS)]

_EITHER = Discriminator(_one_or_many)
AmountOrSeries = Annotated[Annotated[Amount, Tag("<one>")] | Annotated[Series, Tag("<many>")], _EITHER]
AmountByName = Annotated[Annotated[Amount, Tag("<one>")] | Annotated[dict[str, Amount], Tag("<many>")], _EITHER]
PositiveByName = Annotated[Annotated[Positive, Tag("<one>")] | Annotated[dict[str, Positive], Tag("<many>")], _EITHER]
IntegerByName = Annotated[Annotated[Integer, Tag("<one>")] | Annotated[dict[str, Integer], Tag("<many>")], _EITHER]
CountByName = Annotated[Annotated[Count, Tag("<one>")] | Annotated[dict[str, Count], Tag("<many>")], _EITHER]
ShareByName = Annotated[Annotated[Share, Tag("<one>")] | Annotated[dict[str, Share], Tag("<many>")], _EITHER]


def for_name(value: Any, name: str) -> Any:
    """Read a field that holds one value for all names, or a mapping by name."""
    return value[name] if isinstance(value, Mapping) else value


def checked(model: type[ModelT], data: Any, *within: str | int, **context: Any) -> ModelT:
    """Validate users' data, or raise an `InputError` that lists every problem under its field's name."""
    try:
        return model.model_validate(data, context=context or None)
    except ValidationError as error:
        problems = []
        for inner, message in _explain(error, model):
            where = (*within, *inner)
            problems.append(Problem(message, field=dotted(where), where=where))
        raise InputError(*problems) from None


_NOT_KEYS = ("<one>", "<many>", "<table>", "[key]")
"""What pydantic puts in a location that users did not write: the sides of unions, and its mark for a bad key."""


def _explain(error: ValidationError, model: type[BaseModel]) -> Iterator[tuple[Location, str]]:
    """Each of pydantic's complaints as a location and a sentence with the fix."""
    for complaint in error.errors(include_url=False):
        where = tuple(part for part in complaint["loc"] if part not in _NOT_KEYS)
        kind = complaint["type"]
        value = complaint["input"]
        details = complaint.get("ctx", {})
        if kind == "too_short" and value:
            continue  # pydantic counts only the valid entries; the invalid ones are reported themselves
        if kind == "extra_forbidden":
            yield where, f"unknown key; {_fix_for_key(model, where)}"
        elif kind == "literal_error":
            choices = re.findall(r"'([^']*)'", details["expected"])
            yield where, f"{_shown(value)} is not a choice; {suggest(value, choices)}"
        elif kind == "value_error":
            yield where, str(details["error"])
        else:
            fallback = "{value} does not fit: " + complaint["msg"].replace("{", "").lower()
            shown_details = {name: _shown(detail) for name, detail in details.items()}
            yield where, _WORDING.get(kind, fallback).format_map({"value": _shown(value), **shown_details})


def dotted(where: Location) -> str | None:
    """Write a location as users name fields: ``inputs.steel.order_cost`` or ``demand 3``."""
    text = ""
    for part in where:
        if isinstance(part, int):
            text += f" {part + 1}"
        else:
            text += f".{part}"
    return text.lstrip(". ") or None


_NO_NUMBER = "{value} is not a number; write digits with a decimal point, such as 1200.5"
_NO_WHOLE = "{value} is not a whole number; write one, such as 4"
_NO_MAPPING = "{value} is not a mapping; write keys and their values"
_WORDING = {
    "missing": "missing; add it",
    "finite_number": "{value} is not a finite number; write one",
    "greater_than": "{value} is too small; write a number above {gt}",
    "greater_than_equal": "{value} is too small; write {ge} or more",
    "less_than": "{value} is too large; write a number below {lt}",
    "less_than_equal": "{value} is too large; write a finite number, at most {le}",
    "too_long": "too many entries; the limit is {max_length}",
    "too_short": "empty; give at least one entry",
    "float_parsing": _NO_NUMBER,
    "float_type": _NO_NUMBER,
    "int_from_float": _NO_WHOLE,
    "int_parsing": _NO_WHOLE,
    "int_type": _NO_WHOLE,
    "dict_type": _NO_MAPPING,
    "model_type": _NO_MAPPING,
    "tuple_type": "{value} is not a list; write one, such as [a, b]",
    "string_type": "{value} is not text; put it in quotes",
    "bool_parsing": "{value} is neither true nor false; write one of them",
}


def _shown(value: object) -> str:
    """A value as a message shows it: short, and only by its type if it has parts."""
    if isinstance(value, float):
        return f"{value:g}" if math.isfinite(value) else str(value)
    if isinstance(value, str):
        return repr(value[:60])
    if isinstance(value, int):
        return str(value) if abs(value) < 1e30 else "this number"
    if value is None:
        return "an empty value"
    return f"a {type(value).__name__.replace('dict', 'mapping')}"


def _fix_for_key(model: type[BaseModel], where: Location) -> str:
    key = str(where[-1])
    if key.isdigit():
        return "a comma ends a value, so if these digits are decimals, write a point before them"
    if homes := dict.fromkeys(_homes_of(key, model, f"beside '{where[0]}'")):
        return f"move it, since it belongs {' or '.join(homes)}"
    return suggest(key, _keys_at(model, where[:-1]))


def _homes_of(key: str, model: type[BaseModel], place: str) -> Iterator[str]:
    """The places in a model at which a key is valid. ``place`` is how a message names the model's own keys."""
    for name, field in model.model_fields.items():
        if field.exclude:
            continue
        written = field.alias or name
        if written == key:
            yield place
        if inner := _model_in(field.annotation):
            yield from _homes_of(key, inner, f"under '{written}'")


def _keys_at(model: type[BaseModel], where: Location) -> list[str]:
    """The keys that are valid in the innermost model along a location."""
    for part in where:
        field = model.model_fields.get(str(part))
        inner = _model_in(field.annotation) if field else None
        if inner:
            model = inner
    return [field.alias or name for name, field in model.model_fields.items() if not field.exclude]


def field_names(model: type[BaseModel]) -> Iterator[str]:
    """The keys of a model and of every model inside it."""
    for name, field in model.model_fields.items():
        yield field.alias or name
        if inner := _model_in(field.annotation):
            yield from field_names(inner)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """The first model that a type mentions, such as ``Item`` in ``dict[str, Item]``."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in get_args(annotation):
        if model := _model_in(argument):
            return model
    return None
