"""One order for names, so that no result depends on the order in which they were written."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar

ValueT = TypeVar("ValueT")


def by_name(names: Iterable[str]) -> list[str]:
    """As a reader expects them, with ``part 2`` before ``part 10``."""
    return sorted(names, key=_rank)


def in_order(named: Mapping[str, ValueT]) -> dict[str, ValueT]:
    return {name: named[name] for name in by_name(named)}


def _rank(name: str) -> tuple[str, str]:
    padded = re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name)
    return padded, name
