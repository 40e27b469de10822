"""The one family of errors that lotpact raises."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, NamedTuple


class LotpactError(Exception):
    """Base of every error that lotpact raises on purpose."""

    exit_status = 1


class Answer(NamedTuple):
    """One way to settle a question about a table: its ``label``, and the entry to add under ``tables``."""

    label: str
    entry: Mapping[str, Any]


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. ``message`` says what, and how to fix it.

    ``where`` is the field as a path of keys, for finding its line; ``outline`` says that the path starts
    at the facility itself and not inside its private section. A question about a table has ``answers``, and
    the ``rows`` that raised it, under their header.
    """

    message: str
    facility: str | None = None
    field: str | None = None
    file: str | None = None
    place: str | None = None
    where: tuple[str | int, ...] = ()
    outline: bool = False
    answers: tuple[Answer, ...] = dataclasses.field(default=(), compare=False)
    rows: tuple[tuple[str, ...], ...] = ()
    advice: str = dataclasses.field(default="", compare=False)
    """The end of the message that names keys and options to type. The page has controls instead."""

    def advising(self, advice: str) -> "Problem":
        return replace(self, message=self.message.removesuffix(".") + advice, advice=self.advice + advice)

    def without_advice(self) -> "Problem":
        return replace(self, message=self.message.removesuffix(self.advice), advice="")

    def __str__(self) -> str:
        where = [
            self.file,
            self.place,
            self.facility and f"facility '{self.facility}'",
            self.field and f"field '{self.field}'",
        ]
        known = ", ".join(filter(None, where))
        return f"{known}: {self.message}" if known else self.message


class InputError(LotpactError):
    """The input cannot be used. ``problems`` lists everything that was found wrong."""

    exit_status = 2

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ModelError(InputError):
    """A plugged-in cost model, strategy or protocol raised, or returned something unusable."""


class NoAgreement(LotpactError):
    """The negotiation ended without a plan. The reason is fit for every party to read."""


class Cancelled(NoAgreement):
    """Someone stopped the agent of a ``party``, which ends the run for all."""

    def __init__(self, party: str) -> None:
        super().__init__(party)
        self.party = party

    def __str__(self) -> str:
        return f"{self.party} was interrupted"


class Undeliverable(NoAgreement):
    """No plan was found that meets every requirement. ``details`` are for the facility concerned alone."""

    def __init__(self, reason: str, *details: str) -> None:
        super().__init__(reason, *details)
        self.reason = reason
        self.details = details

    def __str__(self) -> str:
        return "\n".join((self.reason, *self.details))


class Unconfirmed(LotpactError):
    """An agent has given its word, but has not heard whether everyone did."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.reason}, so the agreement is not confirmed; start this agent again to learn the outcome"


class Violation(LotpactError):
    """A message breaks the rules of its protocol."""


def refuse(problems: Iterable[Problem]) -> None:
    """Raise all the problems at once, if there are any."""
    if found := tuple(problems):
        raise InputError(*found)


def suggest(word: object, choices: Iterable[str]) -> str:
    """Name the nearest valid choice, or list the choices if none is near."""
    options = list(choices)
    if near := get_close_matches(str(word).lower(), options, n=1):
        return f"did you mean '{near[0]}'?"
    more = ", ..." if len(options) > 12 else ""
    return f"choose from: {', '.join(options[:12])}{more}" if options else "remove it"


@contextmanager
def about(*, file: str | None = None, facility: str | None = None) -> Iterator[None]:
    """Name the file or facility in any problem raised inside that does not name one."""
    try:
        yield
    except InputError as error:
        named = (replace(p, file=p.file or file, facility=p.facility or facility) for p in error.problems)
        raise type(error)(*named) from error.__cause__
