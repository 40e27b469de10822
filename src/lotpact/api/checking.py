"""What was read of a scenario or of one firm's folder, what is wrong with it, and what looks like a slip."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.api import folders
from lotpact.api.history import FolderHistory
from lotpact.api.loading import load_with
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, Problem
from lotpact.core.outcome import RESULT_VERSION
from lotpact.core.phrasing import number, period_name
from lotpact.files.text import Reading, TableRead
from lotpact.inventory.lots.plant import Plant
from lotpact.inventory.lots.requirements import lack, least_lots, sure_outflow
from lotpact.networks.public import Public
from lotpact.oracle.lots.chain import Chain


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
    reading, problems, slips = Reading(**options), tuple[Problem, ...](), list[str]()  # type: ignore[arg-type]
    try:
        if Path(path).is_dir():
            history = _folder(Path(path), plugins)
            try:
                slips += _of_firm(history)
            finally:
                reading = history.reading
        elif (scenario := load_with(path, reading, plugins, system, terms)).public.system == "lot-sizing":
            chain = Chain(scenario)
            owners = [name for name, _ in chain.owners("stocks")], [name for name, _ in chain.owners("resources")]
            slips += _slips(chain.merged, *owners, scenario.terms.periods, whole=True)
    except InputError as error:
        problems = error.problems
    notes = dict.fromkeys(note for _, note in reading.notes)
    return Check(tuple(reading.tables), problems, tuple(slips), tuple(notes), tuple(dict.fromkeys(reading.assumed)))


def _folder(home: Path, plugins: Plugins) -> FolderHistory:
    name, known = str(folders.login(home).facility), load_plugins(plugins)
    public: Public[Any] = folders.read(folders.Charter, home / folders.PUBLIC).public()
    return FolderHistory(
        home,
        name,
        public,
        lambda terms, reading: folders.own_section(home, terms, name, known, reading, make_key=False),
    )


def _of_firm(history: FolderHistory) -> Iterator[str]:
    """A firm does not know yet what its buyers will order, so only its own demand counts."""
    if history.name not in history.public.names:
        return
    costs, public, name = history.prepare(None, None, None).costs, history.public, history.name
    if public.system == "lot-sizing" and (periods := costs.horizon or public.terms.horizon):
        plant = costs.plant(name, periods, public.suppliers(name))
        yield from _slips(
            plant,
            [name] * len(plant.stocks),
            [name] * len(plant.resources),
            public.terms.periods,
            whole=not public.buyers(name),
        )


def _slips(plant: Plant, of_stock: list[str], of_resource: list[str], labels: Any, *, whole: bool) -> Iterator[str]:
    outflow, lots = sure_outflow(plant, plant.demand), np.zeros((len(plant.sources), plant.periods))
    used = {component for source in plant.sources for component, _ in source.uses}
    for n, (stock, rows) in enumerate(zip(plant.stocks, plant.filling, strict=True)):
        what, due = (
            f"'{stock.name}' at {of_stock[n]}",
            lack(plant, n, outflow[n], "floor") - plant.sheet.stock_periods["floor"][n].clip(0),
        )
        if (lead := min(plant.sources[row].lead_time for row in rows)) and (short := due[:lead].max()) > 1e-9:
            when = period_name(int(np.argmax(due > 1e-9)), labels)
            yield (
                f"{number(short)} of {what} are needed from {when}, inside its lead time of {lead}; is stock or "
                "an open order missing?"
            )
        if n not in used and not plant.demand[n].any() and (whole or stock.is_input):
            yield f"Nothing uses {what}, and it has no demand; is a line of the bill of materials missing?"
        if len(rows) == 1:
            lots[rows.start] = least_lots(plant, plant.sources[rows.start], lack(plant, n, outflow[n], "floor"))
    users, capacities = plant.sheet.users, plant.sheet.resource_periods["capacity"]
    for n, resource in enumerate(plant.resources):
        own = users[users["resource"] == n]
        over = np.cumsum(own["unit"] @ lots[own["source"]] - capacities[n])
        if over.max() > 1e-6:
            when = period_name(int(over.argmax()), labels)
            yield (
                f"By {when}, '{resource.name}' at {of_resource[n]} is needed for {number(over.max())} more than "
                "its capacity, even without set-ups."
            )
