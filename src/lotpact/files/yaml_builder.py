"""Plain data from the events of a YAML parser, with the scalars of YAML 1.2 and within limits of size and depth."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from lotpact.core.errors import InputError, Problem
from lotpact.fields.lots import SERIES_FIELDS
from lotpact.fields.values import Location

MAX_NESTING = 32
MAX_ALIAS_VALUES = 2_000_000
TOO_DEEP = f"nested more than {MAX_NESTING} levels deep, which is the limit; flatten it"
FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?\.(inf|Inf|INF|nan|NaN|NAN)")
_INTEGER = re.compile(r"[-+]?\d{1,300}")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_FROM_TABLES = (*SERIES_FIELDS, "bom")
"""Under such a field, the options of a reference to a table are read as text."""


class _Anchored(NamedTuple):
    """What an anchor such as ``&costs`` stands for, and how many values that holds."""

    value: Any
    size: int


class YamlBuilder:
    """Reads one text. If it is given ``places``, it puts the line of each value there."""

    def __init__(self, text: str, places: dict[Location, str] | None) -> None:
        # Text copied from a page is often indented with no-break spaces, which YAML would take into the key.
        text = re.sub("(?m)^ *\xa0[ \xa0]*", lambda indent: " " * len(indent.group()), text)
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._places = places
        self._anchors: dict[str, _Anchored] = {}
        self._values_built = 0
        self._values_from_aliases = 0

    def document(self, where: Location = ()) -> Any:
        """The data of the one document that is not empty, or None. ``where`` is its location in a scenario."""
        documents = []
        try:
            for event in self._events:
                if isinstance(event, yaml.DocumentStartEvent):
                    value = self._value(next(self._events), where)
                    if value is not None:
                        documents.append(value)
        except yaml.YAMLError as error:
            raise _not_valid(error) from None
        if len(documents) > 1:
            raise InputError("the file holds several YAML documents; keep one")
        return documents[0] if documents else None

    def _value(self, event: Any, where: Location) -> Any:
        """The value that starts with this event. It takes the further events of a list or a mapping."""
        if self._places is not None:
            self._places.setdefault(where, _line(event))
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError(Problem(f"the tag {event.tag} is not supported; remove it", place=_line(event)))
        if len(where) > MAX_NESTING:
            raise InputError(Problem(TOO_DEEP, place=_line(event)))
        built_before = self._values_built
        self._values_built += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event, where)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(where)
        else:
            value = self._mapping(where)
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, self._values_built - built_before)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise InputError(Problem(f"the alias *{event.anchor} has no anchor before it", place=_line(event)))
        anchored = self._anchors[event.anchor]
        self._values_built += anchored.size
        self._values_from_aliases += anchored.size
        if self._values_from_aliases > MAX_ALIAS_VALUES:
            message = f"aliases expand to more than {MAX_ALIAS_VALUES:,} values, which is the limit; use fewer"
            raise InputError(Problem(message, place=_line(event)))
        return anchored.value

    def _sequence(self, where: Location) -> list[Any]:
        """A list. It is refused if only some commas have a space, since ``[1,200, 900]`` may mean 1200 and 900."""
        entries: list[Any] = []
        previous_number = None
        any_spaced = False
        first_unspaced = None
        for event in self._events:
            if isinstance(event, yaml.SequenceEndEvent):
                break
            entry = self._value(event, (*where, len(entries)))
            entries.append(entry)
            if not isinstance(event, yaml.ScalarEvent) or not isinstance(entry, int | float):
                continue
            if previous_number is not None:
                if _gap(previous_number, event) > 1:
                    any_spaced = True
                elif not first_unspaced and re.fullmatch(r"\d+(\.\d+)?", event.value):
                    first_unspaced = (previous_number, event)
            previous_number = event
        if any_spaced and first_unspaced:
            raise _one_number_or_two(*first_unspaced)
        return entries

    def _mapping(self, where: Location) -> dict[str, Any]:
        """A mapping. Its own keys win over those merged in with ``<<``, and of these the earlier win."""
        merged: dict[str, Any] = {}
        written: dict[str, Any] = {}
        for event in self._events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(Problem("a key must be plain text", place=_line(event)))
            key = event.value
            if key in written:
                raise repeated_key(where, key, _line(event))
            if self._places is not None:
                self._places[*where, key] = _line(event)
            value = self._value(next(self._events), (*where, key))
            if key != "<<" or event.style:
                written[key] = value
                continue
            parts = value if isinstance(value, list) else [value]
            for part in parts:
                if not isinstance(part, dict):
                    raise InputError(Problem("<< merges mappings only", place=_line(event)))
                merged = part | merged
        return merged | written


def _scalar(event: Any, where: Location) -> Any:
    """A number, a truth value, None or text. What is quoted or tagged, or is a name, is always text."""
    text = event.value
    if event.style or event.tag or _holds_name(where):
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if FLOAT.fullmatch(text):
        if text[-1].isalpha():  # .inf and .nan, which Python spells without the dot
            return float(text.replace(".", ""))
        return float(text)
    return _WORDS.get(text.lower(), text)


def _holds_name(where: Location) -> bool:
    """Whether a value is a name or a label, which stays as typed even if it looks like 007 or true."""
    match where:
        case ("facilities", _, "suppliers", int()) | ("terms", "groups", _, int()) | ("terms", "periods", int()):
            return True
        case (*_, str(field), "column" | "sheet" | "item" | "period") if field in _FROM_TABLES:
            return True
        case (*_, "inputs", _, "from") | (*_, "items", _, "resource"):
            return True
    return False


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


def _gap(earlier: Any, later: Any) -> int:
    """How many characters stand between two events."""
    return later.start_mark.index - earlier.end_mark.index


def repeated_key(where: Location, key: str, place: str | None) -> InputError:
    """The error for a key that the mapping at ``where`` has twice."""
    if where == ("facilities",):
        return InputError(Problem(f"the name '{key}' is repeated; keep one or rename it", key, place=place))
    facility = str(where[1]) if where[:1] == ("facilities",) else None
    return InputError(Problem(f"the key '{key}' is repeated; keep one or rename it", facility, place=place))


def _one_number_or_two(earlier: Any, later: Any) -> InputError:
    joined = f"{earlier.value},{later.value}"
    message = f"is {joined} one number or two? Write one without a comma, or put a space after the comma"
    return InputError(Problem(message, place=_line(later)))


def _not_valid(error: yaml.YAMLError) -> InputError:
    mark = getattr(error, "problem_mark", None)
    if "quoted scalar" in (getattr(error, "context", None) or ""):  # it is noticed far below the quote that opens it
        opened = getattr(error, "context_mark", None) or mark
        place = f"line {opened.line + 1}" if opened else None
        return InputError(
            Problem("not valid YAML: a quoted text starts here, and does not end well; close it", place=place)
        )
    place = f"line {mark.line + 1}" if mark else None
    reason = getattr(error, "problem", None) or str(error).splitlines()[0]
    message = f"not valid YAML: {reason}; check the indentation (spaces, not tabs), brackets and quotes"
    return InputError(Problem(message, place=place))
