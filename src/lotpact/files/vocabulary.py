"""What a header or a value means. It is understood whole, or not at all; the words are in vocabulary.yaml."""

import re
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import yaml

from lotpact.files.numbers import readings

_UNIT_IN_BRACKETS = re.compile(r"(?P<name>.+?)\s*[(\[]\s*(?:in |per |/)?(?P<unit>[^()]*?)\s*[)\]]")
_UNIT_AT_THE_END = re.compile(
    r"(?P<name>.+?)(?:[\s_,]+(?:in|per)[\s_]+|[\s_,/]+|(?=%))"
    r"(?P<unit>(?:(?:working|work|business|calendar)[\s_]?)?[a-z.]+|[%$€£])",
    re.IGNORECASE,
)
_MENTIONS_TOTAL = re.compile(r"(?i)total|sum|gesamt|average|mean|result|ergebnis")
_ORDINARY_WORDS = ("no", "in", "to", "item", "st", "unit")
"""Units that are more likely to be plain words at the end of a heading, as in ``Order no`` and ``Ship to``."""


class Unit(NamedTuple):
    """``size`` is in the base unit of its ``kind``. A unit that is not known is a kind of its own."""

    kind: str
    size: float


@cache
def _words() -> Any:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load((files(__package__) / "vocabulary.yaml").read_bytes(), loader)


@cache
def _pattern(section: str, entry: str) -> re.Pattern[str]:
    """One expression for all the spellings of an entry, with each ``<part>`` filled in."""
    spellings = "|".join(f"(?:{pattern})" for pattern in _words()[section][entry])
    return re.compile(re.sub("<(?P<name>[a-z]+)>", lambda part: _words()["parts"][part["name"]], spellings))


@lru_cache(2**14)
def squashed(text: str) -> str:
    """Text as the vocabulary spells it, in small letters and digits only: ``Scrap (%)`` is ``scrappct``."""
    spelt = unicodedata.normalize("NFKC", text).casefold().replace("%", "pct").replace("#", "no")
    return re.sub(r"[\W_]", "", spelt)


def heads(heading: str, *roles: str) -> bool:
    """Whether a heading is that of a column in one of some roles."""
    word = squashed(heading)
    return bool(word) and any(_pattern("columns", role).fullmatch(word) for role in roles)


def says(value: object, *meanings: str) -> bool:
    """Whether a cell's value has one of some meanings, such as ``yes``, ``open`` or ``total``."""
    text = str(value).removesuffix(".0")
    return len(text) < 60 and any(_pattern("values", meaning).fullmatch(squashed(text)) for meaning in meanings)


def names_a_total(text: str) -> bool:
    """Whether a text is such as ``Total`` or ``Subtotal bolts``."""
    if not _MENTIONS_TOTAL.search(text):  # a quick test, which spares nearly all values the slower ones
        return False
    return says(text, "total") or bool(re.fullmatch(r"(?i)(sub)?total[ :].+|.+ (sub)?total:?", text))


def entry_for(section: str, text: str) -> str | None:
    """The field that a heading means, in the section ``fields``, or the table that a title means, in ``sheets``."""
    for entry in _words()[section]:
        if _pattern(section, entry).fullmatch(squashed(text)):
            return entry
    return None


def is_suspicious(heading: str) -> bool:
    """Whether a heading has a word about numbers, a bracket or a currency sign, which may change what they mean."""
    return bool(re.search(_words()["suspicious"], squashed(heading)) or re.search(r"[(\[$€£]", heading))


@lru_cache(2**10)
def known_unit(text: str) -> Unit | None:
    """The unit that text such as ``kg`` or ``Box of 10`` names, if the vocabulary has it."""
    word = "tonne" if text.strip("[]() ") == "Mg" else squashed(text)  # a megagram, which is no milligram
    if re.fullmatch(r"(?:box|pack|case|carton|bag|tray|set)(?:e?s)?of\d+", word):
        return _pack(text)
    for pattern, (kind, size) in _words()["units"].items():
        if re.fullmatch(pattern, word):
            if isinstance(size, str):
                from scipy import constants

                size = getattr(constants, size)
            return Unit(kind, float(size))
    return None


def _pack(text: str) -> Unit | None:
    """A pack of 1,200 has two readings, so it is not known."""
    size = re.search(r"\d(.*\d)?", text)
    sizes = set(readings(size.group()).values()) if size else set()
    if len(sizes) != 1 or 0 in sizes or re.search(r"(?<!\d)[.,]\d", text):
        return None
    return Unit("count", sizes.pop())


def implied_unit(heading: str) -> str | None:
    """The unit that a planning system always uses under a heading, and so does not state."""
    return entry_for("implied units", heading)


def kind_of_unit(text: str | None) -> str | None:
    """What a unit measures, such as ``mass``, ``time`` or ``share``, if it is known."""
    unit = known_unit(text) if text else None
    return unit.kind if unit else None


def unit_key(text: str) -> str:
    """A unit's name for comparing. It keeps the marks within a number, since a sack of 2.5 is no sack of 25."""
    return ".".join(map(squashed, re.split(r"(?<=\d)[.,](?=\d)", text)))


def unit_of(text: str) -> Unit:
    """The known unit, or else a new one that is the same in the singular and the plural."""
    return known_unit(text) or Unit(unit_key(text).removesuffix("s"), 1.0)


def with_unit(heading: str) -> tuple[str, str | None]:
    """Split ``Lead time (days)``, ``lead_time_days`` or ``Scrap %`` into a name and a unit. A currency is dropped."""
    found = _UNIT_IN_BRACKETS.fullmatch(heading) or _UNIT_AT_THE_END.fullmatch(heading)
    if not found:
        return heading, None
    name, unit = found.groups()
    if says(unit, "currency"):
        return name, None
    if known_unit(unit) and squashed(unit) not in _ORDINARY_WORDS:
        return name, unit
    return heading, None
