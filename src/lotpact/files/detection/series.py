"""The shape of a table of series, and the roles of its columns.

A row may be an item in a period or an order line, an item with a column for each period, or a period with a column
for each item. A plain series is the last of these with one column.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from lotpact.core.errors import InputError, Problem
from lotpact.files.calendar import Calendar
from lotpact.files.cells import Row, text_of
from lotpact.files.counting import key_columns
from lotpact.files.detection import rows
from lotpact.files.detection.covering import guess_covers
from lotpact.files.detection.dating import (
    doubt_date_of_entry,
    doubt_other_dates,
    take_time_columns,
    time_columns,
    which_date,
)
from lotpact.files.detection.draft import Draft
from lotpact.files.detection.figures import holds_numbers, is_selector_beside_figures, take_figure_columns
from lotpact.files.headers import describing, headed, is_number, key
from lotpact.files.labels import as_dates, as_numbers, names_a_period
from lotpact.files.mappings import ITEM_FIGURES, OTHER_FIGURES, OVERDUE_FIGURES, PERIOD_FIGURES, Subject, role_of
from lotpact.files.questions import does_not_count, in_words, question, which_column
from lotpact.files.references import FLOW_TABLES
from lotpact.files.vocabulary import heads, says


def header_test(series_names: Sequence[str], items: Sequence[str]) -> Callable[[Row], bool]:
    """A test for the header of a table in which the wanted series may stand under any of ``series_names``."""
    series_keys = set(map(key, series_names))
    name_keys = series_keys | set(map(key, items))

    def is_header(row: Row) -> bool:
        if len(row) > 1 and (headed(row, "item", "input") or _heads_time_and_figures(row)):
            return True
        if not any(key(cell.text) in series_keys for cell in row.values()):
            return False
        # An item's name beside numbers or dates is a row of figures.
        others = [cell for cell in row.values() if key(cell.text) not in name_keys]
        return not any(is_number(cell) or as_dates([cell.text]) for cell in others)

    return is_header


def _heads_time_and_figures(row: Row) -> bool:
    if not headed(row, "time", "due", "entered"):
        return False
    return bool(headed(row, "quantity", "open quantity", "sales", "capacity"))


class SeriesDetector:
    """For one field of some ``items``, under the names that the table has for them."""

    def __init__(self, items: Sequence[str], field: str, calendar: Calendar) -> None:
        self._items = dict.fromkeys(items)
        self._field = field
        self._calendar = calendar
        self._figures_role = role_of(field)
        self.subject = Subject(self._items, self._figures_role)
        self.roles: Mapping[str, str] = {
            "item": "item",
            "date": "date",
            "period": "date",
            "quantity": self._figures_role,
            field: self._figures_role,
            "delivered": "delivered",
            "unit": "unit",
            "year": "year",
            "day": "day",
            "resource": "item",
        }

    def find_keys(self, draft: Draft) -> None:
        if draft.column("item") is None and (column := self._item_column(draft)) is not None:
            draft.use("item", column)
        has_item_column = draft.column("item") is not None
        if not has_item_column:
            self._take_columns_headed_by_items(draft)
        if draft.header and not draft.time_columns and not draft.in_role(PERIOD_FIGURES):
            take_time_columns(draft, time_columns(draft, self._calendar))
        if has_item_column and not draft.time_columns:
            self._refuse_undated_lines(draft)
        elif has_item_column:
            take_figure_columns(draft, self._field, by_item=True)
        else:
            if not draft.time_columns:
                _take_unheaded_labels(draft)
            if len(self._items) == 1 or draft.column(self._figures_role) is not None:
                self._take_plain_series(draft)

    def _item_column(self, draft: Draft) -> int | None:
        """The column that holds an item's name or is headed as such, or the first if all the others are periods."""
        if not draft.header:
            return None
        header = draft.pending
        item_keys = set(map(key, self._items))
        free = [column for column, cell in header.items() if key(cell.text) not in item_keys]
        role = "resource" if self._field == "capacity" else "input"
        by_heading = [column for column in headed(header, role) if column in free]
        # "label" stands for a missing heading, which may be that of the items.
        times = [column for column in headed(header, "time", "due", "entered") if header[column].text != "label"]
        has_given_roles = bool(draft.time_columns or draft.in_role(self._figures_role))
        if len(header) > 1 or has_given_roles:
            for column in by_heading or [column for column in free if self._may_hold_items(draft, column)]:
                if column not in times and any(
                    text_of(value) in self._items for value in draft.distinct_values(column)
                ):
                    return column
        if by_heading:
            return by_heading[0]
        others = [cell.text for cell in header.values()][1:]
        if len(others) < 2 or times or has_given_roles or any(key(heading) in item_keys for heading in others):
            return None
        return min(header) if as_dates(others) or as_numbers(others) else None

    def _may_hold_items(self, draft: Draft, column: int) -> bool:
        """Whether a column may name the items although its heading does not say so."""
        if heads(draft.heading(column), "quantity", "open quantity", "sales", "selector"):
            return False
        # A sole item is often named after its facility, which a column such as "Store" may hold as well.
        return len(self._items) > 1 or column not in describing(draft.pending)

    def _take_columns_headed_by_items(self, draft: Draft) -> None:
        item_keys = set(map(key, self._items))
        seen = set()
        for column, cell in list(draft.pending.items()):
            if draft.header and key(cell.text) in item_keys and not is_selector_beside_figures(draft, column):
                if key(cell.text) in seen:
                    raise InputError(Problem("this column is repeated; keep one", place=cell.place))
                seen.add(key(cell.text))
                draft.use(ITEM_FIGURES, column)

    def _refuse_undated_lines(self, draft: Draft) -> None:
        """With no column of dates, the periods must run across."""
        has_quantities = draft.column(self._figures_role) is not None or headed(
            draft.pending, "quantity", "open quantity"
        )
        if has_quantities or not (draft.pending or draft.in_role(PERIOD_FIGURES)):
            raise which_date(draft)

    def _take_plain_series(self, draft: Draft) -> None:
        """Each row is a period, or an order line of the only item."""
        if len(self._items) > 1:
            names = [column for column in draft.pending if not holds_numbers(draft, column)]
            raise which_column(draft, "item", names or list(draft.pending), "no column says which item a row is of")
        is_given = draft.column(self._figures_role) is not None
        if len(draft.header) == 2 and not draft.time_columns and not is_given and draft.pending:
            _check_counts_periods(draft, min(draft.pending))
        for column in draft.in_role(ITEM_FIGURES):
            draft.use(OTHER_FIGURES if is_given else self._figures_role, column)
        take_figure_columns(draft, self._field, by_item=False)

    def find_others(self, draft: Draft) -> None:
        if self._field == "done":
            rows.keep_what_was_done(draft)
        elif draft.time_columns or draft.in_role("item", self._figures_role):
            rows.honour_status(draft, history=self._field == "demand")
        rows.ask_about_selectors(draft)
        if self._field.endswith(("_cost", "price")):
            rows.refuse_mixed_currencies(draft)
        if draft.column(self._figures_role) is not None:
            self._pass_over_beside_figures(draft)
        elif draft.column("item") is not None:
            self._take_periods_across(draft)
        else:
            _take_other_items(draft)

    def _pass_over_beside_figures(self, draft: Draft) -> None:
        other_times = headed(draft.pending, "time", "due", "entered")
        if not any(as_dates(draft.distinct_texts(column)[:1]) for column in draft.time_columns):
            draft.ignore_with_doubt(other_times)  # one of them may be the year of a numbered period
        draft.ignore([*other_times, *headed(draft.pending, "item", "price", "money")])
        draft.ignore_with_doubt(describing(draft.pending))
        if draft.time_columns:
            rows.ask_about_unknown(draft, list(draft.pending), key_columns(draft, self.subject))
        else:
            draft.ignore_with_doubt(list(draft.pending))

    def _take_periods_across(self, draft: Draft) -> None:
        if self._field in FLOW_TABLES:
            for column in headed(draft.pending, "past due"):
                draft.use(OVERDUE_FIGURES, column)
        if draft.column("unit") is None:
            for column in headed(draft.pending, "unit")[:1]:
                draft.use("unit", column)
        draft.ignore([*headed(draft.pending, "item", "price", "money"), *_columns_of_totals(draft)])
        draft.ignore_with_doubt(describing(draft.pending))
        _ask_about_non_periods(draft)
        for column in list(draft.pending):
            draft.use(PERIOD_FIGURES, column)

    def _say_what_is_overdue(self, draft: Draft) -> None:
        """Open orders from before the plan are still due. For other rows that may have due dates, it is left open."""
        if draft.options.overdue is not None or self._field not in FLOW_TABLES:
            return
        figures = draft.column(self._figures_role)
        has_open_quantities = figures is not None and heads(draft.bare_heading(figures), "open quantity")
        is_net = self._field != "done" and (has_open_quantities or draft.column("delivered") is not None)
        if self._field == "receipts" or is_net or rows.has_open_status(draft):
            draft.choose(overdue=True)
        elif figures is None or all(_is_no_due_date(draft.heading(column)) for column in draft.time_columns):
            draft.choose(overdue=False)

    def guess(self, draft: Draft) -> None:
        self._say_what_is_overdue(draft)
        doubt_other_dates(draft, self._calendar)
        if self._field == "receipts":
            doubt_date_of_entry(draft)
        if self._field in (*FLOW_TABLES, "capacity"):
            guess_covers(draft, self._calendar)


def _is_no_due_date(heading: str) -> bool:
    return heads(heading, "time", "entered") and not heads(heading, "due")


def _holds_only_numbers(draft: Draft, column: int) -> bool:
    return all(is_number(row[column]) for row in draft.rows if column in row)


def _take_unheaded_labels(draft: Draft) -> None:
    """The first column that is left says when, if it holds anything but numbers."""
    first = min(draft.pending, default=None)
    if first is not None and not _holds_only_numbers(draft, first):
        draft.use("date", first)


def _columns_of_totals(draft: Draft) -> list[int]:
    return [column for column, cell in draft.pending.items() if says(cell.text, "total")]


def _take_other_items(draft: Draft) -> None:
    """Beside the columns of the facility's own items, any other is taken for another item's."""
    draft.ignore(_columns_of_totals(draft))
    draft.ignore_with_doubt(describing(draft.pending))
    for column in list(draft.pending):
        draft.use(OTHER_FIGURES, column)
        values = in_words(draft.distinct_texts(column))
        words = f"the column '{draft.heading(column)}' holds {values}, is no item's, and would be passed over"
        draft.doubt(question(draft, words, does_not_count(draft.heading(column)), column), column, is_passed_over=True)


def _ask_about_non_periods(draft: Draft) -> None:
    """Among columns that are headed by dates or numbers, ask about or pass over those that are not."""
    others = [column for column, cell in draft.pending.items() if not names_a_period(cell.text)]
    candidates = len(draft.pending) + len(draft.in_role(PERIOD_FIGURES))
    if len(others) == candidates:
        return
    with_figures = [column for column in others if _holds_only_numbers(draft, column)]
    if 2 * len(others) >= candidates and with_figures == others:
        return  # so many columns of figures are periods too, under names of the planner's own
    if with_figures:
        for column in draft.pending.keys() - others:
            draft.use(PERIOD_FIGURES, column)
        heading = draft.heading(with_figures[0])
        text = (
            f"the column '{heading}' holds figures, but is not a period as the others are; say that it does not count"
        )
        raise question(draft, text, does_not_count(heading), with_figures[0])
    rows.ask_about_unknown(draft, others, draft.in_role("item"))


def _check_counts_periods(draft: Draft, column: int) -> None:
    """Numbers beside a series, under a heading that says nothing, must at least count its periods."""
    heading = draft.heading(column)
    numbers = as_numbers([row[column].text for row in draft.rows if column in row]) or []
    stands_still = any(earlier == later for earlier, later in pairwise(numbers))
    if stands_still and not heads(heading, "quantity"):
        answers = {f"It is the {role}": {"columns": {role: heading}} for role in ("item", "period")}
        raise question(draft, f"cannot tell what '{heading}' holds; say so", answers, column)
