"""A whole scenario. Only the oracle, and the runtime that deals out the sections, ever hold one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic

from lotpact.networks.public import Public, TermsT


@dataclass(frozen=True, repr=False)
class Private:
    """One facility's secrets: its cost model, its quoting strategy (``None`` is honest) and their source.

    ``history`` has its earlier agreements, if this run follows on from one.
    """

    costs: Any
    strategy: Callable[[Any], Any] | None
    section: Mapping[str, Any]
    history: Any = None


@dataclass(frozen=True)
class Scenario(Generic[TermsT]):
    """The public terms, and each facility's private section.

    ``protocol`` is the default unless ``names_protocol``. ``notes`` say what was read from the ``files``, each
    with the facility that it concerns.
    """

    public: Public[TermsT]
    protocol: str
    private: Mapping[str, Private] = field(repr=False)
    plugins: Mapping[str, Any] = field(default_factory=dict, repr=False)
    file: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[tuple[str | None, str], ...] = ()
    files: tuple[str, ...] = ()
    names_protocol: bool = True
    is_what_if: bool = False
    """It has ``edits``, which take the place of what its files say."""
    marks: Mapping[str, str | None] = field(default_factory=dict, repr=False)
    """The ``encoding``, ``decimal`` and ``dates`` that were given for its tables, and so for one of orders."""
    memo: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def terms(self) -> TermsT:
        return self.public.terms

    def costs(self, name: str) -> Any:
        return self.private[name].costs
