"""Which column holds a table's figures, and which others change what they mean."""

from typing import NamedTuple

from lotpact.core.errors import Problem, refuse
from lotpact.files.extracts import Answers, Extract, does_not_count
from lotpact.files.headers import describing, headed, is_number, key
from lotpact.files.references import FLOW_TABLES
from lotpact.files.vocabulary import heads, is_suspicious, says, squashed

_NOT_FIGURES = ("status", "void", "valid", "rejection", "selector", "unit", "time", "due", "entered", "item")
"""The roles of columns that are no figures, even if they hold numbers."""


class FigureColumns(NamedTuple):
    figures: int
    delivered: int | None = None
    """The column of what is taken off the figures."""
    unit: int | None = None
    """The column with the unit of each row."""
    is_open: bool = False
    """The figures are known to be still to come."""


def take_figure_columns(table: Extract, given: int | None, field: str, *, by_item: bool) -> FigureColumns:
    """Use the columns that make up a field's figures, of which the main one may be ``given``.

    ``by_item`` says that the table has an item column. If it has none, other series may stand beside this one.
    """
    if field == "done":
        return _take_columns_of_done(table, given)
    column = _choose(table, field) if given is None else given
    table.use(_role_of(field), column)
    unit = _take_unit_column(table)
    if field not in FLOW_TABLES:
        return FigureColumns(column, unit=unit)
    is_open = heads(table.bare_heading(column), "open quantity")
    may_need_more = given is None and not is_open
    delivered = table.column_given_for("delivered")
    if delivered is None and may_need_more:
        delivered = next(iter(_numeric(table, _in_role(table, "delivered"))), None)
    if delivered is not None:
        table.use("delivered", delivered)
    if may_need_more:
        problems: list[Problem] = []
        for other in table.pending:
            problems += _doubts(table, column, other, by_item)
        refuse(problems)
    table.pass_over([other for other in table.pending if _is_other_quantity(table, other)])
    return FigureColumns(column, delivered, unit, is_open or delivered is not None)


def _take_columns_of_done(table: Extract, given: int | None) -> FigureColumns:
    """What was delivered counts before what was ordered, and what is still open never does."""
    for buyers in headed(table.pending, "buyer"):
        heading = table.heading(buyers)
        text = (
            f"by '{heading}', these rows are shipments, and done is what a facility itself starts or is sent; give "
            "them as the item's shipped, or say that the column does not count"
        )
        raise table.question(text, does_not_count(heading), buyers)
    column = given
    if column is None:
        named = [other for other in table.pending if key(table.bare_heading(other)) == "done"]
        candidates = named or _numeric(table, _in_role(table, "delivered")) or _quantities_in_role(table, "quantity")
        still_open = _in_role(table, "open quantity")
        is_ordered = bool(still_open) and candidates == _quantities_in_role(table, "quantity")
        if len(candidates) != 1 or is_ordered:
            raise table.which_column("quantity", candidates or _leftover_columns(table), "")
        column = candidates[0]
    table.use("quantity", column)
    unit = _take_unit_column(table)
    table.pass_over([other for other in table.pending if _is_other_quantity(table, other)])
    return FigureColumns(column, unit=unit)


def _role_of(field: str) -> str:
    return "quantity" if field in FLOW_TABLES else field


def _take_unit_column(table: Extract) -> int | None:
    column = table.column_given_for("unit")
    if column is None:
        column = next(iter(headed(table.pending, "unit") or _words_headed_units(table)), None)
    if column is not None:
        table.use("unit", column)
    return column


def _words_headed_units(table: Extract) -> list[int]:
    """A column ``Units`` holds quantities, unless it holds words."""
    columns = [column for column, cell in table.pending.items() if key(cell.text) == "units"]
    return [column for column in columns if not _holds_numbers(table, column)]


def _in_role(table: Extract, role: str) -> list[int]:
    """The pending columns whose heading, with or without its unit, has a role."""
    columns = []
    for column in table.pending:
        if heads(table.heading(column), role) or heads(table.bare_heading(column), role):
            columns.append(column)
    return columns


def _holds_numbers(table: Extract, column: int) -> bool:
    return all(is_number(row[column]) for row in table.rows[:200] if column in row)


def _numeric(table: Extract, columns: list[int]) -> list[int]:
    return [column for column in columns if _holds_numbers(table, column)]


def _is_other_quantity(table: Extract, column: int) -> bool:
    if heads(table.bare_heading(column), "quantity", "open quantity", "delivered", "sales", "multiplier"):
        return True
    heading = table.heading(column)
    return is_suspicious(heading) and _holds_numbers(table, column) and not heads(heading, *_NOT_FIGURES)


def _choose(table: Extract, field: str) -> int:
    """The column that is headed by the facility or the field, or in the vocabulary, or is the only one there is."""
    named = _named_after(table, field)
    if named is not None:
        return named
    known = _known_columns(table, field)
    candidates = known or _leftover_columns(table)
    if len(candidates) != 1:
        why = "" if table.header else "cannot tell which column holds the series without a header row"
        raise table.which_column(_role_of(field), candidates, why)
    column = candidates[0]
    if not known and table.header and field in FLOW_TABLES:
        _refuse_suspicious(table, column)
    return column


def _named_after(table: Extract, field: str) -> int | None:
    """The column that is headed by the facility or the field, unless another has what is still open of it."""
    for name in (table.facility, field):
        for column in table.pending:
            if key(table.bare_heading(column)) != key(name):
                continue
            still_open = _in_role(table, "open quantity")
            if field in FLOW_TABLES and len(still_open) == 1:
                return still_open[0]
            return table.column_named(table.heading(column))  # raises if the heading is repeated
    return None


def _known_columns(table: Extract, field: str) -> list[int]:
    """The columns that the vocabulary takes for a field. Open quantities come before any others."""
    if field == "capacity":
        return _in_role(table, "capacity")
    if field not in FLOW_TABLES:
        return []
    still_open = _quantities_in_role(table, "open quantity")
    if still_open:
        return still_open
    quantities = _quantities_in_role(table, "quantity") or _in_role(table, "quantity")
    sales = _quantities_in_role(table, "sales")
    if not headed(table.pending, "price", "money"):
        return quantities + sales
    if sales and not quantities:
        raise table.which_column("quantity", sales, f"'{table.heading(sales[0])}' may be money or units")
    return quantities


def _quantities_in_role(table: Extract, role: str) -> list[int]:
    """The columns in a role that hold numbers. If only one column is left, it need not."""
    columns = _in_role(table, role)
    return columns if len(table.pending) == 1 else _numeric(table, columns)


def _leftover_columns(table: Extract) -> list[int]:
    """The columns with no other role. In a table of just two such columns, the first holds the labels."""
    descriptions = describing(table.pending)
    columns = []
    for column in table.pending:
        if column not in descriptions and not heads(table.heading(column), *_NOT_FIGURES):
            columns.append(column)
    width = len(table.header or table.pending)
    if len(columns) == 2 and width == 2:
        first, second = columns
        if table.header or not is_number(table.rows[0][first]):  # with no header, numbers could be either
            return [second]
    return columns


def _refuse_suspicious(table: Extract, column: int) -> None:
    heading = table.heading(column)
    if is_suspicious(heading) or heads(heading, "money", "price", "delivered"):
        text = f"the header '{heading}' is not understood as a plain quantity; export one, or else say that it is"
        answers = {f"'{heading}' is the plain quantity": {"columns": {"quantity": heading}}}
        raise table.question(text, answers, column)


def _doubts(table: Extract, figures: int, other: int, by_item: bool) -> tuple[Problem, ...]:
    """The question, if any, about another column of quantities that may be the one meant or may change it."""
    heading = table.heading(other)
    if _may_use_up(table, figures, other):
        return _which_demand(table, figures, other)
    if _may_multiply(table, other):
        why = "may multiply the quantities"
    elif by_item and _is_rival(table, figures, other):
        why = f"holds other quantities than '{table.heading(figures)}'"
    else:
        return ()
    answers: Answers = {
        f"'{table.heading(figures)}' counts as it is": {"ignore": [heading]},
        f"'{heading}' is the quantity": {"columns": {"quantity": heading}},
        f"'{heading}' is taken off": {"columns": {"delivered": heading}},
    }
    return table.question(f"the column '{heading}' {why}; say what counts", answers, other).problems


def _may_use_up(table: Extract, figures: int, other: int) -> bool:
    """Whether a column of customers' orders stands beside a forecast."""
    is_forecast = "forecast" in squashed(table.heading(figures))
    return is_forecast and heads(table.bare_heading(other), "orders") and _holds_numbers(table, other)


def _which_demand(table: Extract, forecast: int, orders: int) -> tuple[Problem, ...]:
    heading = table.heading(orders)
    text = (
        f"the column '{heading}' may use up '{table.heading(forecast)}'; if the larger of the two counts, name this "
        "file twice, as in demand: {forecast: ..., orders: ...}, each time with its column as the quantity, "
        "and otherwise say which counts"
    )
    answers: Answers = {
        f"Only '{table.heading(forecast)}' counts": {"ignore": [heading]},
        f"Only '{heading}' counts": {"columns": {"quantity": heading}},
    }
    return table.question(text, answers, orders).problems


def _may_multiply(table: Extract, column: int) -> bool:
    """Whether a column is a factor with values other than 1, which the vocabulary counts as a yes."""
    if not heads(table.heading(column), "multiplier"):
        return False
    return not all(says(value, "yes") or value == "" for value in table.distinct_values(column))


def _is_rival(table: Extract, figures: int, other: int) -> bool:
    """Whether another column has quantities too, of which some are neither zero nor those in ``figures``."""
    heading = table.heading(other)
    if heads(heading, "describing", "price", "money", *_NOT_FIGURES):
        return False
    if not _names_a_flow(heading) or not _holds_numbers(table, other):
        return False
    for row in table.rows:
        if other in row:
            figure = row[figures].value if figures in row else ""
            if row[other].value not in (figure, "0", 0.0):
                return True
    return False


def _names_a_flow(heading: str) -> bool:
    """Whether a heading names a quantity that is neither a running total nor a stock."""
    word = squashed(heading)
    if "qty" not in word and "quantity" not in word:
        return False
    return not any(part in word for part in ("cum", "total", "onhand", "stock", "ytd"))
