"""A mapping while it is being worked out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from lotpact.core.errors import InputError
from lotpact.files.cells import Cell, Row, text_of
from lotpact.files.headers import without
from lotpact.files.mappings import IGNORED, STATUS, UNDECIDED, Column, MappedTable, Subject, TableMapping
from lotpact.files.references import Calculation, Options
from lotpact.files.reports import Doubt


@dataclass
class Draft(MappedTable):
    """Detection gives each pending column a role, and leaves out rows so that it judges only those that count."""

    pending: Row = field(init=False)
    """The headings of the columns that have no role yet."""
    calculations: dict[str, Calculation] = field(default_factory=dict)
    decided: set[int] = field(default_factory=set)
    """The columns whose role a person has given, in the reference or in a confirmed mapping."""
    is_recalled: bool = False
    """It starts from a confirmed mapping."""
    unexplained: list[int] = field(default_factory=list)
    """The columns that detection passes over without knowing that they are harmless."""
    doubts: list[Doubt] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.pending = {column: self.header.get(column) or Cell(name, 0, column) for column, name in self.names.items()}

    def use(self, role: str, column: int) -> None:
        self.change(column, role=role)
        self.pending = without(self.pending, [column])

    def change(self, column: int, **parts: Any) -> None:
        own = self.columns.get(column, Column(role=UNDECIDED))
        self.columns[column] = own.model_copy(update=parts)

    def choose(self, **options: Any) -> None:
        self.options = self.options.model_copy(update=options)
        self.reading = replace(self.reading, dates=self.options.dates)

    def ignore(self, columns: Iterable[int]) -> None:
        """Set aside those of some columns that are pending, and that are known to make no difference."""
        for column in list(columns):
            if column in self.pending:
                self.use(IGNORED, column)

    def ignore_with_doubt(self, columns: Iterable[int]) -> None:
        """The same for columns that might make one."""
        pending = [column for column in columns if column in self.pending]
        self.unexplained += pending
        self.ignore(pending)

    def use_as_status(self, column: int, kept: Iterable[Any]) -> None:
        """Only the rows with one of the ``kept`` values count."""
        self.use(STATUS, column)
        self.change(column, counts=tuple(map(text_of, kept)), values=self.distinct_texts(column))

    def doubt(self, question: InputError, column: int | None, *, is_passed_over: bool = False) -> None:
        self.doubts += [Doubt(problem, column, is_passed_over) for problem in question.problems]

    def mapping(self) -> TableMapping:
        columns = {name: self.columns.get(column, Column(role=UNDECIDED)) for column, name in self.names.items()}
        options = {name: getattr(self.options, name) for name in Options.model_fields}
        return TableMapping(columns=columns, calculations=self.calculations, **options)


class Detector(Protocol):
    """What detection does for one kind of table. Each step looks only at what is still undecided."""

    @property
    def subject(self) -> Subject: ...

    @property
    def roles(self) -> Mapping[str, str]:
        """Each name that a reference may use for a role, with the role that it stands for."""

    def find_keys(self, draft: Draft) -> None:
        """Give their roles to the columns that are needed to tell totals, and the rows of other items."""

    def find_others(self, draft: Draft) -> None:
        """Decide on all other columns, from the rows that are left."""

    def guess(self, draft: Draft) -> None:
        """Propose what changes a number although nothing states it, each time with a doubt."""
