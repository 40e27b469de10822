"""What was read of a scenario or of one firm's folder, what is wrong with it, and what looks like a slip."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import RESULT_VERSION
from lotpact.explain.slips import slips
from lotpact.files.text import Reading, TableRead
from lotpact.folders import formats, own_figures
from lotpact.loading.scenarios import load_with
from lotpact.networks.public import Public
from lotpact.networks.scenario import Private, Scenario
from lotpact.oracle.lots.network import Network
from lotpact.weekly.history import FolderHistory


@dataclass(frozen=True)
class Check:
    """``problems`` stop a run. ``slips`` do not, but are seldom meant."""

    tables: tuple[TableRead, ...]
    problems: tuple[Problem, ...]
    slips: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        problems = [
            {field: getattr(p, field) for field in ("message", "facility", "field", "file", "place")}
            | {"answers": [a._asdict() for a in p.answers]}
            for p in self.problems
        ]
        rest = {field: list(getattr(self, field)) for field in ("slips", "notes", "warnings")}
        return {
            "version": RESULT_VERSION,
            "status": "ok" if self.ok else "problems",
            "tables": list(map(asdict, self.tables)),
            "problems": problems,
            **rest,
        }


def check(
    path: Pathlike,
    *,
    plugins: Plugins = (),
    system: str | None = None,
    terms: Mapping[str, Any] | None = None,
    **options: str | None,
) -> Check:
    """Read a scenario, or one firm's folder, without running it. The arguments are those of `lotpact.load`."""
    reading = Reading(**options)  # type: ignore[arg-type]
    problems: tuple[Problem, ...] = ()
    found: list[str] = []
    try:
        if Path(path).is_dir():
            history = _history_in(Path(path), plugins)
            try:
                found += _slips_of_firm(history)
            finally:
                reading = history.reading
        else:
            found += _slips_of_scenario(load_with(path, reading, plugins, system, terms))
    except InputError as error:
        problems = error.problems
    notes = dict.fromkeys(note for _, note in reading.notes)
    return Check(tuple(reading.tables), problems, tuple(found), tuple(notes), tuple(dict.fromkeys(reading.assumed)))


def _history_in(home: Path, plugins: Plugins) -> FolderHistory:
    name = str(formats.read_login(home).facility)
    known = load_plugins(plugins)

    def section(public: Public[Any], reading: Reading) -> Private:
        return own_figures.own_section(home, public, name, known, reading, make_key=False)

    return FolderHistory(home, name, formats.read_charter(home).public(), section)


def _slips_of_scenario(scenario: Scenario[Any]) -> Iterator[str]:
    if scenario.public.system != "lot-sizing":
        return
    network = Network(scenario)
    of_stock = [name for name, _ in network.owners("stocks")]
    of_resource = [name for name, _ in network.owners("resources")]
    yield from slips(network.merged, of_stock, of_resource, scenario.terms.periods, knows_all_demand=True)


def _slips_of_firm(history: FolderHistory) -> Iterator[str]:
    """A firm does not know yet what its buyers will order, so only its own demand counts."""
    name = history.name
    if name not in history.public.names:
        return
    costs = history.prepare(None, None).costs
    public = history.public
    if public.system != "lot-sizing":
        return
    periods = costs.horizon or public.terms.horizon
    if periods:
        plant = costs.plant(name, periods, public.suppliers(name))
        of_stock = [name] * len(plant.stocks)
        of_resource = [name] * len(plant.resources)
        yield from slips(plant, of_stock, of_resource, public.terms.periods, knows_all_demand=not public.buyers(name))
