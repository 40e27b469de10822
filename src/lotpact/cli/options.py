"""The arguments that several commands share."""

from collections.abc import Iterable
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
System = Annotated[str | None, Option("--system", help="The system of a table.")]
Terms = Annotated[list[str] | None, Option("--term", metavar="KEY=VALUE", help="Set a public term; may be repeated.")]
Decimal = Annotated[
    str | None, Option("--decimal", metavar="point|comma", help="The decimal mark, if a table leaves it open.")
]
Encoding = Annotated[str | None, Option("--encoding", help="The code page of a file that is not UTF-8 or UTF-16.")]
Sheet = Annotated[str | None, Option("--sheet", help="The sheet that lists the facilities, if several could.")]
TimeLimit = Annotated[float, Option("--time-limit", metavar="SECONDS", help="For each long search of the oracle.")]
Export = Annotated[
    Path | None, Option("--export", metavar="FILE", help="Write the plan and transfers as .xlsx or .csv.")
]


def pairs(option: str, given: Iterable[str] | None) -> dict[str, str]:
    """Read KEY=VALUE arguments."""
    found: dict[str, str] = {}
    for text in given or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals) or key in found:
            raise InputError(f"{option} '{text}': write KEY=VALUE, and each key once")
        found[key] = value
    return found


def load(
    path: Path,
    plugins: list[Path] | None,
    system: str | None,
    terms: list[str] | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> "Scenario[Any]":
    from lotpact.api import loading

    options: dict[str, Any] = {"system": system, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    return loading.load(path, plugins=plugins or (), terms=pairs("--term", terms), **options)


def check_outputs(inputs: Iterable[Path | None], *outputs: Path | None, export: Path | None = None) -> None:
    """Refuse, before any work is done, an output that has no folder or would replace another file in use."""
    if export:
        from lotpact.report.exports import sheet_kind

        sheet_kind(export)
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, (*outputs, export)):
        if path.resolve() in taken:
            raise InputError(Problem("this command already uses that file; write to another", file=str(path)))
        if not path.resolve().parent.is_dir():
            raise InputError(Problem("its folder does not exist; create it, or write elsewhere", file=str(path)))
        taken.add(path.resolve())
