"""YAML, JSON and TOML, read so that nothing is lost: names stay text and a repeated key is an error."""

import json
import re
import tomllib
from collections.abc import Callable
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
from lotpact.files.yaml_builder import FLOAT, MAX_NESTING, TOO_DEEP, YamlBuilder, repeated_key

SUFFIXES = (".yaml", ".yml", ".json", ".toml")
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
    """Parse a file in the format that the end of its name says."""
    suffix = path.suffix.lower()
    with about(file=str(path)):
        if suffix not in SUFFIXES:
            raise InputError("cannot tell the format from the name; end it in .yaml, .json or .toml")
        text = read_text(path, reading)
        try:
            if suffix == ".toml":
                return Document(_parse_toml(text), str(path), lambda where: _line_in_toml(text, where))
            data = _parse_json(text) if suffix == ".json" else parse_yaml(text)
        except RecursionError:
            raise InputError(TOO_DEEP) from None
    lines = cache(lambda: _lines(text))  # this parses the text again, so it waits until there is a problem to place
    return Document(data, str(path), lambda where: nearest(lines(), where))


def nearest(places: dict[Location, str], where: Location) -> str | None:
    """The place of a location, or of the closest thing around it that has one."""
    for length in range(len(where), 0, -1):
        if where[:length] in places:
            return places[where[:length]]
    return None


def parse_yaml(text: str, where: Location = ()) -> Any:
    """Parse YAML; ``where`` says which part of a scenario it is, if not the whole."""
    return YamlBuilder(text, None).document(where)


def to_yaml(data: Any) -> str:
    """Write YAML that `parse_yaml` reads back as it was."""
    return str(yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None))


class _Dumper(yaml.SafeDumper):
    """Quotes text such as 1e3, which is a number to `parse_yaml` and not to PyYAML."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", FLOAT, list("-+.0123456789"))


def _parse_json(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                parse_yaml(text.replace("\t", " "))  # raises with the line and the facility
                raise repeated_key((), key, None)
            seen.add(key)
        return dict(pairs)

    try:
        data = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(Problem(f"not valid JSON: {error.msg}", place=f"line {error.lineno}")) from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}") from None
    _check_nesting(data)
    return data


def _parse_toml(text: str) -> Any:
    # The parser's memory grows with the square of the parts of a key, so a long one is refused beforehand.
    for token in _TOML_TOKEN.finditer(text):
        if token["too_deep"]:
            raise InputError(Problem(f"this key is {TOO_DEEP}", place=_line_at(text, token.start())))
    try:
        data = tomllib.loads(text)
    except ValueError as error:
        hint = "; a key or table is repeated, so keep one" if re.search("twice|overwrite", str(error)) else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    _check_nesting(data)
    return data


def _check_nesting(data: Any, depth: int = 0) -> None:
    if depth > MAX_NESTING:
        raise InputError(TOO_DEEP)
    if not isinstance(data, dict | list):
        return
    parts = data.values() if isinstance(data, dict) else data
    for part in parts:
        if isinstance(part, dict | list):
            _check_nesting(part, depth + 1)


def _lines(text: str) -> dict[Location, str]:
    """The line on which each value starts. JSON is close enough to YAML for this."""
    places: dict[Location, str] = {}
    with suppress(InputError):
        YamlBuilder(text.replace("\t", " "), places).document()
    return places


def _line_in_toml(text: str, where: Location) -> str | None:
    """The line of a location. TOML parsers keep no positions, so this looks for each key after the one before."""
    position = None
    for key in where:
        if not isinstance(key, str):
            continue
        pattern = re.compile(rf"""(?m)^[^#\n]*?(?<![\w-])["']?(?P<key>{re.escape(key)})["']?\s*[=.\]]""")
        start_of_line = text.rfind("\n", 0, position or 0) + 1
        if found := pattern.search(text, start_of_line):
            position = found.start("key")
    return None if position is None else _line_at(text, position)


def _line_at(text: str, position: int) -> str:
    line = text.count("\n", 0, position) + 1
    return f"line {line}"


def read_saved(path: Path) -> Any:
    """JSON that lotpact wrote, which may be far larger than any scenario and needs no places."""
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise file_error(path, "read", error) from None
    except (ValueError, RecursionError):
        raise InputError(Problem("this is not whole JSON; save the result again with --json", file=str(path))) from None
