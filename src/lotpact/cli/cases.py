"""The command case."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import lotpact
from lotpact.cli import options as opt
from lotpact.cli.experiments import Jobs, ResumeIn, Scheduler, many_runs
from lotpact.cli.terminal import MOST_ROWS, print_json, say, table, warn

if TYPE_CHECKING:
    from lotpact.desk.case import Case

app = typer.Typer()


@app.command()
@opt.reads_scenario
def case(
    reading: opt.ReadOptions,
    scenario: opt.ScenarioFile,
    today: Annotated[
        Path | None, Option(metavar="PLAN", help="Today's plan, or a table of orders. Default: a plain MRP run.")
    ] = None,
    guess: Annotated[
        list[str] | None,
        Option(metavar="FIELD=LOW..HIGH", help="Such as mill.setup_cost=200..600 or mill.capacity=80%..120%."),
    ] = None,
    seasons: Annotated[int | None, Option(metavar="N", help="Default: 10, and 4 more for each guess.")] = None,
    periods: Annotated[int, Option(metavar="N", help="The length of a season.")] = 26,
    forecast_error: Annotated[float, Option(metavar="SHARE", help="How far a forecast may be off.")] = 0.2,
    seed: Annotated[int, Option(metavar="N")] = 0,
    report: opt.Report = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume_in: ResumeIn = Path(),
    as_json: opt.Json = False,
) -> None:
    """Estimate what planning better alone, and then cooperating, would save each firm in a year."""
    opt.check_outputs([today], report)
    with many_runs("playing seasons", jobs, scheduler, resume_in) as options:
        found = lotpact.case(
            reading.load(scenario, report),
            today=today,
            guesses=opt.pairs("--guess", guess),
            seasons=seasons,
            periods=periods,
            forecast_error=forecast_error,
            seed=seed,
            plugins=reading.plugin or (),
            **options,
        )
    if report:
        from lotpact.report.case import write_case

        write_case(report, found)
    warn(found.warnings)
    if as_json:
        print_json(found.to_dict())
    else:
        _show(found)


def _show(found: "Case") -> None:
    from lotpact.desk.case import COST_COLUMNS, GUESS_COLUMNS, GUESS_NOTE, RANGE_COLUMNS

    say("Costs and gains in a year:", "bold")
    table(COST_COLUMNS, found.cost_rows(), total=True)
    say("The gain together, over the seasons:", "bold")
    table(RANGE_COLUMNS, found.range_rows(), total=True)
    if found.guesses:
        say("The guesses that matter most:", "bold")
        table(GUESS_COLUMNS, found.guess_rows(), left=2)
        say(GUESS_NOTE, "dim")
    say(found.headline(), "bold")
    for sentence in found.summary():
        say(sentence)
    for violation in found.violations[:MOST_ROWS]:
        say(f"  {violation}")
    say(found.method(), "dim")
