"""Which column holds a table's figures, and which others change what they mean."""

from typing import Any, NamedTuple

from lotpact.core.errors import Problem, refuse
from lotpact.files.extracts import Extract
from lotpact.files.headers import describing, headed, is_number, key
from lotpact.files.vocabulary import heads, is_suspicious, says, squashed

QUANTITIES = ("demand", "receipts")
_OTHERWISE = ("status", "void", "valid", "rejection", "selector", "unit", "time", "due", "entered", "item")


class Figures(NamedTuple):
    """What is ``delivered`` is taken off. ``open`` says that the figures are still to come."""

    column: int
    delivered: int | None = None
    unit: int | None = None
    open: bool = False


def figures_column(table: Extract, told: int | None, field: str, *, plain: bool) -> Figures:
    """A ``plain`` series has no item column, and may stand beside others."""
    column = table.use("quantity" if field in QUANTITIES else field, _chosen(table, field) if told is None else told)
    unit = next(
        (table.use("unit", c) for c in [table.told("unit"), *headed(table.header, "unit")] if c is not None), None
    )
    if field not in QUANTITIES:
        return Figures(column, unit=unit)
    is_open, delivered = heads(table.unit(column)[0], "open quantity"), table.told("delivered")
    if delivered is None and not is_open and told is None:
        delivered = next((c for c in _among(table, "delivered") if _holds_numbers(table, c)), None)
    if delivered is not None:
        table.use("delivered", delivered)
    if told is None and not is_open:
        refuse(problem for other in list(table.header) for problem in _doubts(table, column, other, plain))
    table.pass_over(
        [
            c
            for c in table.header
            if heads(table.unit(c)[0], "quantity", "open quantity", "delivered", "sales", "multiplier")
            or (is_suspicious(table.title(c)) and _holds_numbers(table, c) and not heads(table.title(c), *_OTHERWISE))
        ]
    )
    return Figures(column, delivered, unit, is_open or delivered is not None)


def _among(table: Extract, role: str) -> list[int]:
    return [column for column in table.header if heads(table.title(column), role) or heads(table.unit(column)[0], role)]


def _holds_numbers(table: Extract, column: int) -> bool:
    return all(is_number(row[column]) for row in table.rows[:200] if column in row)


def _chosen(table: Extract, field: str) -> int:
    """The column that is headed by the facility or the field, or in the vocabulary, or is the only one there is."""
    header, role = table.header, "quantity" if field in QUANTITIES else field
    for name in (table.facility, field):
        if own := [column for column in header if key(table.unit(column)[0]) == key(name)]:
            rivals = _among(table, "open quantity") if field in QUANTITIES else []
            return rivals[0] if len(rivals) == 1 else table.named(table.title(own[0]))
    if field in QUANTITIES:
        still, plain, sales = (
            [c for c in _among(table, own) if _holds_numbers(table, c) or len(header) == 1]
            for own in ("open quantity", "quantity", "sales")
        )
        plain = plain or _among(table, "quantity")
        priced = bool(headed(header, "price", "money"))
        likely = still or (plain if priced else plain + sales)
        if not likely and sales and priced:
            raise table.which_column(role, sales, f"'{table.title(sales[0])}' may be money or units")
    else:
        likely = _among(table, "capacity") if field == "capacity" else []
    rest = [c for c in header if c not in describing(header) and not heads(table.title(c), *_OTHERWISE)]
    labelled = len(rest) == 2 == len(table.all_columns or header) and (
        table.all_columns or not is_number(table.rows[0][rest[0]])
    )
    if len(options := likely or rest[bool(labelled) :]) != 1:
        raise table.which_column(
            role, options, "" if table.all_columns else "cannot tell which column holds the series without a header row"
        )
    name = table.title(options[0])
    if (
        not likely
        and table.all_columns
        and field in QUANTITIES
        and (is_suspicious(name) or heads(name, "money", "price", "delivered"))
    ):
        answers = {f"'{name}' is the plain quantity": {"columns": {role: name}}}
        raise table.question(
            f"the header '{name}' is not understood as a plain quantity; export one, or else say that it is",
            answers,
            options[0],
        )
    return options[0]


def _doubts(table: Extract, figures: int, other: int, plain: bool) -> tuple[Problem, ...]:
    """About another column of quantities, which may be the one that is meant or may change it."""
    name, values = table.title(other), table.values(other)
    if heads(name, "multiplier") and not all(says(value, "yes") or value == "" for value in values):
        why = "may multiply the quantities"
    elif (
        not plain
        and not heads(name, "describing", "price", "money", *_OTHERWISE)
        and _holds_numbers(table, other)
        and _rivals(name)
        and any(row.get(other, [""])[0] not in (row.get(figures, [""])[0], "0", 0.0, "") for row in table.rows)
    ):
        why = f"holds other quantities than '{table.title(figures)}'"
    else:
        return ()
    answers: dict[str, Any] = {
        f"'{table.title(figures)}' counts as it is": {"ignore": [name]},
        f"'{name}' is the quantity": {"columns": {"quantity": name}},
    }
    answers[f"'{name}' is taken off"] = {"columns": {"delivered": name}}
    return table.question(f"the column '{name}' {why}; say what counts", answers, other).problems


def _rivals(name: str) -> bool:
    word = squashed(name)
    return ("qty" in word or "quantity" in word) and not any(
        part in word for part in ("cum", "total", "onhand", "stock", "ytd")
    )
