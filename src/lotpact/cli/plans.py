"""Commands that come to a plan: run, solve, compare and evaluate."""

import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, TextIO

import typer
from typer import Option

import lotpact
from lotpact.cli import options as opt
from lotpact.cli.terminal import working
from lotpact.core.errors import InputError, suggest
from lotpact.core.phrasing import printable

if TYPE_CHECKING:
    from lotpact.core.messages import Clock, Message
    from lotpact.core.outcome import Outcome

app = typer.Typer()


@app.command()
@opt.reads_scenario
def run(
    reading: opt.ReadOptions,
    scenario: opt.ScenarioFile,
    protocol: opt.Protocol = None,
    after: Annotated[
        Path | None, Option(metavar="FILE", help="Adopt this result, saved with --json or --save, and follow on.")
    ] = None,
    elapsed: opt.Elapsed = None,
    close: opt.Close = False,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Write the message log; gzipped if it ends in .gz.")
    ] = None,
    report: opt.Report = None,
    export: opt.Export = None,
    save: opt.Save = None,
    viewer: opt.Viewer = None,
    everything: opt.Everything = False,
    trace: Annotated[bool, Option("--trace", help="Tell the negotiation round by round.")] = False,
    as_json: opt.Json = False,
) -> None:
    """Negotiate. Each agent holds only its own private section."""
    story = sys.stderr if as_json else sys.stdout
    if viewer and not (report or export):
        raise InputError("--for chooses what goes into a report or an export; add --report or --export")
    with working("negotiating", live=not trace) as progress, TemporaryDirectory() as scratch:
        opt.check_outputs([after], log, report, save, export=export)
        loaded = reading.load(scenario, log, report, save, export=export)
        log = log or (Path(scratch, "log.jsonl") if report else None)
        if viewer and viewer not in loaded.public.names:
            raise InputError(f"--for: there is no facility '{viewer}'; {suggest(viewer, loaded.public.names)}")
        follow = _follower(progress, story if trace else None, loaded.terms.clock)
        outcome = lotpact.negotiate(
            loaded, protocol, log=log, on_message=follow, keep_messages=False, after=after, elapsed=elapsed, close=close
        )
        if report and log:
            progress("writing the report")
            lotpact.write_report(report, log, outcome=outcome, scenario=loaded, viewer=viewer)
    if trace:
        print(file=story)
    if save:
        from lotpact.files.results import write_whole

        write_whole(save, outcome)
    _finish(outcome, as_json, export, viewer, everything)


def _follower(progress: Callable[..., None], story: TextIO | None, clock: "Clock") -> Callable[["Message"], None]:
    """Shows each new round as progress and, given a stream for the ``story``, tells the messages there."""
    from lotpact.core.story import Narrator

    narrator = Narrator()
    current = -1

    def follow(message: "Message") -> None:
        nonlocal current
        if message.round > current:
            current = message.round
            left = getattr(message.payload, "left", None)
            if left:
                progress(f"round {current}, {left} more in this search", current, current + left)
            else:
                progress(f"round {current}", current, left)
            if story:
                print(f"Round {current}" if current else "Opening", file=story)
        if story and (recipient := narrator.recipient(message)):
            print(" ", printable(message._replace(recipient=recipient).describe(clock)), file=story)

    return follow


@app.command()
@opt.reads_scenario
def solve(
    reading: opt.ReadOptions,
    scenario: opt.ScenarioFile,
    method: Annotated[str | None, Option(help="See 'lotpact list'. Default: optimum.")] = None,
    time_limit: opt.TimeLimit = 240,
    export: opt.Export = None,
    viewer: opt.Viewer = None,
    everything: opt.Everything = False,
    as_json: opt.Json = False,
) -> None:
    """Ask the centralized oracle, which sees everything."""
    with working("solving"):
        loaded = reading.load(scenario, export=export)
        outcome = lotpact.solve(loaded, method, time_limit=time_limit)
    _finish(outcome, as_json, export, viewer, everything)


@app.command()
@opt.reads_scenario
def compare(
    reading: opt.ReadOptions,
    scenario: opt.ScenarioFile,
    time_limit: opt.TimeLimit = 240,
    as_json: opt.Json = False,
) -> None:
    """Show every protocol beside the oracle and the uncoordinated plan."""
    from lotpact.cli.views import show_comparison

    with working("comparing"):
        loaded = reading.load(scenario)
        comparison = lotpact.compare(loaded, time_limit=time_limit)
    show_comparison(comparison, as_json)


@app.command()
@opt.reads_scenario
def evaluate(
    reading: opt.ReadOptions,
    scenario: opt.ScenarioFile,
    plan: Annotated[Path, Option(metavar="FILE", help="{facility: plan}, a result, or a table of orders.")],
    as_it_stands: Annotated[
        bool, Option("--as-it-stands", help="Lot sizing: price it whatever limits it breaks, and list those.")
    ] = False,
    export: opt.Export = None,
    viewer: opt.Viewer = None,
    everything: opt.Everything = False,
    as_json: opt.Json = False,
) -> None:
    """Price a given plan, or refuse it if it is infeasible."""
    opt.check_outputs([scenario, plan], export=export)
    with working("evaluating"):
        outcome = lotpact.evaluate(reading.load(scenario, export=export), plan, as_it_stands=as_it_stands)
    _finish(outcome, as_json, export, viewer, everything)


@app.command()
@opt.reads_scenario
def simulate(
    reading: opt.ReadOptions,
    scenario: opt.ScenarioFile,
    plan: Annotated[Path | None, Option(metavar="FILE", help="A plan to play. Default: the negotiated one.")] = None,
    protocol: opt.Protocol = None,
    seed: Annotated[int, Option(metavar="N")] = 0,
    replications: Annotated[int, Option(metavar="N", help="How many plays, if demand is random.")] = 20,
    horizon: Annotated[float | None, Option(metavar="TIME", help="The time measured in each play.")] = None,
    forecast_error: Annotated[
        float, Option(metavar="SHARE", help="Lot sizing: how far demand may be off, such as 0.4.")
    ] = 0,
    rolling: Annotated[
        int | None, Option(metavar="WINDOW", help="Lot sizing: plan so many periods, again and again.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="With --rolling: write a page with a chart.")
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Play a plan out as stock movements, or a whole season with and without cooperation."""
    from lotpact.cli.views import show_simulation

    if rolling is not None:
        if plan or horizon or protocol not in (None, "sealed"):
            raise InputError("--rolling negotiates each period under 'sealed'; drop --plan, --horizon and --protocol")
        return _season(reading, scenario, rolling, forecast_error, seed, report, as_json)
    if report:
        raise InputError("--report is for a season; add --rolling WINDOW")
    if plan and protocol:
        raise InputError("give either --plan or --protocol, and not both")
    with working("simulating"):
        loaded = reading.load(scenario)
        given = plan or lotpact.negotiate(loaded, protocol, keep_messages=False)
        result = lotpact.simulate(
            loaded, given, seed=seed, replications=replications, horizon=horizon, forecast_error=forecast_error
        )
    return show_simulation(result, as_json)


def _season(
    reading: opt.ReadOptions, scenario: Path, window: int, error: float, seed: int, report: Path | None, as_json: bool
) -> None:
    from lotpact.cli.weeks import show_season

    with working("simulating") as progress:
        season = lotpact.simulate_rolling(
            reading.load(scenario, report),
            window,
            forecast_error=error,
            seed=seed,
            on_progress=lambda done, total: progress(f"period {done + 1} of {total}", done, total),
        )
        if report:
            from lotpact.report.season import write_season

            write_season(report, season)
    show_season(season, as_json)


def _finish(outcome: "Outcome", as_json: bool, export: Path | None, viewer: str | None, everything: bool) -> None:
    from lotpact.cli.views import show_outcome

    if export:
        lotpact.export(outcome, export, viewer=viewer)
    show_outcome(outcome, as_json, everything)
