"""What a header or a value means. It is understood whole, or not at all; the words are in vocabulary.yaml."""

import re
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import yaml


class Unit(NamedTuple):
    """``size`` is in the base unit of its ``kind``. A unit that is not known is a kind of its own."""

    kind: str
    size: float


@cache
def _words() -> Any:
    return yaml.load(
        (files(__package__) / "vocabulary.yaml").read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    )


@cache
def _pattern(section: str, entry: str) -> re.Pattern[str]:
    text = "|".join(f"(?:{pattern})" for pattern in _words()[section][entry])
    return re.compile(re.sub("<([a-z]+)>", lambda part: _words()["parts"][part[1]], text))


@lru_cache(2**14)
def squashed(text: str) -> str:
    spelt = unicodedata.normalize("NFKC", text).casefold().replace("%", "pct").replace("#", "no")
    return re.sub(r"[\W_]", "", spelt)


def heads(text: str, *roles: str) -> bool:
    """Whether a header is that of a column in one of some roles."""
    word = squashed(text)
    return bool(word) and any(_pattern("columns", role).fullmatch(word) for role in roles)


def says(value: object, *meanings: str) -> bool:
    text = str(value).removesuffix(".0")
    return len(text) < 60 and any(_pattern("values", meaning).fullmatch(squashed(text)) for meaning in meanings)


def entry_for(section: str, text: str) -> str | None:
    """Which of the ``fields`` a header is, or which of the ``sheets`` a title."""
    return next((entry for entry in _words()[section] if _pattern(section, entry).fullmatch(squashed(text))), None)


def is_suspicious(text: str) -> bool:
    return bool(re.search(_words()["suspicious"], squashed(text)) or re.search(r"[(\[$€£]", text))


@lru_cache(2**10)
def known_unit(text: str) -> Unit | None:
    word = squashed(text)
    if pack := re.fullmatch(r"(?:box|pack|case|carton|bag|tray|set)(?:e?s)?of([1-9]\d*)", word):
        return Unit("count", float(pack[1]))
    for pattern, (kind, size) in _words()["units"].items():
        if re.fullmatch(pattern, word):
            if isinstance(size, str):
                from scipy import constants

                size = getattr(constants, size)
            return Unit(kind, float(size))
    return None


def unit_of(text: str) -> Unit:
    return known_unit(text) or Unit(squashed(text).removesuffix("s"), 1.0)


def with_unit(header: str) -> tuple[str, str | None]:
    """Split ``Lead time (days)``, ``lead_time_days`` or ``Scrap %`` into what it is and its unit. A currency is
    dropped.
    """
    found = re.fullmatch(r"(.+?)\s*[(\[]\s*(?:in |per |/)?([^()]*?)\s*[)\]]", header) or re.fullmatch(
        r"(.+?)(?:[\s_,]+(?:in|per)[\s_]+|[\s_,/]+|(?=%))((?:(?:working|work|business|calendar)[\s_]?)?[a-z.]+|[%$€£])",
        header,
        re.IGNORECASE,
    )
    if found and says(found[2], "currency"):
        return found[1], None
    return (
        (found[1], found[2])
        if found and known_unit(found[2]) and squashed(found[2]) not in ("no", "in", "to", "item", "st", "unit")
        else (header, None)
    )
