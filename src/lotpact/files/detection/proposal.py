"""The mapping of a table: what its reference says, then what was confirmed, and detection for any rest."""

from typing import Any

from lotpact.core.errors import InputError, Problem, suggest
from lotpact.files import counting, derived
from lotpact.files.confirmed import ConfirmedMapping, confirmed_mapping_of
from lotpact.files.detection import settling
from lotpact.files.detection.dating import learn_order_of_dates
from lotpact.files.detection.draft import Detector, Draft
from lotpact.files.detection.recalling import Recall
from lotpact.files.headers import key
from lotpact.files.mappings import IGNORED, SELECTS, STATUS, WORKED_IN, TableMapping, parts_of
from lotpact.files.questions import which_rows
from lotpact.files.references import Calculation, Options
from lotpact.files.reports import TableRead
from lotpact.files.table import Table
from lotpact.files.vocabulary import says


def propose(table: Table, detector: Detector, report: TableRead) -> TableMapping:
    """The ``report`` gets the mapping and its doubts, also if detection ends with a question."""
    confirmed = confirmed_mapping_of(table)
    report.is_confirmed = confirmed is not None
    report.roles = list(dict.fromkeys(detector.roles.values()))
    draft = Draft(**parts_of(table, _options(table, confirmed)), is_recalled=confirmed is not None)
    try:
        _follow_reference(draft, detector)
        _decide_rest(draft, detector, confirmed)
        settling.settle(draft)
        learn_order_of_dates(draft)
        detector.guess(draft)
    finally:
        report.mapping = draft.mapping()
        report.doubts = draft.doubts
    return report.mapping


def _decide_rest(draft: Draft, detector: Detector, confirmed: ConfirmedMapping | None) -> None:
    """Rows go in the order in which `extract_of` drops them, so that each column is judged by those that reach it."""
    recall = Recall(draft, confirmed)
    recall.take_roles(detector.roles.values())
    draft.rows = derived.filled_down(draft)
    _refuse_empty_selection(draft)
    recall.check_values(draft.in_role(SELECTS))
    settling.record_selections(draft)
    counting.keep_selected(draft)

    needs_detection = not confirmed or bool(draft.pending)
    if needs_detection:
        detector.find_keys(draft)
    counting.drop_totals(draft, detector.subject, draft.pending)
    counting.drop_other_items(draft, detector.subject)

    recall.check_values(draft.in_role(STATUS))
    if needs_detection:
        detector.find_others(draft)
    counting.keep_open(draft)
    recall.check_columns()


def _options(table: Table, confirmed: Options | None) -> Options:
    """The reference comes first, then the command line, and then what was confirmed."""
    options: dict[str, Any] = {}
    if confirmed:
        options = {name: getattr(confirmed, name) for name in Options.model_fields}
        options["fill_down"] = tuple(name for name in confirmed.fill_down if key(name) in table.layout)
    units = options.get("units", {}) | table.reference.units
    marks = {"decimal": table.reading.decimal, "dates": table.reading.dates}
    options |= {name: mark for name, mark in marks.items() if mark}
    options |= {name: getattr(table.reference, name) for name in table.reference.stated_options}
    options["units"] = {unit: size for unit, size in units.items() if key(unit) not in table.layout}
    return Options.model_validate(options)


def _follow_reference(draft: Draft, detector: Detector) -> None:
    reference = draft.reference
    for heading, wanted in reference.where.items():
        column = draft.column_named(heading)
        draft.change(column, counts=wanted)
        if not settling.may_have_a_role(heading):
            draft.use(SELECTS, column)
    for name, heading in reference.headings.items():
        if key(name) not in detector.roles:
            raise InputError(
                Problem(f"'{name}' is no role in this table; {suggest(name, detector.roles)}", field="columns")
            )
        role = detector.roles[key(name)]
        calculation = reference.columns[name]
        if isinstance(calculation, Calculation):
            draft.calculations[role] = calculation
        draft.use(role, draft.column_named(heading))
    _set_aside_parts(draft)

    ignored = set(map(key, reference.ignore))  # next week's export may lack one of these, which is no error
    units = {key(name): unit for name, unit in reference.units.items()}
    for column in draft.names:
        heading = key(draft.heading(column))
        if heading in ignored and column in draft.pending:
            draft.use(IGNORED, column)
        if heading in units:
            draft.change(column, unit=units[heading])
    draft.decided = draft.names.keys() - draft.pending.keys()
    has_open_rows = any(says(value, "open") for wanted in reference.where.values() for value in wanted)
    if has_open_rows and detector.subject.figures and draft.options.overdue is None:
        draft.choose(overdue=True)


def _set_aside_parts(draft: Draft) -> None:
    """The result of a calculation stands in the first of its columns, which no other role can then have."""
    firsts = [key(heading) for heading in draft.reference.headings.values()]
    for calculation in draft.calculations.values():
        first, *others = calculation.headings
        if firsts.count(key(first)) > 1:
            message = f"'{first}' stands first for several roles; start each with another column"
            raise InputError(Problem(message, field="columns"))
        for column in map(draft.column_named, others):
            if column in draft.pending:
                draft.use(WORKED_IN, column)


def _refuse_empty_selection(draft: Draft) -> None:
    """Another facility's rows may be the only ones with a wanted value."""
    if draft.shared or not draft.rows:
        return
    for heading, wanted in draft.reference.where.items():
        column = draft.column_named(heading)
        if set(map(key, wanted)).isdisjoint(map(key, draft.distinct_texts(column))):
            raise which_rows(draft, column, f"and never {' or '.join(map(repr, wanted))}")
