"""The commands that a planner starts with: check and app."""

import signal
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import lotpact
from lotpact.cli import options as opt
from lotpact.cli.terminal import complain, print_json, say, warn, working
from lotpact.core.errors import InputError
from lotpact.core.phrasing import count, listing

if TYPE_CHECKING:
    from lotpact.api.checking import Check
    from lotpact.files.reports import TableRead

app = typer.Typer()


@app.command()
@opt.reads_scenario
def check(
    reading: opt.ReadOptions,
    scenario: Annotated[Path, Argument(metavar="SCENARIO", help="A scenario, or one firm's folder.")],
    confirm: Annotated[
        bool, Option("--confirm", help="Save how each table is read, so that only what is new is asked again.")
    ] = False,
    left_out: Annotated[bool, Option("--left-out", help="List the rows that do not count, with the reason.")] = False,
    as_json: opt.Json = False,
) -> None:
    """Show how each table is read, what is unconfirmed, every problem, and the likely slips."""
    with working("reading"):
        found = lotpact.check(scenario, confirm=confirm, **reading.keywords())
    warn(found.warnings)
    if as_json:
        print_json(found.to_dict())
    else:
        _show_findings(found, left_out)
        if confirm:
            _say_what_is_confirmed(found)
    if found.problems:
        complain(InputError(*found.problems))
        raise typer.Exit(InputError.exit_status)
    if as_json:
        return
    if found.unconfirmed:
        say(
            f"The tables leave {count(len(found.unconfirmed), 'thing')} unconfirmed, so the plan may be wrong.",
            "yellow",
        )
    elif found.slips:
        say(
            f"No problem found that stops a run, but look at the {count(len(found.slips), 'likely slip')} above.",
            "yellow",
        )
    else:
        say("No problem found.", "bold green")


@app.command("app")
def page(
    path: Annotated[Path, Argument(metavar="[PATH]", help="A folder of scenarios, or one firm's folder.")] = Path(),
    port: Annotated[int, Option(metavar="N", help="0 picks a free one.")] = 0,
    browser: Annotated[bool, Option(help="Open the page in a browser.")] = True,
) -> None:
    """Open a local page on which to check, negotiate and review, week after week."""
    import webbrowser

    from lotpact.app.server import serve

    def ready(url: str) -> None:
        print(f"The page is at {url}\nPress Ctrl+C to stop.", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        serve(path, port, ready)


def _show_findings(found: "Check", left_out: bool) -> None:
    for table in found.tables:
        _show(table)
        if left_out:
            _list_left_out(table)
    for note in (*(table.summary for table in found.tables if table.summary), *found.general_notes):
        say(note)
    for slip in found.slips:
        say(f"Likely slip: {slip}", "yellow")


def _show(table: "TableRead") -> None:
    heading = f"{table.facility}, {table.table}: {table.file}"
    if table.sheet:
        heading += f", sheet '{table.sheet}'"
    say(heading, "bold")
    for title, parts in table.lines():
        say(f"  {title}: {listing(parts, 12)}")


def _list_left_out(table: "TableRead") -> None:
    for line, why, texts in table.each_left_out():
        say(f"  line {line} ({why}): {' | '.join(texts)}", "dim")


def _say_what_is_confirmed(found: "Check") -> None:
    confirmed = sum(table.is_confirmed and not table.problems for table in found.tables)
    if confirmed:
        say(f"Confirmed the mapping of {count(confirmed, 'table')}, in {found.mappings}.")
    else:
        say("There is no table that could be confirmed.")
