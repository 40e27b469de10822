"""Numbers, durations and plans in plain words."""

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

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
    return "." if not value else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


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


def period_name(period: int, labels: Sequence[str] | None) -> str:
    return labels[period] if labels else f"period {period + 1}"


def schedule(quantities: Sequence[float], labels: Sequence[str] | None = None, most: int = 6) -> str:
    """Say how much moves in which periods."""
    lots = [
        f"{number(quantity)} in {period_name(period, labels)}" for period, quantity in enumerate(quantities) if quantity
    ]
    return listing(lots, most) or "nothing"


def split(sources: Mapping[str, Sequence[float]]) -> str:
    """Say how a stock's lots are shared between its sources."""
    total = sum(map(sum, sources.values()))
    return listing([f"{percent(sum(lots) / total, 0)} {name}" for name, lots in sources.items() if any(lots)]) or "none"


def plan_in_words(plan: Mapping[str, Any], unit: str, labels: Sequence[str] | None = None) -> list[str]:
    """Describe a facility's plan, one phrase for each decision."""

    def lots(quantities: Sequence[float]) -> str:
        used = [labels[p] if labels else str(p + 1) for p, quantity in enumerate(quantities) if quantity]
        when = "" if labels else "period " if len(used) == 1 else "periods "
        return f"in {when}{listing(used, 5)}" if used else "nothing"

    def phrase(field: str, value: Any) -> str:
        if field == "interval":
            return f"every {duration(value, unit)}"
        if field == "fill_rate":
            return f"fill rate {percent(value, 1)}"
        if field == "revenue":
            return f"earns {money(value)} from its buyers"
        if field == "start":
            return f"starts after {duration(value, unit)}" if value else "starts at once"
        if field in ("production", "orders"):
            return f"{'makes' if field == 'production' else 'ordered'} {lots(value)}"
        return f"{field.replace('_', ' ')} {number(value) if isinstance(value, float) else value}"

    more = [phrase("revenue", plan["revenue"])] if "revenue" in plan else []
    more += [f"{name}: {split(own)}" for name, own in list(plan.get("sources", {}).items())[:3]]
    more += [f"loses sales of {number(lost)}"] if (lost := sum(map(sum, plan.get("lost", {}).values()))) else []
    plan = {field: value for field, value in plan.items() if field not in ("revenue", "sources", "lost")}
    if "items" in plan:
        made, ordered = [own["production"] for own in plan["items"].values()], list(plan["orders"].values())
        return [
            f"{verb} {count(len(rows), thing)} in {count(sum(sum(map(bool, row)) for row in rows), noun)}"
            for verb, rows, thing, noun in (("makes", made, "item", "lot"), ("buys", ordered, "input", "order"))
            if rows
        ] + more
    phrases: list[str] = []
    for field, value in plan.items():
        if isinstance(value, Mapping):
            phrases += [f"{key}: {phrase(field, part)}" for key, part in value.items()]
        else:
            phrases.append(phrase(field, value))
    return phrases + more
