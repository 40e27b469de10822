"""Scenarios from files, dictionaries and networkx graphs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError
from lotpact.files.documents import Document
from lotpact.files.text import Reading
from lotpact.loading.scenarios import build, load_with
from lotpact.loading.sources import ScenarioFile, answers_in
from lotpact.networks.scenario import Scenario


def load(
    path: Pathlike,
    *,
    plugins: Plugins = (),
    system: str | None = None,
    terms: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    strict: bool = False,
) -> Scenario[Any]:
    """Read a scenario from a YAML, JSON or TOML file, or from a CSV, TSV or xlsx table.

    Parameters
    ----------
    plugins
        Python files, or classes, that the scenario may name as models, strategies or its protocol.
    system, terms
        What a table needs beside its rows. ``terms`` also overrides those of any other file.
    decimal, encoding, sheet, dates
        Settle a file that is ambiguous: ``"point"`` or ``"comma"``, a code page, a sheet's name, and
        ``"day-first"`` or ``"month-first"``.
    strict
        Refuse a table of which something is unconfirmed. Otherwise that is a warning, unless the scenario is strict.

    Raises
    ------
    InputError
        With every problem found, each under its file, line or cell, facility and field.
    """
    return load_with(path, Reading(encoding, decimal, sheet, dates, strict), plugins, system, terms)


def from_dict(scenario: Mapping[str, Any], *, plugins: Plugins = ()) -> Scenario[Any]:
    """Build a scenario from what a scenario file would hold. A ``model`` may be an object or a class."""
    reading = Reading()
    if isinstance(scenario, Mapping) and scenario.get("tables") is not None:
        reading.answers.extend(answers_in(scenario["tables"]))
        scenario = {key: value for key, value in scenario.items() if key != "tables"}
    return build(ScenarioFile(Document(scenario), Path(), reading), load_plugins(plugins))


def from_graph(
    graph: nx.DiGraph,
    system: str,
    terms: Mapping[str, Any] | None = None,
    *,
    protocol: str | None = None,
    plugins: Plugins = (),
) -> Scenario[Any]:
    """Build a scenario from a graph whose edges run from supplier to buyer.

    A node's private section is its attribute ``private`` or, without one, all its attributes.
    """
    if not graph.is_directed():
        raise InputError("the graph must be a networkx.DiGraph, with an edge from each supplier to its buyer")
    facilities = {
        str(node): {
            "suppliers": [str(s) for s in graph.pred[node]],
            "private": data.get("private", data or None),
        }
        for node, data in graph.nodes(data=True)
    }
    if len(facilities) < len(graph):
        raise InputError("two nodes have the same name when written as text; rename one")
    return from_dict(
        {"system": system, "protocol": protocol, "terms": terms, "facilities": facilities}, plugins=plugins
    )
