"""Turning the answers that a question about a table offers into lines that the user can paste."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from lotpact.core.errors import Problem
from lotpact.files import cells

_LINES = ", with a line such as "
_WHERE = "; put that below the line "


def with_lines_to_paste(
    problem: Problem, field: str | None = None, reference: Mapping[str, Any] | None = None
) -> Problem:
    """The problem with its first and last answers in its message.

    They are written as the ``reference`` under a ``field`` with the answer added or, without those, under ``tables``.
    """
    if not problem.answers or _LINES in problem.advice:
        return problem
    lines = []
    for answer in (problem.answers[0], problem.answers[-1]):
        entry = _on_one_line(_with_options(reference or {}, answer.entry))
        line = f"`{field}: {entry}`" if field else f"`tables: [{entry}]`"
        if line not in lines:
            lines.append(line)
    return problem.advising(f"{_LINES}{' or '.join(lines)}")


def _with_options(reference: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """The reference with more options. Mappings and lists that it has already are added to."""
    merged = dict(reference)
    for option, value in options.items():
        if option == "table" and reference:
            continue  # its place in the section says that
        earlier = merged.get(option)
        if isinstance(earlier, Mapping):
            merged[option] = {**earlier, **value}
        elif isinstance(earlier, list):
            merged[option] = [*earlier, *value]
        else:
            merged[option] = value
    return merged


def _on_one_line(entry: dict[str, Any]) -> str:
    return yaml.safe_dump(entry, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6).strip()


def with_advice_for(scenario: Path, problem: Problem) -> Problem:
    """The problem with its lines to paste and, if the scenario is a table and has no place for them, where they go."""
    problem = with_lines_to_paste(problem)
    is_table = scenario.suffix.lower() in cells.SUFFIXES
    if not is_table or not problem.answers or _WHERE in problem.advice:
        return problem
    return problem.advising(f"{_WHERE}`file: {scenario.name}` in a new .yaml file beside it, and run that")
