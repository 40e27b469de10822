"""Commands that help to write a scenario: init, list and schema."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lotpact.cli import options as opt
from lotpact.cli.terminal import print_json, say

app = typer.Typer()


@app.command()
def init(
    system: Annotated[str, Argument(metavar="SYSTEM", help="See 'lotpact list'.")],
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="A new .yaml, .json, .csv, .tsv or .xlsx file. Default: print YAML."),
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Write a commented starter scenario that runs as it is."""
    from lotpact import catalog
    from lotpact.files.documents import parse_yaml
    from lotpact.report.starters import write_starter

    if out:
        write_starter(system, out)
    if as_json:
        print_json(parse_yaml(catalog.starter(system)))
    elif out:
        say(f"Wrote {out}. Next: lotpact run {out}")
    else:
        print(catalog.starter(system), end="")


@app.command("list")
def list_(as_json: opt.Json = False, plugin: opt.Plugins = None) -> None:
    """List the systems with their protocols and oracle methods; the first of each is the default."""
    from lotpact import catalog
    from lotpact.agents.models import SHIPPED
    from lotpact.agents.plugins import load_plugins

    plugins = load_plugins(plugin or ())
    systems = {
        s.name: {"summary": s.summary, "protocols": s.protocol_names(plugins), "methods": list(s.methods)}
        for s in map(catalog.system, catalog.SYSTEMS)
    }
    if as_json:
        print_json({"version": 1, "systems": systems, "models": list(SHIPPED)})
        return
    for name, system in systems.items():
        say(name, "bold")
        say(f"  {system['summary']}")
        say(f"  --protocol  {', '.join(system['protocols'])}")
        say(f"  --method    {', '.join(system['methods']) or 'none: there is no joint optimum'}")
    say()
    say(f"The first of each is the default. Buyer models that need no plug-in: {', '.join(SHIPPED)}.")


@app.command()
def schema(as_json: opt.Json = False) -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from lotpact.loading.schema import scenario_schema

    print_json(scenario_schema())
