"""Building a scenario, or one facility's section, from its documents."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from lotpact import catalog
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.agents.sections import build_private
from lotpact.catalog.public import build_public
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.core.garbage import garbage_collection_paused
from lotpact.core.messages import Frozen
from lotpact.core.phrasing import count
from lotpact.fields.values import checked
from lotpact.files.confirmed import recall_mappings
from lotpact.files.documents import Document, read_document
from lotpact.files.references import ANSWERS
from lotpact.files.text import Reading
from lotpact.loading import edits
from lotpact.loading.answers import with_advice_for
from lotpact.loading.edits import Edit
from lotpact.loading.holders import longest_demand
from lotpact.loading.opening import open_scenario
from lotpact.loading.outline import Outline
from lotpact.loading.sources import ScenarioFile, answers_in
from lotpact.networks.public import Public, graph_of
from lotpact.networks.scenario import Private, Scenario


def load_with(
    path: Pathlike, reading: Reading, plugins: Plugins, system: str | None, terms: Mapping[str, Any] | None
) -> Scenario[Any]:
    """The scenario in a file. ``reading`` has the options, and keeps a record of what was read even after an error."""
    with garbage_collection_paused():
        try:
            return build(open_scenario(path, system, terms, reading), load_plugins(plugins))
        except InputError as error:
            problems = [with_advice_for(Path(path), problem) for problem in error.problems]
            raise type(error)(*problems) from error.__cause__


@contextmanager
def locating(file: ScenarioFile) -> Iterator[None]:
    """Give each problem raised inside its file and line."""
    with file.reading.blaming_code_pages():
        try:
            yield
        except InputError as error:
            raise type(error)(*map(file.locate, error.problems)) from error.__cause__


def build(file: ScenarioFile, plugins: Mapping[str, Any]) -> Scenario[Any]:
    """The validated scenario, under the protocol that it names or else the one that its system chooses."""
    with locating(file):
        outline = read_outline(file)
        public, private = build_parts(file, outline, plugins, outline.facilities)
        system = catalog.system(public.system)
        scenario = Scenario(
            public,
            outline.protocol or "",
            private,
            plugins,
            file.document.file,
            tuple(dict.fromkeys(file.reading.assumed)),
            tuple(dict.fromkeys(file.reading.notes)),
            tuple(file.reading.files),
            names_protocol=bool(outline.protocol),
            is_what_if=bool(outline.edits),
            marks={name: getattr(file.reading, name) for name in ("encoding", "decimal", "dates")},
        )
        refuse(system.check(scenario))
        if not outline.protocol:
            return replace(scenario, protocol=system.chosen(scenario, None))
        if outline.protocol not in system.protocols:
            system.protocol(outline.protocol, public, plugins)  # raises unless a plugin has it
    return scenario


def read_outline(file: ScenarioFile) -> Outline:
    try:
        return checked(Outline, file.document.data)
    except InputError as error:
        raise InputError(*map(_under_facility, error.problems)) from None


def _under_facility(problem: Problem) -> Problem:
    """A problem at ``facilities.NAME.FIELD`` as one of that facility and that field. Any other stays as it is."""
    match problem.where:
        case ("facilities", name, *rest):
            field = ".".join(map(str, rest)) or None
            return replace(problem, facility=str(name), field=field, where=tuple(rest), outline=True)
    return problem


def build_parts(
    file: ScenarioFile,
    outline: Outline,
    plugins: Mapping[str, Any],
    names: Iterable[str],
    unchecked: Callable[[Any], bool] = lambda section: False,
) -> tuple[Public[Any], dict[str, Private]]:
    """The public terms and the named facilities' sections, with all that is wrong in either raised at once.

    A section for which ``unchecked`` is true is kept as it is written, with no costs and no strategy.
    """
    system = catalog.system(outline.system)
    written = {name: outline.facilities[name].private for name in names}
    sections, terms, problems = file.sections(written, outline.terms, strict=outline.strict)
    try:
        public = build_public(system.name, terms, outline.topology())
    except InputError as error:
        raise InputError(*error.problems, *problems, *_field_problems(outline, sections)) from None
    if outline.edits and not problems:
        periods = longest_demand(sections, (list, tuple))
        edits.apply(outline.edits, sections, outline.topology(), periods, public.terms)
    private = {}
    first_cause = None  # what a plugged-in model raised, for its author to see
    for name, section in sections.items():
        try:
            if unchecked(section):
                private[name] = Private(None, None, section)
            else:
                private[name] = build_private(system.section(public, name), section, public, name, plugins)
                file.reading.assumed.extend(private[name].costs.warnings(public, name))
        except InputError as error:
            problems += error.problems
            first_cause = first_cause or error.__cause__
    if problems:
        raise InputError(*problems) from first_cause
    return public, private


def _field_problems(outline: Outline, sections: Mapping[str, Any]) -> Iterator[Problem]:
    """What can be said about the sections even though the terms or the topology are wrong."""
    system = catalog.system(outline.system)
    graph = graph_of(outline.topology())
    for name, section in sections.items():
        if not isinstance(section, Mapping) or "model" in section:
            continue
        fields = {key: value for key, value in section.items() if key != "strategy"}
        as_buyer = _problems(system.buyer, fields)
        as_supplier = _problems(system.supplier, fields)
        if not as_buyer or not as_supplier:
            continue  # the section may be right, and the facility just in the wrong place
        problems = as_buyer if graph.pred[name] else as_supplier
        for problem in problems:
            yield replace(problem, facility=name)


def _problems(model: Any, fields: Mapping[str, Any]) -> tuple[Problem, ...]:
    try:
        checked(model, fields)
    except InputError as error:
        return error.problems
    return ()


def load_private(
    path: Path, public: Public[Any], name: str, plugins: Mapping[str, Any], reading: Reading | None = None
) -> Private:
    """Read one facility's private file, given the public terms."""
    reading = reading or Reading()
    file = ScenarioFile(Document(None), path.parent, reading)
    stated = public.terms.stated()
    own_edits = _read_additions(path.with_name(ANSWERS), reading)
    recall_mappings(path, reading)
    with locating(file), garbage_collection_paused():
        sections, terms, problems = file.sections({name: path.name}, stated)
        refuse(problems)
        periods_from_table = "periods" in terms and "periods" not in stated
        if periods_from_table and "start" not in stated and len(public.sinks) > 1:
            reading.assumed.append(
                f"The periods of {name} start with its own table's, at {terms['periods'][0]}, which the other firms "
                "cannot see; agree on the public terms start and horizon."
            )
        if own_edits:
            with about(file=str(path.with_name(ANSWERS))):
                in_force = edits.apply_at_firm(own_edits, sections[name], public, name)
            if in_force:
                reading.assumed.append(f"The figures of {name} have {count(in_force, 'edit')} from {ANSWERS}.")
        model = catalog.system(public.system).section(public, name)
        private = build_private(model, sections[name], public, name, plugins)
        reading.assumed.extend(private.costs.warnings(public, name))
        return private


def _read_additions(path: Path, reading: Reading) -> list[Edit]:
    """Add the answers in a file, if it exists, and return its edits. A list alone is one of answers."""
    if not path.is_file():
        return []
    with about(file=str(path)):
        data = read_document(path, reading).data
        if not isinstance(data, dict):
            data = {"tables": data}
        reading.answers.extend(answers_in(data.get("tables")))
        return list(checked(_Edited, {"edits": data.get("edits") or ()}).edits)


class _Edited(Frozen):
    edits: tuple[Edit, ...]
