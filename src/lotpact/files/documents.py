"""YAML, JSON and TOML, read so that nothing is lost: names stay text and a repeated key is an error."""

import json
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from lotpact.core.atomic import file_error
from lotpact.core.errors import InputError, Problem, about
from lotpact.fields.values import Location
from lotpact.files.text import Reading, read_text

SUFFIXES = (".yaml", ".yml", ".json", ".toml")
MAX_NESTING = 32
MAX_ALIAS_VALUES = 2_000_000
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?\d{1,300}")
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?\.(inf|Inf|INF|nan|NaN|NAN)")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_IN_TABLES = ("demand", "_cost", "_stock", "capacity", "bom")
_TOO_DEEP = f"nested more than {MAX_NESTING} levels deep, which is the limit; flatten it"
_TOML_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?)"""
_TOML_NEXT_PART = rf"(?:[ \t]*+\.[ \t]*+{_TOML_PART})"
_TOML_TOKEN = re.compile(
    "|".join(
        [
            r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}',  # texts of several lines and comments, in which a dot is no key's
            r"'''(?:[^']|'(?!''))*+'{0,5}",
            r"#[^\n]*",
            rf"(?P<too_deep>{_TOML_PART}{_TOML_NEXT_PART}{{{MAX_NESTING + 1}}})",
            rf"{_TOML_PART}{_TOML_NEXT_PART}*+",
        ]
    ),
    re.DOTALL,
)


def _nowhere(where: Location) -> str | None:
    return None


@dataclass(frozen=True)
class Document:
    """Parsed data, and a way to find the line or cell that each part came from."""

    data: Any
    file: str | None = None
    place: Callable[[Location], str | None] = _nowhere


def read_document(path: Path, reading: Reading) -> Document:
    suffix = path.suffix.lower()
    with about(file=str(path)):
        if suffix not in SUFFIXES:
            raise InputError("cannot tell the format from the name; end it in .yaml, .json or .toml")
        text = read_text(path, reading)
        try:
            if suffix == ".toml":
                return Document(_toml(text), str(path), lambda where: _line_by_search(text, where))
            data = _json(text) if suffix == ".json" else parse_yaml(text)
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
    lines = cache(lambda: _lines(text))
    return Document(data, str(path), lambda where: nearest(lines(), where))


def nearest(places: dict[Location, str], where: Location) -> str | None:
    """The place of a location, or of the closest thing around it that has one."""
    return next((places[where[:n]] for n in range(len(where), 0, -1) if where[:n] in places), None)


def parse_yaml(text: str, where: Location = ()) -> Any:
    """Parse YAML; ``where`` says which part of a scenario it is, if not the whole."""
    return _YamlBuilder(text, None).document(where)


def to_yaml(data: Any) -> str:
    """Write YAML that `parse_yaml` reads back as it was."""
    return str(yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None))


class _Dumper(yaml.SafeDumper):
    """Quotes text such as 1e3, which is a number to `parse_yaml` and not to PyYAML."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", _FLOAT, list("-+.0123456789"))


def _repeated(where: Location, key: str, place: str | None) -> InputError:
    message = f"the {'name' if where == ('facilities',) else 'key'} '{key}' is repeated; keep one or rename it"
    facility = str((*where, key)[1]) if where[:1] == ("facilities",) else None
    return InputError(Problem(message, facility, place=place))


def _json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                parse_yaml(text.replace("\t", " "))  # raises with the line and the facility
                raise _repeated((), key, None)
            seen.add(key)
        return dict(pairs)

    try:
        return _shallow(json.loads(text, object_pairs_hook=unique))
    except json.JSONDecodeError as error:
        raise InputError(Problem(f"not valid JSON: {error.msg}", place=f"line {error.lineno}")) from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None


def _toml(text: str) -> Any:
    """The parser's memory grows with the square of the parts of a key, so a long one is refused beforehand."""
    for token in _TOML_TOKEN.finditer(text):
        if token["too_deep"]:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(Problem(f"this key is {_TOO_DEEP}", place=f"line {line}"))
    try:
        return _shallow(tomllib.loads(text))
    except ValueError as error:
        hint = "; a key or table is repeated, so keep one" if re.search("twice|overwrite", str(error)) else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None


def _shallow(data: Any, depth: int = 0) -> Any:
    if depth > MAX_NESTING:
        raise InputError(_TOO_DEEP)
    for part in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        if isinstance(part, dict | list):
            _shallow(part, depth + 1)
    return data


def _lines(text: str) -> dict[Location, str]:
    """Where each value starts. JSON is close enough to YAML for this."""
    places: dict[Location, str] = {}
    with suppress(InputError):
        _YamlBuilder(text.replace("\t", " "), places).document()
    return places


def _line_by_search(text: str, where: Location) -> str | None:
    """TOML parsers keep no positions, so look for each key after the one before."""
    position = None
    for key in where:
        if isinstance(key, str):
            pattern = re.compile(rf"""(?m)^[^#\n]*?(?<![\w-])["']?({re.escape(key)})["']?\s*[=.\]]""")
            found = pattern.search(text, text.rfind("\n", 0, position or 0) + 1)
            position = found.start(1) if found else position
    return None if position is None else f"line {text.count(chr(10), 0, position) + 1}"


def _holds_name(where: Location) -> bool:
    """Whether a value is a name or a label, which stays as typed even if it looks like 007 or true."""
    match where:
        case ("facilities", _, "suppliers", int()) | ("terms", "groups", _, int()) | ("terms", "periods", int()):
            return True
        case (*_, str(field), "column" | "sheet" | "item" | "period") if field.endswith(_IN_TABLES):
            return True
        case (*_, "inputs", _, "from") | (*_, "items", _, "resource"):
            return True
    return False


class _YamlBuilder:
    """Builds plain data from the parser's events, with the scalars of YAML 1.2 and within the limits."""

    def __init__(self, text: str, places: dict[Location, str] | None) -> None:
        # Text copied from a page is often indented with no-break spaces, which YAML would take into the key.
        text = re.sub("(?m)^ *\xa0[ \xa0]*", lambda indent: " " * len(indent[0]), text)
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._places = places
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased = 0

    def document(self, where: Location = ()) -> Any:
        try:
            starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
            documents = [value for _ in starts if (value := self._value(next(self._events), where)) is not None]
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            reason = getattr(error, "problem", None) or str(error).splitlines()[0]
            message = f"not valid YAML: {reason}; check the indentation (spaces, not tabs), brackets and quotes"
            raise InputError(Problem(message, place=mark and f"line {mark.line + 1}")) from None
        if len(documents) > 1:
            raise InputError("the file holds several YAML documents; keep one")
        return documents[0] if documents else None

    def _value(self, event: Any, where: Location) -> Any:
        if self._places is not None:
            self._places.setdefault(where, _line(event))
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError(Problem(f"the tag {event.tag} is not supported; remove it", place=_line(event)))
        if len(where) > MAX_NESTING:
            raise InputError(Problem(_TOO_DEEP, place=_line(event)))
        before = self._values
        self._values += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, where)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(where)
        else:
            value = self._mapping(where)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise InputError(Problem(f"the alias *{event.anchor} has no anchor before it", place=_line(event)))
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIAS_VALUES:
            message = f"aliases expand to more than {MAX_ALIAS_VALUES:,} values, which is the limit; use fewer"
            raise InputError(Problem(message, place=_line(event)))
        return value

    @staticmethod
    def _scalar(event: Any, where: Location) -> Any:
        text = event.value
        if event.style or event.tag or _holds_name(where):
            return text
        if _INTEGER.fullmatch(text):
            return int(text)
        if _FLOAT.fullmatch(text):
            return float(text.replace(".", "") if text[-1].isalpha() else text)
        return _WORDS.get(text.lower(), text)

    def _sequence(self, where: Location) -> list[Any]:
        items: list[Any] = []
        spaced, glued, previous = False, None, None
        event: Any
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, (*where, len(items))))
            if hasattr(event, "value") and isinstance(items[-1], int | float):
                if previous is not None and event.start_mark.index - previous.end_mark.index > 1:
                    spaced = True
                elif previous is not None and re.fullmatch(r"\d+(\.\d+)?", event.value):
                    glued = glued or (previous, event)
                previous = event
        if spaced and glued:
            joined = f"{glued[0].value},{glued[1].value}"
            message = f"is {joined} one number or two? Write one without a comma, or put a space after the comma"
            raise InputError(Problem(message, place=_line(glued[1])))
        return items

    def _mapping(self, where: Location) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(Problem("a key must be plain text", place=_line(event)))
            key = event.value
            if key in own:
                raise _repeated(where, key, _line(event))
            if self._places is not None:
                self._places[*where, key] = _line(event)
            value = self._value(next(self._events), (*where, key))
            if key != "<<" or event.style:
                own[key] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise InputError(Problem("<< merges mappings only", place=_line(event)))
                merged = part | merged
        return merged | own


def _line(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


def read_saved(path: Path) -> Any:
    """JSON that lotpact wrote, which may be far larger than any scenario and needs no places."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise file_error(path, "read", error) from None
    except (ValueError, RecursionError):
        raise InputError(Problem("this is not whole JSON; save the result again with --json", file=str(path))) from None
