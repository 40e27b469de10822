"""Commands for a run across machines: split, keygen, enrol, broker and agent."""

import signal
import sys
from collections import deque
from contextlib import redirect_stdout, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

import lotpact
from lotpact.cli import options as opt
from lotpact.cli.terminal import MOST_ROWS, print_json, say, warn
from lotpact.core.errors import LotpactError
from lotpact.core.phrasing import listing

if TYPE_CHECKING:
    from lotpact.core.outcome import Outcome
    from lotpact.core.state import RunState
    from lotpact.firms.answering import Confirm

app = typer.Typer()
RunFolder = Annotated[Path, Argument(metavar="DIR", help="The folder that 'split' wrote.")]
OwnFolder = Annotated[Path, Argument(metavar="DIR/NAME", help="One party's folder.")]
TlsCa = Annotated[Path | None, Option(metavar="FILE", help="Trust this certificate authority.")]
_OWN_FIELDS = (
    "version",
    "system",
    "protocol",
    "status",
    "time_unit",
    "workdays",
    "holidays",
    "periods",
    "start",
    "elapsed",
    "payment",
    "paid_periods",
    "statement",
    "run",
    "log_digest",
    "facilities",
    "links",
    "notes",
    "warnings",
    "orders_alone",
    "orders",
)


@app.command()
@opt.reads_scenario
def split(
    reading: opt.ReadOptions,
    scenario: opt.ScenarioFile,
    out: Annotated[Path, Option(metavar="DIR", help="A new folder.")],
    protocol: opt.Protocol = None,
    as_json: opt.Json = False,
) -> None:
    """Write the public terms, a broker configuration and a folder for each facility."""
    from lotpact.folders import layout, splitting

    with redirect_stdout(sys.stderr):
        homes = splitting.split(scenario, out, protocol, **reading.keywords())
        warn(splitting.caution(out, reading.plugin or ()))
    if as_json:
        print_json({"version": 1, "folders": {name: str(home) for name, home in homes.items()}})
        return
    say(f"Wrote {out / layout.PUBLIC}, {out / layout.CONFIGURATION} and a folder for each party:")
    for name, home in list(homes.items())[:MOST_ROWS]:
        line = f"  {home}"
        if name != home.name:
            line += f" for {name}"
        if not (home / layout.SIGNING_KEY).exists():
            line += f"  (its owner runs 'lotpact keygen', and a firm adds {layout.PRIVATE})"
        say(line)
    if all((home / layout.SIGNING_KEY).exists() for home in homes.values()):
        say("This is a trial: you hold every firm's costs and key, and nobody blurs unless the scenario says so.")
    else:
        say(f"Once every party has made its key: 'lotpact enrol {out} KEY...', with each {layout.PUBLIC_KEY}.")
    say(f"Next: 'lotpact broker {out}', and 'lotpact agent FOLDER --broker URL' for each folder, a teller's too.")


@app.command()
def keygen(folder: OwnFolder, as_json: opt.Json = False) -> None:
    """Make a facility's own signing key, in its folder."""
    from lotpact.folders import layout, signing

    made = signing.make_key(folder)
    if as_json:
        print_json(made.model_dump())
    else:
        say(f"Send {folder / layout.PUBLIC_KEY} to the organiser. The key of {made.facility} is {made.key}")


@app.command()
def enrol(
    folder: RunFolder,
    keys: Annotated[list[Path], Argument(metavar="KEY...", help="The public-key.yaml of each firm.")],
    as_json: opt.Json = False,
) -> None:
    """Add firms' public keys to the public terms."""
    from lotpact.folders import layout, signing

    missing = signing.enrol(folder, keys)
    if as_json:
        print_json({"version": 1, "missing": missing})
    elif missing:
        say(f"Still no key for {listing(missing)}.")
    else:
        say(f"All keys are in. Send {folder / layout.PUBLIC} to every firm.")


@app.command()
def broker(
    folder: RunFolder,
    port: Annotated[int, Option(metavar="N", help="0 picks a free one.")] = 4222,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    url: Annotated[str | None, Option(help="Start no server; set up the stream on this one, and exit.")] = None,
    tls_cert: Annotated[Path | None, Option(metavar="FILE", help="Serve TLS with this certificate.")] = None,
    tls_key: Annotated[Path | None, Option(metavar="FILE", help="The certificate's key.")] = None,
    name: Annotated[str | None, Option(metavar="HOST", help="The name in the certificate, if it has several.")] = None,
    tls_ca: TlsCa = None,
    teller: Annotated[bool, Option("--teller", help="Also play the teller, run after run.")] = False,
) -> None:
    """Start nats-server for a split scenario, and serve until stopped."""
    from lotpact.firms.broker import set_up_broker, start_broker

    if url:
        set_up_broker(folder, url, tls_ca=tls_ca)
        print(f"ready {url}")
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    tls = {"tls_cert": tls_cert, "tls_key": tls_key, "tls_ca": tls_ca}
    with suppress(KeyboardInterrupt), start_broker(folder, host=host, port=port, name=name, **tls) as running:
        print(f"ready {running.url}", flush=True)
        if teller:
            from lotpact.firms.agent import serve_as_teller
            from lotpact.runtime.remote.connection import Unreachable

            with suppress(Unreachable):  # the server has stopped, which is reported below
                serve_as_teller(folder, running.url, lambda: running.process.poll() is None, say, tls_ca)
        if status := running.process.wait():
            raise LotpactError(f"nats-server stopped with status {status}; see {folder / 'nats.log'}")


@app.command()
def agent(
    folder: OwnFolder,
    url: Annotated[str, Option("--broker", metavar="URL", help="nats://HOST:PORT or tls://HOST:PORT.")],
    log: Annotated[Path | None, Option(metavar="FILE", help="Its own log. Default: log.jsonl in its folder.")] = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help="Give up on a peer that is silent for this long.")] = 300,
    tls_ca: TlsCa = None,
    confirm: Annotated[
        bool, Option("--confirm", help="Show your plan and transfer, and ask before accepting.")
    ] = False,
    start: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], help="The day to plan from, after an agreement.")
    ] = None,
    elapsed: opt.Elapsed = None,
    close: opt.Close = False,
    wait: Annotated[bool, Option("--wait", help="Wait without limit for the broker, and for all to connect.")] = False,
    afresh: Annotated[bool, Option("--afresh", help="Move the log aside, and do not resume from it.")] = False,
    strict: opt.Strict = False,
    report: opt.Report = None,
    export: opt.Export = None,
    save: opt.Save = None,
    everything: opt.Everything = False,
    as_json: opt.Json = False,
    plugin: opt.Plugins = None,
) -> None:
    """Run one facility as its own process. Started again, it resumes from its log."""
    from lotpact.files.results import write_whole
    from lotpact.firms.agent import run_agent

    log = log or folder / "log.jsonl"
    kept = [path for path in folder.glob("*") if path.suffix in (".yaml", ".key")]
    opt.check_outputs([*kept, log, tls_ca, *(plugin or ())], report, save, export=export)
    with redirect_stdout(sys.stderr):
        states = deque["RunState"](maxlen=1)
        try:
            outcome = run_agent(
                folder,
                url,
                log=log,
                timeout=timeout,
                plugins=plugin or (),
                tls_ca=tls_ca,
                on_status=say,
                outputs=(report, export, save),
                confirm=_asker(everything) if confirm else None,
                start=start.date() if start else None,
                elapsed=elapsed,
                close=close,
                patient=wait,
                afresh=afresh,
                strict=strict,
                on_state=states.append,
            )
        except KeyboardInterrupt:
            if states:
                say(f"{states[-1].kind}: {states[-1].text}", "red")
            raise
        if report:
            lotpact.write_report(report, log, outcome=outcome, viewer=outcome.viewer, plugins=plugin or ())
        if export:
            lotpact.export(outcome, export)
        if save:
            write_whole(save, outcome)
    _show_own(outcome, as_json, everything)


def _show_own(outcome: "Outcome", as_json: bool, everything: bool) -> None:
    from lotpact.cli.views import show_orders_alone, show_payments, show_plan

    warn(outcome.warnings)
    result = outcome.to_dict()
    if as_json:
        print_json({field: result[field] for field in _OWN_FIELDS if field in result})
        return
    say(f"{outcome.title()}: {outcome.status}", "bold")
    if outcome.facilities:
        show_plan(outcome, everything, total=False)
        show_orders_alone(outcome, everything)
    if outcome.statement or not outcome.facilities:
        show_payments(outcome)
    say(outcome.headline(), "bold")
    for note in outcome.notes:
        say(f"Note: {note}", "dim")
    say(f"Run: {result['run']}", "dim")
    say(f"Log digest: {outcome.log_digest}", "dim")


def _asker(everything: bool) -> "Confirm":
    """Asks at the terminal. The end of the input declines any deal."""
    from lotpact.cli.views import show_orders_alone, show_payments, show_plan

    has_asked = False

    def ask(proposal: "Outcome") -> bool | Literal["never"]:
        nonlocal has_asked
        if has_asked:
            say("Not every firm accepted the last proposal. This one is the last.")
            if proposal.elapsed is not None and proposal.statement and not proposal.statement.closed:
                say("It is measured against going alone from today's stocks.")
        has_asked = True
        since = f" for the plan from {proposal.start}" if proposal.start else ""
        say(f"The proposal{since}, on your true costs:", "bold")
        show_plan(proposal, everything, total=False)
        say("A transfer is money received; a negative one is paid.")
        if proposal.statement:
            show_payments(proposal)
        show_orders_alone(proposal, everything)
        warn(proposal.warnings)
        answer = ""
        while answer not in ("y", "yes", "n", "no", "never"):
            say("Accept it? Type yes, no, or never to decline any other plan too.", "bold")
            answer = (sys.stdin.readline() or "never").strip().lower()
        return "never" if answer == "never" else answer.startswith("y")

    return ask
