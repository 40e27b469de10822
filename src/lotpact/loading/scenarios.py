"""Building a scenario, or one facility's section, from its documents."""

import gc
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
from lotpact.fields.values import checked, field_names
from lotpact.files import cells
from lotpact.files.documents import Document, read_document
from lotpact.files.extracts import SEARCHED
from lotpact.files.network_workbook import is_network, network_facilities, titled_sheets
from lotpact.files.tables import SETTINGS, Table, nested_terms, settings_in
from lotpact.files.text import Reading
from lotpact.loading import edits
from lotpact.loading.outline import Outline
from lotpact.loading.sources import Source, answers_in
from lotpact.loading.tables import holders, with_line
from lotpact.networks.public import Public, graph_of
from lotpact.networks.scenario import Private, Scenario

ANSWERS = "tables.yaml"
"""Beside a firm's private file: the ``tables`` of a workbook, which has no place for them."""


def load_with(
    path: Pathlike, reading: Reading, plugins: Plugins, system: str | None, terms: Mapping[str, Any] | None
) -> Scenario[Any]:
    with _no_collections():
        try:
            return build(open_source(path, system, terms, reading), load_plugins(plugins))
        except InputError as error:
            raise type(error)(
                *(_standing_alone(problem, Path(path)) for problem in error.problems)
            ) from error.__cause__


@contextmanager
def _no_collections() -> Iterator[None]:
    """A large table is millions of objects that all stay, and looking through them for garbage doubles the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def open_source(path: Pathlike, system: str | None, terms: Mapping[str, Any] | None, reading: Reading) -> Source:
    file, overrides = Path(path), nested_terms(terms or {})
    try:
        with reading.blaming_code_pages():
            document = _document(file, system, overrides, reading)
    except InputError as error:
        raise InputError(*(_standing_alone(problem, file) for problem in error.problems)) from None
    data = document.data
    if not isinstance(data, dict):
        message = "this is not a scenario, which has the keys system and facilities; 'lotpact init' writes one"
        raise InputError(Problem(message, file=str(file)))
    if system and catalog.spelt(data.setdefault("system", system)) != catalog.spelt(system):
        raise InputError(
            Problem(f"the file says '{data['system']}', not '{system}'; drop --system", None, "system", str(file))
        )
    if overrides and isinstance(own := data.get("terms") or {}, dict):
        data["terms"] = own | overrides
    return Source(document, file.parent, reading)


def _document(
    file: Path, system: str | None, overrides: Mapping[str, Any], reading: Reading, depth: int = 0
) -> Document:
    """A scenario with the key ``file`` is that file's, with its own terms, tables and edits on top."""
    if file.suffix.lower() in cells.SUFFIXES:
        return _table(file, system, overrides, reading)
    document = read_document(file, reading)
    if not isinstance(own := document.data, dict):
        return document
    with about(file=str(file)):
        reading.answers[:0] = answers_in(own.pop("tables", None))
        if "file" not in own:
            return document
        if not isinstance(name := own.pop("file"), str) or Path(name).name != name or depth > 3 or "facilities" in own:
            raise InputError(
                Problem(
                    "name one scenario or workbook in the same folder, and list no facilities beside it", field="file"
                )
            )
        if not (
            file.with_name(name).resolve().parent == file.resolve().parent
            and isinstance(terms := own.pop("terms", None) or {}, dict)
        ):
            raise InputError(
                Problem(
                    "this leads outside the scenario's folder, or its terms are no mapping; mend that", field="file"
                )
            )
    base = _document(file.with_name(name), own.get("system", system), terms | dict(overrides), reading, depth + 1)
    if isinstance(data := base.data, dict):
        edits = [*(data.get("edits") or ()), *own.pop("edits")] if isinstance(own.get("edits"), list) else None
        data |= own | ({"edits": edits} if edits else {})
        data["terms"] = (
            (data.get("terms") or {}) | terms if isinstance(data.get("terms") or {}, dict) else data["terms"]
        )
    return base


def _standing_alone(problem: Problem, file: Path) -> Problem:
    """A workbook has no place for an answer, so that goes in a scenario which names it."""
    problem = with_line(problem)
    if file.suffix.lower() not in cells.SUFFIXES or not problem.answers or "; put that" in problem.message:
        return problem
    return replace(
        problem,
        message=(
            f"{problem.message}; put that below the line `file: {file.name}` in a new .yaml file "
            "beside it, and run that"
        ),
    )


def _table(path: Path, system: str | None, overrides: Mapping[str, Any], reading: Reading) -> Document:
    network = not reading.sheet and is_network(path, reading)
    listing = titled_sheets(path, reading).get("facilities") if network else None
    table = Table(path, reading, listing and listing.name) if listing or not network else None
    settings = table.settings if table else settings_in(titled_sheets(path, reading)["items"].rows[:SEARCHED])
    top = {key: value for key, value in settings.items() if key in SETTINGS}
    own = {key.removeprefix("terms."): value for key, value in settings.items() if key not in SETTINGS}
    if not (system := top.get("system", system or ("lot-sizing" if network else None))):
        message = f"a table does not say which system it is; add --system with one of: {', '.join(catalog.SYSTEMS)}"
        raise InputError(Problem(message, file=str(path)))
    found, terms = catalog.system(system), nested_terms(own) | dict(overrides)
    fields = {
        *field_names(found.supplier),
        *field_names(found.buyer),
        "strategy",
        "markup",
        "name",
        "file",
        "column",
    }
    names = groups if isinstance(groups := terms.get("groups"), dict) else ()
    document = table.document(fields, names) if table else Document({"facilities": {}}, str(path))
    if network:
        document.data["facilities"] = network_facilities(path, reading, document.data["facilities"])
    return replace(document, data={**top, "system": system, "terms": terms, **document.data})


@contextmanager
def locating(source: Source) -> Iterator[None]:
    """Give each problem raised inside its file and line."""
    with source.reading.blaming_code_pages():
        try:
            yield
        except InputError as error:
            raise type(error)(*map(source.locate, error.problems)) from error.__cause__


def build(source: Source, plugins: Mapping[str, Any]) -> Scenario[Any]:
    with locating(source):
        outline = read_outline(source)
        public, private = build_parts(source, outline, plugins, outline.facilities)
        system = catalog.system(public.system)
        scenario = Scenario(
            public,
            outline.protocol or "",
            private,
            plugins,
            source.document.file,
            tuple(dict.fromkeys(source.reading.assumed)),
            tuple(dict.fromkeys(source.reading.notes)),
            tuple(source.reading.files),
            names_protocol=bool(outline.protocol),
        )
        refuse(system.check(scenario))
        if not outline.protocol:
            return replace(scenario, protocol=system.chosen(scenario, None))
        if outline.protocol not in system.protocols:
            system.protocol(outline.protocol, public, plugins)
    return scenario


def read_outline(source: Source) -> Outline:
    try:
        return checked(Outline, source.document.data)
    except InputError as error:
        raise InputError(*map(_under_facility, error.problems)) from None


def _under_facility(problem: Problem) -> Problem:
    match problem.where:
        case ("facilities", name, *rest):
            return replace(
                problem,
                facility=str(name),
                field=".".join(map(str, rest)) or None,
                where=tuple(rest),
                outline=True,
            )
    return problem


def build_parts(
    source: Source,
    outline: Outline,
    plugins: Mapping[str, Any],
    names: Iterable[str],
    unchecked: Callable[[Any], bool] = lambda section: False,
) -> tuple[Public[Any], dict[str, Private]]:
    """The public terms and the named facilities' sections, with all that is wrong in either raised at once."""
    system, private = catalog.system(outline.system), {}
    sections, terms, problems = source.sections(
        {name: outline.facilities[name].private for name in names}, outline.terms
    )
    if outline.edits and not problems:
        lengths = [
            len(own["demand"])
            for section in sections.values()
            for own in holders(section)
            if isinstance(own.get("demand"), list | tuple)
        ]
        edits.apply(outline.edits, sections, outline.topology(), max(lengths, default=0))
    try:
        public = build_public(system.name, terms, outline.topology())
    except InputError as error:
        raise InputError(*error.problems, *problems, *_field_problems(outline, sections)) from None
    failure = None
    for name, section in sections.items():
        try:
            if unchecked(section):
                private[name] = Private(None, None, section)
                continue
            private[name] = build_private(system.section(public, name), section, public, name, plugins)
        except InputError as error:
            problems += error.problems
            failure = failure or error.__cause__
    if problems:
        raise InputError(*problems) from failure
    return public, private


def _field_problems(outline: Outline, sections: Mapping[str, Any]) -> Iterator[Problem]:
    """What can be said about the sections even though the terms or the topology are wrong."""
    system, graph = catalog.system(outline.system), graph_of(outline.topology())
    for name, section in sections.items():
        if isinstance(section, Mapping) and "model" not in section:
            fields = {key: value for key, value in section.items() if key != "strategy"}
            found = [_problems(kind, fields) for kind in (system.buyer, system.supplier)]
            if all(found):  # it is not just in the wrong place
                yield from (replace(p, facility=name) for p in found[not graph.pred[name]])


def _problems(kind: Any, fields: Mapping[str, Any]) -> tuple[Problem, ...]:
    try:
        checked(kind, fields)
    except InputError as error:
        return error.problems
    return ()


def load_private(
    path: Path, public: Public[Any], name: str, plugins: Mapping[str, Any], reading: Reading | None = None
) -> Private:
    """Read one facility's private file, given the public terms."""
    source, stated = Source(Document(None), path.parent, reading or Reading()), public.terms.stated()
    if (answers := path.with_name(ANSWERS)).is_file():
        with about(file=str(answers)):
            own = read_document(answers, source.reading).data
            source.reading.answers.extend(answers_in(own.get("tables") if isinstance(own, dict) else own))
    with locating(source), _no_collections():
        sections, terms, problems = source.sections({name: path.name}, stated)
        refuse(problems)
        if "periods" in terms.keys() - stated.keys() and "start" not in stated and len(public.sinks) > 1:
            source.reading.assumed.append(
                f"The periods of {name} start with its own table's, at {terms['periods'][0]}, which the other firms "
                "cannot see; agree on the public terms start and horizon."
            )
        return build_private(catalog.system(public.system).section(public, name), sections[name], public, name, plugins)
