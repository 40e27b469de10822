"""How a private section names a table: its file, and the options that answer questions about it."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from lotpact.core.messages import Frozen
from lotpact.fields import lots
from lotpact.fields.meaning import Kind
from lotpact.fields.values import Positive
from lotpact.files.headers import key
from lotpact.files.text import Reading

RECORD_TABLES = tuple(lots.TABLES)
"""The tables with a row for each item, input or resource."""
FLOW_TABLES = tuple(name for name in lots.fields_of_kind(Kind.FLOW) if name in lots.SERIES_FIELDS)
"""The tables of quantities by period, whose rows add up: demand, receipts and what was done."""
MAY_BE_EMPTY = ("receipts", "done")
"""It is normal to have nothing on order, and nothing to report."""
TABLES = (*RECORD_TABLES, "bom", *FLOW_TABLES)
"""The title of each table that a section may name."""


def _as_text(value: Any) -> Any:
    """A heading or a value such as 2027 is text, although YAML or TOML makes a number or a date of it."""
    if isinstance(value, int | float | date):
        return str(value).removesuffix(".0")
    return value


def _as_list(value: Any) -> Any:
    """One value may stand for a list, and null for an empty cell."""
    if isinstance(value, list | tuple):
        return value
    if value is None:
        return [""]
    return [value]


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]


class Calculation(Frozen):
    """A role that is worked out from columns: as a sum or a difference, or else as a product."""

    add: Texts = ()
    subtract: Texts = ()
    multiply: Texts = ()

    @property
    def headings(self) -> tuple[str, ...]:
        return (*self.add, *self.subtract, *self.multiply)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.add or self.subtract) == bool(self.multiply):
            raise ValueError("name the columns under add and subtract, or else under multiply")
        if len(set(map(key, self.headings))) < len(self.headings):
            raise ValueError("a column is named twice; name each once")
        return self

    def __str__(self) -> str:
        if self.multiply:
            return " x ".join(map(repr, self.multiply))
        terms = [*(f"+ {heading!r}" for heading in self.add), *(f"- {heading!r}" for heading in self.subtract)]
        return " ".join(terms).removeprefix("+ ")


def _heading_or_calculation(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """An error is then about the one that was meant."""
    if isinstance(value, Mapping):
        return Calculation.model_validate(value)
    if not isinstance(_as_text(value), str):
        raise ValueError("give one header, or several as in {add: [A], subtract: [B]}")
    return validate(value)


Column = Annotated[Text | Calculation, WrapValidator(_heading_or_calculation)]


class Options(Frozen):
    """What a reference or a mapping says about a table as a whole."""

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    units: dict[Text, str | Positive] = Field(
        {}, description="The unit of a column, or how many of its items a unit holds."
    )
    counted_in: Texts = Field((), description="The unit, such as kg, of the items that state none and come in several.")
    overdue: bool | None = Field(None, description="Whether what lies before the horizon is due in its first period.")
    repeats: Literal["add", "once", "sum"] | None = Field(
        None, description="Whether a bill's repeated line adds up or counts once; sum adds up the stock of one part."
    )
    covers: Literal["day", "week", "month", "quarter", "until-next"] | None = Field(
        None, description="How long each figure is for. It is spread over the periods by working days."
    )
    fill_down: Texts = Field((), description="Columns in which an empty cell takes the value above it.")
    per: Literal["parent", "top"] | None = Field(
        None, description="Whether a bill's quantities are for one of their parent, or for the whole top item."
    )
    top: Text | None = Field(None, description="The item that a bill by level is for, if no row names it.")


class TableFile(Options):
    """Where a table lives, and the options that settle what it leaves open."""

    file: str
    sheet: str | None = None
    encoding: str | None = None
    columns: dict[str, Column] = Field({}, description="The column for a role or a field, such as quantity.")
    where: dict[Text, Texts] = Field({}, description="Only the rows with one of these values in a column count.")
    ignore: Texts = Field((), description="Columns that make no difference.")

    @property
    def named_columns(self) -> set[str]:
        """The `key` of each heading that it gives a role, selects by, or ignores."""
        named = [*self.ignore, *self.where]
        for given in self.columns.values():
            named += [given] if isinstance(given, str) else given.headings
        return set(map(key, named))

    @property
    def stated_options(self) -> set[str]:
        return {name for name in Options.model_fields if getattr(self, name) not in (None, (), {})}

    @property
    def headings(self) -> dict[str, str]:
        """The heading for each role in ``columns``. The result of a calculation stands under the first of its own."""
        return {role: own if isinstance(own, str) else own.headings[0] for role, own in self.columns.items()}


ANSWERS = "tables.yaml"
"""Beside a firm's private file: its ``tables`` and its ``edits``, for which a workbook has no place."""


class TableAnswer(TableFile):
    """An entry of a scenario's ``tables``. It counts wherever its file and sheet are read, or for one ``facility``."""

    facility: str | None = None
    table: Literal["items", "inputs", "resources", "bom", "demand", "forecast", "receipts", "done", "none"] | None = (
        None
    )


class PastOrdersFile(TableFile):
    buyers: dict[Text, Text] = Field({}, description="The buyer behind each customer's name or number in the table.")


class SeriesFile(TableFile):
    """``column`` holds the figures, ``period`` the labels, and ``item`` is the table's name for the one item wanted."""

    column: str | None = None
    period: str | None = None
    item: str | None = None

    def with_named_columns(self) -> Self:
        """The same, with ``column`` and ``period`` under ``columns``."""
        named = {role: heading for role, heading in (("quantity", self.column), ("date", self.period)) if heading}
        return self.model_copy(update={"columns": self.columns | named})


ReferenceT = TypeVar("ReferenceT", bound=TableFile)


def answered(reference: ReferenceT, facility: str, sheet: str | None, reading: Reading) -> ReferenceT:
    """A reference with what the scenario's ``tables`` add to it."""
    for answer in reading.answers:
        same_file = Path(answer.file) == Path(reference.file)
        if same_file and answer.sheet in (None, sheet) and answer.facility in (None, facility):
            reference = _with_answer(reference, answer)
    return reference


def _with_answer(reference: ReferenceT, answer: TableAnswer) -> ReferenceT:
    """An answer's mappings and its ``ignore`` add to those of the reference. Its other options replace them."""
    options = {}
    for name in answer.model_fields_set - {"file", "sheet", "facility", "table"}:
        value = getattr(answer, name)
        if isinstance(value, dict):
            value = getattr(reference, name) | value
        options[name] = value
    options["ignore"] = (*reference.ignore, *answer.ignore)
    return reference.model_copy(update=options)
