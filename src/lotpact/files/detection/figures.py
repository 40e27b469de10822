"""Which column holds a table's figures, and which others change what they mean."""

from functools import partial

from lotpact.core.errors import Problem, refuse
from lotpact.files.detection.draft import Draft
from lotpact.files.headers import describing, headed, is_number, key
from lotpact.files.mappings import role_of
from lotpact.files.questions import Answers, does_not_count, question, which_column
from lotpact.files.references import FLOW_TABLES
from lotpact.files.vocabulary import heads, is_suspicious, says, squashed

_NOT_FIGURES = ("status", "void", "valid", "rejection", "selector", "unit", "time", "due", "entered", "item")
"""The roles of columns that are no figures, even if they hold numbers."""


def take_figure_columns(draft: Draft, field: str, *, by_item: bool) -> None:
    """Use the columns that make up a field's figures, of which the main one may have its role already.

    ``by_item`` says that the table has an item column. If it has none, other series may stand beside this one.
    """
    column = draft.column(role_of(field))
    if field == "done":
        _take_columns_of_done(draft, column)
        return
    is_given = column is not None
    if column is None:
        column = _choose(draft, field)
        draft.use(role_of(field), column)
    _take_unit_column(draft)
    if field not in FLOW_TABLES:
        return
    is_open = heads(draft.bare_heading(column), "open quantity")
    if not is_given and not is_open:
        if draft.column("delivered") is None:
            for delivered in _numeric(draft, _in_role(draft, "delivered"))[:1]:
                draft.use("delivered", delivered)
        problems: list[Problem] = []
        for other in draft.pending:
            problems += _doubts(draft, column, other, by_item)
        refuse(problems)
    if is_open:  # what was ordered and delivered is already worked in
        draft.ignore([*_in_role(draft, "quantity"), *_in_role(draft, "delivered")])
    if headed(draft.pending, "price"):  # beside a quantity and a price, these are money
        draft.ignore(headed(draft.pending, "sales", "money"))
    _pass_over_other_quantities(draft)


def _pass_over_other_quantities(draft: Draft) -> None:
    draft.ignore_with_doubt([other for other in draft.pending if _is_other_quantity(draft, other)])


def _take_columns_of_done(draft: Draft, given: int | None) -> None:
    """What was delivered counts before what was ordered, and what is still open never does."""
    for buyers in headed(draft.pending, "buyer"):
        heading = draft.heading(buyers)
        text = (
            f"by '{heading}', these rows are shipments, and done is what a facility itself starts or is sent; give "
            "them as the item's shipped, or say that the column does not count"
        )
        raise question(draft, text, does_not_count(heading), buyers)
    column = given
    if column is None:
        named = [other for other in draft.pending if key(draft.bare_heading(other)) == "done"]
        candidates = named or _numeric(draft, _in_role(draft, "delivered")) or _quantities_in_role(draft, "quantity")
        still_open = _in_role(draft, "open quantity")
        is_ordered = bool(still_open) and candidates == _quantities_in_role(draft, "quantity")
        if len(candidates) != 1 or is_ordered:
            raise which_column(
                draft,
                "quantity",
                candidates or _numeric(draft, _leftover_columns(draft)),
                "" if candidates else "no column is known as the quantity",
            )
        column = candidates[0]
    draft.use("quantity", column)
    _take_unit_column(draft)
    draft.ignore([*_in_role(draft, "quantity"), *_in_role(draft, "open quantity")])
    _pass_over_other_quantities(draft)


def _take_unit_column(draft: Draft) -> None:
    if draft.column("unit") is None:
        for column in (headed(draft.pending, "unit") or _words_headed_units(draft))[:1]:
            draft.use("unit", column)


def _words_headed_units(draft: Draft) -> list[int]:
    """A column ``Units`` holds quantities, unless it holds words."""
    columns = [column for column, cell in draft.pending.items() if key(cell.text) == "units"]
    return [column for column in columns if not holds_numbers(draft, column)]


def _in_role(draft: Draft, role: str) -> list[int]:
    """The pending columns whose heading, with or without its unit, has a role."""
    columns = []
    for column in draft.pending:
        if heads(draft.heading(column), role) or heads(draft.bare_heading(column), role):
            columns.append(column)
    return columns


def holds_numbers(draft: Draft, column: int) -> bool:
    return all(is_number(row[column]) for row in draft.rows[:200] if column in row)


def _numeric(draft: Draft, columns: list[int]) -> list[int]:
    return [column for column in columns if holds_numbers(draft, column)]


def _is_other_quantity(draft: Draft, column: int) -> bool:
    if heads(draft.bare_heading(column), "quantity", "open quantity", "delivered", "sales", "multiplier"):
        return True
    heading = draft.heading(column)
    return is_suspicious(heading) and holds_numbers(draft, column) and not heads(heading, *_NOT_FIGURES)


def _choose(draft: Draft, field: str) -> int:
    """The column that is headed by the facility or the field, or in the vocabulary, or is the only one there is."""
    named = _named_after(draft, field)
    if named is not None:
        return named
    known = _known_columns(draft, field)
    candidates = known or _leftover_columns(draft)
    if len(candidates) != 1:
        plausible = sorted(_numeric(draft, candidates or list(draft.pending)), key=partial(_looks_like_codes, draft))
        why = "" if len(plausible) > 1 else f"no column is known as the {role_of(field)}"
        if not draft.header:
            why = "cannot tell which column holds the series without a header row"
        raise which_column(draft, role_of(field), plausible, why)
    column = candidates[0]
    if not known and draft.header and field in FLOW_TABLES:
        _refuse_suspicious(draft, column)
    return column


def _looks_like_codes(draft: Draft, column: int) -> bool:
    return all(len(row[column].text) > 5 and row[column].text.isdecimal() for row in draft.rows[:200] if column in row)


def _named_after(draft: Draft, field: str) -> int | None:
    """The column that is headed by the facility or the field, unless another has what is still open of it."""
    for name in (draft.facility, field):
        for column in draft.pending:
            if key(draft.bare_heading(column)) != key(name) or is_selector_beside_figures(draft, column):
                continue
            still_open = _in_role(draft, "open quantity")
            if field in FLOW_TABLES and len(still_open) == 1:
                return still_open[0]
            return draft.column_named(draft.heading(column))  # raises if the heading is repeated
    return None


def is_selector_beside_figures(draft: Draft, column: int) -> bool:
    """A facility may be called Plant or Warehouse, as a column is that holds the code of one."""
    if not heads(draft.heading(column), "selector"):
        return False
    return draft.column("item") is not None or bool(headed(draft.pending, "quantity", "open quantity"))


def _known_columns(draft: Draft, field: str) -> list[int]:
    """The columns that the vocabulary takes for a field. Open quantities come before any others."""
    if field == "capacity":
        return _in_role(draft, "capacity")
    if field not in FLOW_TABLES:
        return []
    still_open = _quantities_in_role(draft, "open quantity")
    if still_open:
        return still_open
    quantities = _quantities_in_role(draft, "quantity") or _in_role(draft, "quantity")
    sales = _quantities_in_role(draft, "sales")
    if not headed(draft.pending, "price", "money"):
        return quantities + sales
    if sales and not quantities:
        raise which_column(draft, "quantity", sales, f"'{draft.heading(sales[0])}' may be money or units")
    return quantities


def _quantities_in_role(draft: Draft, role: str) -> list[int]:
    """The columns in a role that hold numbers. If only one column is left, it need not."""
    columns = _in_role(draft, role)
    return columns if len(draft.pending) == 1 else _numeric(draft, columns)


def _leftover_columns(draft: Draft) -> list[int]:
    """The columns with no other role. In a table of just two such columns, the first holds the labels."""
    descriptions = describing(draft.pending)
    columns = []
    for column in draft.pending:
        if column not in descriptions and not heads(draft.heading(column), *_NOT_FIGURES):
            columns.append(column)
    width = len(draft.header or draft.pending)
    if len(columns) == 2 and width == 2:
        first, second = columns
        if draft.header or not is_number(draft.rows[0][first]):  # with no header, numbers could be either
            return [second]
    return columns


def _refuse_suspicious(draft: Draft, column: int) -> None:
    heading = draft.heading(column)
    if is_suspicious(heading) or heads(heading, "money", "price", "delivered"):
        text = f"the header '{heading}' is not understood as a plain quantity; export one, or else say that it is"
        answers = {f"'{heading}' is the plain quantity": {"columns": {"quantity": heading}}}
        raise question(draft, text, answers, column)


def _doubts(draft: Draft, figures: int, other: int, by_item: bool) -> tuple[Problem, ...]:
    """The question, if any, about another column of quantities that may be the one meant or may change it."""
    heading = draft.heading(other)
    if _may_use_up(draft, figures, other):
        return _which_demand(draft, figures, other)
    quantity = draft.heading(figures)
    answers: Answers = {f"'{quantity}' counts as it is": {"ignore": [heading]}}
    if _may_multiply(draft, other):
        why = "may multiply the quantities"
        answers[f"'{quantity}' is multiplied by it"] = {"columns": {"quantity": {"multiply": [quantity, heading]}}}
    elif by_item and _is_rival(draft, figures, other):
        why = f"holds other quantities than '{quantity}'"
        answers[f"'{heading}' is the quantity"] = {"columns": {"quantity": heading}}
        answers[f"'{heading}' is taken off"] = {"columns": {"delivered": heading}}
    else:
        return ()
    return question(draft, f"the column '{heading}' {why}; say what counts", answers, other).problems


def _may_use_up(draft: Draft, figures: int, other: int) -> bool:
    """Whether a column of customers' orders stands beside a forecast."""
    is_forecast = "forecast" in squashed(draft.heading(figures))
    return is_forecast and heads(draft.bare_heading(other), "orders") and holds_numbers(draft, other)


def _which_demand(draft: Draft, forecast: int, orders: int) -> tuple[Problem, ...]:
    heading = draft.heading(orders)
    text = (
        f"the column '{heading}' may use up '{draft.heading(forecast)}'; if the larger of the two counts, name this "
        "file twice, as in demand: {forecast: ..., orders: ...}, each time with its column as the quantity, "
        "and otherwise say which counts"
    )
    answers: Answers = {
        f"Only '{draft.heading(forecast)}' counts": {"ignore": [heading]},
        f"Only '{heading}' counts": {"columns": {"quantity": heading}},
    }
    return question(draft, text, answers, orders).problems


def _may_multiply(draft: Draft, column: int) -> bool:
    """Whether a column is a factor with values other than 1, which the vocabulary counts as a yes."""
    if not heads(draft.heading(column), "multiplier"):
        return False
    return not all(says(value, "yes") or value == "" for value in draft.distinct_values(column))


def _is_rival(draft: Draft, figures: int, other: int) -> bool:
    """Whether another column has quantities too, of which some are neither zero nor those in ``figures``."""
    heading = draft.heading(other)
    if heads(heading, "describing", "price", "money", *_NOT_FIGURES):
        return False
    if not _names_a_flow(heading) or not holds_numbers(draft, other):
        return False
    for row in draft.rows:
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
