"""Commands that run many negotiations: study and sweep."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import lotpact
from lotpact.cli import options as opt
from lotpact.cli.terminal import print_json, say, table, warn, working
from lotpact.core.phrasing import count, money

if TYPE_CHECKING:
    from lotpact.studies.tables import Figure

app = typer.Typer()
Jobs = Annotated[int | None, Option(metavar="J", help="Local processes. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]
ResumeIn = Annotated[Path, Option(metavar="DIR", help="Keep finished runs here until all are done.")]


@contextmanager
def many_runs(label: str, jobs: int | None, scheduler: str | None, resume_in: Path) -> Iterator[dict[str, Any]]:
    try:
        with working(label) as progress:
            options = {"jobs": jobs, "scheduler": scheduler, "resume_in": resume_in}
            yield options | {"on_progress": lambda done, total: progress(f"{done} of {total} runs", done, total)}
    except KeyboardInterrupt:
        say("Interrupted. Any finished runs are kept; the same command resumes.", stderr=True)
        raise


@app.command()
def study(
    name: Annotated[
        str,
        Argument(metavar="NAME", help="chu-vendor, chu-lot-sizing, chu-forecast-error, ding, shang-zhou or stenius."),
    ],
    instances: Annotated[
        int | None, Option(metavar="N", help="For each cell, or at most so many of a fixed bed.")
    ] = None,
    seed: Annotated[int, Option(metavar="S")] = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume_in: ResumeIn = Path(),
    as_json: opt.Json = False,
) -> None:
    """Rerun a published experiment, and show our figures beside the published ones."""
    with many_runs(name, jobs, scheduler, resume_in) as options:
        result = lotpact.study(name, instances=instances, seed=seed, **options)
    if as_json:
        print_json(result.to_dict())
        return
    say(f"{result.about}. {count(result.runs, 'run')}, seed {seed}. Ours, with the published figure in brackets.")
    for found in result.tables:
        say()
        say(found.title, "bold")
        for start in range(0, len(found.columns), 5):
            rows = [
                [label, *(_cell(f, found.digits) for f in row[start : start + 5])] for label, row in found.rows.items()
            ]
            table(["", *found.columns[start : start + 5]], rows)
        say(found.note)


def _cell(figure: "Figure", digits: int) -> str:
    ours = "-" if figure.ours is None else f"{round(figure.ours, digits) + 0.0:.{digits}f}"
    if figure.published is None:
        return ours
    mark = "*" if figure.differs else ""
    return f"{mark}{ours} ({figure.published:.10g})"


@app.command()
@opt.reads_scenario
def sweep(
    reading: opt.ReadOptions,
    scenario: opt.ScenarioFile,
    vary: Annotated[
        list[str],
        Option(metavar="FIELD=A,B,C", help="Such as north.order_cost=50,100 or terms.base_period='1 week,1 month'."),
    ],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume_in: ResumeIn = Path(),
    as_json: opt.Json = False,
) -> None:
    """Negotiate a scenario for every combination of some fields' values."""
    from lotpact.files.documents import parse_yaml

    fields = {f: parse_yaml(f"[{re.sub(', *', ', ', values)}]") for f, values in opt.pairs("--vary", vary).items()}
    with many_runs("sweeping", jobs, scheduler, resume_in) as options:
        loaded = reading.load(scenario)
        runs = lotpact.sweep(loaded, fields, plugins=reading.plugin or (), **options)
    warn(dict.fromkeys([*loaded.warnings, *(warning for run in runs for warning in run.get("warnings", ()))]))
    if as_json:
        print_json({"version": 1, "runs": runs})
        return
    rows = []
    for run in runs:
        before = run.get("baseline_cost")
        after = run.get("total_cost")
        saving = None if before is None or after is None else before - after
        rows.append([*map(str, run["values"].values()), run["status"], money(before), money(after), money(saving)])
    table([*fields, "status", "before", "after", "saving"], rows, left=len(fields) + 1)
    for reason in dict.fromkeys(run["reason"] for run in runs if "reason" in run):
        say(f"failed: {reason}", "dim")
