"""Commands that come to a plan: run, solve, compare and evaluate."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import lotpact
from lotpact.cli import options as opt
from lotpact.cli.terminal import working
from lotpact.core.errors import InputError
from lotpact.core.words import printable

if TYPE_CHECKING:
    from lotpact.core.messages import Message
    from lotpact.core.outcome import Outcome

app = typer.Typer()


@app.command()
def run(
    scenario: opt.ScenarioFile,
    protocol: opt.Protocol = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Write the message log; gzipped if it ends in .gz.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a report that works offline.")] = None,
    export: opt.Export = None,
    trace: Annotated[bool, Option("--trace", help="Tell the negotiation round by round.")] = False,
    as_json: opt.Json = False,
    plugin: opt.Plugins = None,
    system: opt.System = None,
    term: opt.Terms = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
) -> None:
    """Negotiate. Each agent holds only its own private section."""
    opt.check_outputs([scenario, *(plugin or ())], log, report, export=export)
    story, current = sys.stderr if as_json else sys.stdout, -1
    with working("negotiating", live=not trace) as progress, TemporaryDirectory() as scratch:
        log = log or (Path(scratch, "log.jsonl") if report else None)
        loaded = opt.load(scenario, plugin, system, term, decimal, encoding, sheet)

        def follow(message: "Message") -> None:
            nonlocal current
            if message.round > current:
                current = message.round
                progress(f"round {current}")
                if trace:
                    print(f"Round {current}" if current else "Opening", file=story)
            if trace:
                print(" ", printable(message.describe(loaded.terms.clock)), file=story)

        outcome = lotpact.negotiate(loaded, protocol, log=log, on_message=follow, keep_messages=False)
        if report and log:
            progress("writing the report")
            lotpact.write_report(report, log, outcome=outcome, scenario=loaded)
    if trace:
        print(file=story)
    _finish(outcome, as_json, export)


@app.command()
def solve(
    scenario: opt.ScenarioFile,
    method: Annotated[str | None, Option(help="See 'lotpact list'. Default: optimum.")] = None,
    time_limit: opt.TimeLimit = 240,
    export: opt.Export = None,
    as_json: opt.Json = False,
    plugin: opt.Plugins = None,
    system: opt.System = None,
    term: opt.Terms = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
) -> None:
    """Ask the centralized oracle, which sees everything."""
    opt.check_outputs([scenario], export=export)
    with working("solving"):
        loaded = opt.load(scenario, plugin, system, term, decimal, encoding, sheet)
        outcome = lotpact.solve(loaded, method, time_limit=time_limit)
    _finish(outcome, as_json, export)


@app.command()
def compare(
    scenario: opt.ScenarioFile,
    time_limit: opt.TimeLimit = 240,
    as_json: opt.Json = False,
    plugin: opt.Plugins = None,
    system: opt.System = None,
    term: opt.Terms = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
) -> None:
    """Show every protocol beside the oracle and the uncoordinated plan."""
    from lotpact.cli.views import show_comparison

    with working("comparing"):
        loaded = opt.load(scenario, plugin, system, term, decimal, encoding, sheet)
        comparison = lotpact.compare(loaded, time_limit=time_limit)
    show_comparison(comparison, as_json)


@app.command()
def evaluate(
    scenario: opt.ScenarioFile,
    plan: Annotated[Path, Option(metavar="FILE", help="{facility: plan}, or a result saved with --json.")],
    export: opt.Export = None,
    as_json: opt.Json = False,
    plugin: opt.Plugins = None,
    system: opt.System = None,
    term: opt.Terms = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
) -> None:
    """Price a given plan, or refuse it if it is infeasible."""
    opt.check_outputs([scenario, plan], export=export)
    with working("evaluating"):
        outcome = lotpact.evaluate(opt.load(scenario, plugin, system, term, decimal, encoding, sheet), plan)
    _finish(outcome, as_json, export)


@app.command()
def simulate(
    scenario: opt.ScenarioFile,
    plan: Annotated[Path | None, Option(metavar="FILE", help="A plan to play. Default: the negotiated one.")] = None,
    protocol: opt.Protocol = None,
    seed: Annotated[int, Option(metavar="N")] = 0,
    replications: Annotated[int, Option(metavar="N", help="How many plays, if demand is random.")] = 20,
    horizon: Annotated[float | None, Option(metavar="TIME", help="The time measured in each play.")] = None,
    forecast_error: Annotated[
        float, Option(metavar="SHARE", help="Lot sizing: how far demand may be off, such as 0.4.")
    ] = 0,
    as_json: opt.Json = False,
    plugin: opt.Plugins = None,
    system: opt.System = None,
    term: opt.Terms = None,
    decimal: opt.Decimal = None,
    encoding: opt.Encoding = None,
    sheet: opt.Sheet = None,
) -> None:
    """Play a plan out as stock movements."""
    from lotpact.cli.views import show_simulation

    if plan and protocol:
        raise InputError("give either --plan or --protocol, and not both")
    with working("simulating"):
        loaded = opt.load(scenario, plugin, system, term, decimal, encoding, sheet)
        given = plan or lotpact.negotiate(loaded, protocol, keep_messages=False)
        result = lotpact.simulate(
            loaded, given, seed=seed, replications=replications, horizon=horizon, forecast_error=forecast_error
        )
    show_simulation(result, as_json)


def _finish(outcome: "Outcome", as_json: bool, export: Path | None) -> None:
    from lotpact.cli.views import show_outcome

    if export:
        lotpact.export(outcome, export)
    show_outcome(outcome, as_json)
