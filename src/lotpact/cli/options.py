"""The arguments that several commands share."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from lotpact.core.errors import InputError, Problem

if TYPE_CHECKING:
    from lotpact.networks.scenario import Scenario

ScenarioFile = Annotated[
    Path, Argument(metavar="SCENARIO", help="A YAML, JSON or TOML file, or a CSV, TSV or xlsx table.")
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]
Protocol = Annotated[
    str | None, Option("--protocol", help="See 'lotpact list'. Default: the scenario's, or the system's first.")
]
Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Load your own models, strategies or protocols."),
]
TimeLimit = Annotated[float, Option("--time-limit", metavar="SECONDS", help="For each long search of the oracle.")]
Export = Annotated[
    Path | None, Option("--export", metavar="FILE", help="Write the plan and transfers as .xlsx or .csv.")
]
Report = Annotated[Path | None, Option("--report", metavar="FILE.html", help="Write a report that works offline.")]
Save = Annotated[
    Path | None, Option("--save", metavar="FILE.json", help="Write the result with its grids, for review and --after.")
]
Viewer = Annotated[
    str | None,
    Option("--for", metavar="NAME", help="Put into the report and the export only what this facility may see."),
]
Close = Annotated[bool, Option("--close", help="Close the account of the last agreement, and open a new one.")]
Elapsed = Annotated[int | None, Option(metavar="N", help="Periods since the last agreement, if no dates show that.")]
Strict = Annotated[bool, Option("--strict", help="Stop at anything in a table that is unconfirmed.")]
Everything = Annotated[bool, Option("--all", help="Show every item in every period, and not just what changes soon.")]


def pairs(option: str, given: Iterable[str] | None) -> dict[str, str]:
    """Read KEY=VALUE arguments."""
    found: dict[str, str] = {}
    for text in given or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals) or key in found:
            raise InputError(f"{option} '{text}': write KEY=VALUE, and each key once")
        found[key] = value
    return found


@dataclass(frozen=True)
class ReadOptions:
    """The options of every command that reads a scenario."""

    plugin: Plugins = None
    system: Annotated[str | None, Option("--system", help="The system of a table.")] = None
    term: Annotated[
        list[str] | None, Option("--term", metavar="KEY=VALUE", help="Set a public term; may be repeated.")
    ] = None
    decimal: Annotated[
        str | None, Option(metavar="point|comma", help="The decimal mark, if a table leaves it open.")
    ] = None
    dates: Annotated[str | None, Option(metavar="day-first|month-first", help="How to read 01/02/2027.")] = None
    encoding: Annotated[str | None, Option(help="The code page of a file that is not UTF-8 or UTF-16.")] = None
    sheet: Annotated[str | None, Option(help="The sheet that lists the facilities, if several could.")] = None
    strict: Strict = False

    def keywords(self) -> dict[str, Any]:
        """As `lotpact.load` takes them."""
        plain = {name: getattr(self, name) for name in ("system", "decimal", "dates", "encoding", "sheet", "strict")}
        return plain | {"plugins": self.plugin or (), "terms": pairs("--term", self.term)}

    def load(self, path: Path, *outputs: Path | None, export: Path | None = None) -> "Scenario[Any]":
        """Read a scenario, and make sure that no output of the command would replace a file that was read."""
        from lotpact.api import loading

        check_outputs([path, *(self.plugin or ())], *outputs, export=export)
        scenario = loading.load(path, **self.keywords())
        check_outputs(map(Path, scenario.files), *outputs, export=export)
        return scenario


def reads_scenario(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `ReadOptions`, which it then receives as its parameter ``reading``."""
    shared = inspect.signature(ReadOptions).parameters

    @wraps(command)
    def with_options(**given: Any) -> None:
        command(reading=ReadOptions(**{name: given.pop(name) for name in shared}), **given)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "reading"]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared.values())}
    with_options.__dict__["__signature__"] = inspect.Signature([*own, *shared.values()])
    return with_options


def check_outputs(inputs: Iterable[Path | None], *outputs: Path | None, export: Path | None = None) -> None:
    """Refuse, before any work is done, an output that has no folder or would replace another file in use."""
    from lotpact.core.atomic import keep_inputs

    if export:
        from lotpact.report.exports import orders_beside, production_beside

        outputs = (*outputs, export, orders_beside(export), production_beside(export))
    read = list(filter(None, inputs))
    keep_inputs(read, *outputs)
    taken = {path.resolve() for path in read}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(Problem("this command already uses that file; write to another", file=str(path)))
        if not path.resolve().parent.is_dir():
            raise InputError(Problem("its folder does not exist; create it, or write elsewhere", file=str(path)))
        taken.add(path.resolve())
