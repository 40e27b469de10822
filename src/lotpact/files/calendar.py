"""Days and the periods that they fall in. A period is a number, counted from the start of the era."""

from datetime import date

from lotpact.core.errors import InputError

UNITS = ("day", "week", "month", "quarter")
"""The units of time into which dates can be summed, from the shortest to the longest."""
_DAYS_IN = {"day": 1, "week": 7}


def _months_in(unit: str) -> int:
    return 3 if unit == "quarter" else 1


def period_of(day: date, unit: str) -> int:
    """The period that a day falls in. Weeks start on Monday, as the era does."""
    if unit in _DAYS_IN:
        return (day.toordinal() - 1) // _DAYS_IN[unit]
    return (12 * day.year + day.month - 1) // _months_in(unit)


def first_day(period: int, unit: str) -> date:
    try:
        if unit in _DAYS_IN:
            return date.fromordinal(period * _DAYS_IN[unit] + 1)
        year, month = divmod(period * _months_in(unit), 12)
        return date(year, month + 1, 1)
    except (ValueError, OverflowError):
        raise InputError("the plan reaches beyond the year 9999; give an earlier start, or fewer periods") from None


def label_of(period: int, unit: str) -> str:
    """A period as it is shown: 2027-01-04 for a day or a week, 2027-01 for a month, and 2027-Q1 for a quarter."""
    if unit in _DAYS_IN:
        return first_day(period, unit).isoformat()
    if unit == "month":
        year, month = divmod(period, 12)
        return f"{year}-{month + 1:02}"
    year, quarter = divmod(period, 4)
    return f"{year}-Q{quarter + 1}"
