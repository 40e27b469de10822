"""Commands that read message logs: audit, transcript and report."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import lotpact
from lotpact.cli import options as opt
from lotpact.cli.terminal import print_json, say, table, working
from lotpact.core.companion import companion_of
from lotpact.core.phrasing import count, listing, printable

if TYPE_CHECKING:
    from lotpact.audit.verdict import Audit

app = typer.Typer()
MOST_DEVIATIONS = 40


@app.command()
@opt.reads_scenario
def audit(
    reading: opt.ReadOptions,
    logs: Annotated[
        list[Path], Argument(metavar="LOG...", help="Logs of a run's agents or of successive runs, or firms' folders.")
    ],
    scenario: Annotated[
        Path | None, Option(metavar="FILE", help="Replay every facility against its true costs.")
    ] = None,
    private: Annotated[
        list[str] | None, Option(metavar="NAME=FILE", help="Replay one facility from its private file.")
    ] = None,
    digest: Annotated[
        list[str] | None, Option(metavar="HEX", help="The digest that the run printed, one for each log.")
    ] = None,
    result_files: Annotated[
        list[Path] | None, Option("--result", metavar="FILE", help="Each log's result in turn, to check the account.")
    ] = None,
    exposure: Annotated[bool, Option("--exposure", help="Show what each counterpart could work out.")] = False,
    as_json: opt.Json = False,
) -> None:
    """Check message logs, and name the first bad line."""
    with working("auditing"):
        result = lotpact.audit_log(
            logs,
            scenario=reading.load(scenario) if scenario else None,
            private=opt.pairs("--private", private),
            digest=digest or (),
            results=result_files or (),
            exposure=exposure,
            plugins=reading.plugin or (),
        )
    if as_json:
        print_json(result.to_dict())
    else:
        _show(result, anchored=bool(digest))
    raise typer.Exit(0 if result.ok else 1)


def _show(result: "Audit", anchored: bool) -> None:
    for log in result.logs:
        ending = log.status if log.reason is None else f"{log.status} ({log.reason})"
        say(f"{log.file}: {log.system}, {log.protocol}, {count(log.messages, 'message')}, {ending}", "bold")
        say("  The chain and the seal are intact, every message was legal, and every transfer matches the quotes.")
        if log.checked_teller:
            say("  The teller's ballots and its settlement follow from the masked sums.")
        if log.owner:
            say(f"  Kept by {log.owner}; every signature is valid; {log.refused} refused. Run {log.run}")
        say(f"  Disclosed by design: {'; '.join(log.discloses) or 'nothing'}. Digest {log.digest}", "dim")
    if result.exposure:
        rows: list[list[str | list[str]]] = [
            [
                found.facility,
                found.seen_by,
                count(sum(found.saw.values()), "message"),
                [found.verdict, *(f"{name}: {reach}" for name, reach in found.parameters.items())],
                found.detail,
            ]
            for found in result.exposure
        ]
        table(["facility", "seen by", "saw", "its costs", "how"], rows, left=5)
    for deviation in result.deviations[:MOST_DEVIATIONS]:
        say(f"{deviation.file}, {deviation}", "red")
    if len(result.deviations) > MOST_DEVIATIONS:
        say(f"... and {len(result.deviations) - MOST_DEVIATIONS:,} more (see --json)")
    for sender, times in Counter(deviation.sender for deviation in result.deviations).items():
        say(
            f"FAULT {sender} made {count(times, 'statement')} that its true costs, or the sums, do not support.",
            "bold red",
        )
    if result.deviations:
        say("That presumes the figures, the blur and the blur key of the day of that run.")
    for fault in result.faults:
        say(f"FAULT {fault}", "bold red")
    if result.ok:
        _show_success(result, anchored)


def _show_success(result: "Audit", anchored: bool) -> None:
    if checked := [name for name in result.replayed if name not in result.unchecked]:
        say(f"Replayed {listing(checked)}: every statement that binds matches the costs.")
    if result.unchecked:
        names = listing(result.unchecked)
        say(f"The claims of {names} were not checked: they could be neither replayed nor worked out.", "yellow")
        say("That happens if a run follows on from an agreement, or pays as it goes, or if a firm is large.", "yellow")
    if result.accounts:
        say(f"The account holds along {count(result.accounts, 'agreement')}.")
    verdict = "No fault found."
    if not anchored and any(log.owner is None for log in result.logs):
        verdict += " Only --digest shows that a log was not rewritten whole."
    say(verdict, "bold green")


@app.command()
def transcript(
    log: Annotated[Path, Argument(metavar="LOG")],
    facility: Annotated[str | None, Option(metavar="NAME", help="Only messages from or to this facility.")] = None,
    number: Annotated[int | None, Option("--round", metavar="N", help="Only this round.")] = None,
    kind: Annotated[str | None, Option(help="Only this kind of message, such as quote.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a CSV file instead of printing.")] = None,
    everything: Annotated[bool, Option("--all", help="Also print the routine messages of a sealed search.")] = False,
    as_json: opt.Json = False,
    plugin: opt.Plugins = None,
) -> None:
    """Read a log in plain words, or export it."""
    from lotpact.audit.transcript import Row
    from lotpact.files.writing import write_csv

    opt.check_outputs([log, companion_of(log), *(plugin or ())], csv)
    brief = not (csv or as_json or kind or everything)
    rows = lotpact.read_log(log, facility=facility, round=number, kind=kind, plugins=plugin or ()).rows(brief=brief)
    if csv:
        write_csv(csv, Row._fields, (row.cells() for row in rows))
    elif as_json:
        print_json({"version": 1, "messages": [row._asdict() for row in rows]})
    else:
        for row in rows:
            print(printable(f"{row.seq:>5}  round {row.round}  {row.sender} to {row.recipient}: {row.text}"))


@app.command()
def report(
    log: Annotated[Path, Argument(metavar="LOG")],
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    viewer: opt.Viewer = None,
    plugin: opt.Plugins = None,
) -> None:
    """Write a report from a saved log, showing only what the log holds."""
    opt.check_outputs([log, *(plugin or ())], out)
    with working("writing the report"):
        lotpact.write_report(out, log, plugins=plugin or (), viewer=viewer)
    say(f"Wrote {out}")
