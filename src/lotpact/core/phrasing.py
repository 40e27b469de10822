"""Numbers, durations and plans in plain words."""

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

Labels = Sequence[str] | None
"""What the periods are called, if they have names or dates."""

DAYS: Mapping[str, Fraction] = {
    "year": Fraction(365),
    "quarter": Fraction(365, 4),
    "month": Fraction(365, 12),
    "week": Fraction(7),
    "day": Fraction(1),
    "hour": Fraction(1, 24),
}
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal."""
    return CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def money(amount: float | None) -> str:
    if amount is None:
        return "-"
    return f"{round(amount, 2) + 0.0:,.2f}"


def percent(share: float | None, digits: int = 2) -> str:
    return "-" if share is None else f"{round(100 * share, digits) + 0.0:.{digits}f}%"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def quantity(value: float) -> str:
    """For a grid, in which nothing is easier to pass over than a row of zeros."""
    if not value:
        return "."
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def count(how_many: float, noun: str) -> str:
    return f"{number(how_many)} {noun}{'' if number(how_many) == '1' else 's'}"


def duration(length: float, unit: str) -> str:
    """Say a length of time in the largest unit that makes it a whole number."""
    if unit not in DAYS:
        return count(length, unit)
    days = length * DAYS[unit]
    for name in ("year", "month", "week", "day", "hour"):
        whole = days / DAYS[name]
        if round(whole) >= 1 and math.isclose(whole, round(whole), rel_tol=1e-9):
            return count(round(whole), name)
    return count(length, unit) if length >= 1 else count(days, "day")


def listing(items: Sequence[str], most: int = 6) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def period_name(period: int, labels: Labels) -> str:
    return labels[period] if labels else f"period {period + 1}"


def schedule(quantities: Sequence[float], labels: Labels = None, most: int = 6) -> str:
    """Say how much moves in which periods."""
    lots = [
        f"{number(quantity)} in {period_name(period, labels)}" for period, quantity in enumerate(quantities) if quantity
    ]
    return listing(lots, most) or "nothing"


def split(sources: Mapping[str, Sequence[float]]) -> str:
    """Say how a stock's lots are shared between its sources."""
    total = sum(map(sum, sources.values()))
    return listing([f"{percent(sum(lots) / total, 0)} {name}" for name, lots in sources.items() if any(lots)]) or "none"


def plan_in_words(plan: Mapping[str, Any], unit: str, labels: Labels = None) -> list[str]:
    """Describe a facility's plan, one phrase for each decision."""
    decisions = {field: value for field, value in plan.items() if field not in ("revenue", "sources", "lost")}
    phrases: list[str] = []
    if "items" in decisions:
        phrases += _counted("makes", [item["production"] for item in plan["items"].values()], "item", "lot")
        phrases += _counted("buys", list(plan["orders"].values()), "input", "order")
    else:
        for field, value in decisions.items():
            if isinstance(value, Mapping):
                phrases += [f"{key}: {_decision(field, part, unit, labels)}" for key, part in value.items()]
            else:
                phrases.append(_decision(field, value, unit, labels))
    if "revenue" in plan:
        phrases.append(f"earns {money(plan['revenue'])} from its buyers")
    phrases += [f"{name}: {split(sources)}" for name, sources in list(plan.get("sources", {}).items())[:3]]
    if lost := sum(map(sum, plan.get("lost", {}).values())):
        phrases.append(f"loses sales of {number(lost)}")
    return phrases


def _counted(verb: str, rows: Sequence[Sequence[float]], thing: str, lot: str) -> list[str]:
    if not rows:
        return []
    lots = len([quantity for row in rows for quantity in row if quantity])
    return [f"{verb} {count(len(rows), thing)} in {count(lots, lot)}"]


def _decision(field: str, value: Any, unit: str, labels: Labels) -> str:
    if field == "interval":
        return f"every {duration(value, unit)}"
    if field == "fill_rate":
        return f"fill rate {percent(value, 1)}"
    if field == "start":
        return f"starts after {duration(value, unit)}" if value else "starts at once"
    if field == "production":
        return f"makes {_when(value, labels)}"
    if field == "orders":
        return f"ordered {_when(value, labels)}"
    return f"{field.replace('_', ' ')} {number(value) if isinstance(value, float) else value}"


def _when(quantities: Sequence[float], labels: Labels) -> str:
    periods = [period for period, quantity in enumerate(quantities) if quantity]
    if not periods:
        return "nothing"
    if labels:
        return f"in {listing([labels[period] for period in periods], 5)}"
    noun = "period" if len(periods) == 1 else "periods"
    return f"in {noun} {listing([str(period + 1) for period in periods], 5)}"
