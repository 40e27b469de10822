"""The commands. They parse, call the library and print; each imports what it needs only when it runs."""

import os
import sys
import threading

import typer

from lotpact.cli import cases, experiments, firms, logs, partnerships, planners, plans, reference, reviewing
from lotpact.cli.terminal import complain, print_json, tolerate_any_name
from lotpact.core.errors import Cancelled, InputError, LotpactError
from lotpact.core.garbage import collect_garbage_rarely
from lotpact.core.progress import WORKER

INTERRUPTED = 130

app = typer.Typer(
    help="Facilities of a supply chain negotiate replenishment plans without showing each other their costs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for commands in (planners, plans, reviewing, cases, logs, firms, partnerships, experiments, reference):
    app.add_typer(commands.app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"lotpact {version('lotpact')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    """Exit status: 0 done, 1 a failed negotiation or a fault found by the audit, 2 bad input."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Without ``arguments``, it is that of this process, which then ends."""
    if arguments is None:
        collect_garbage_rarely()
    tolerate_any_name()
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except SystemExit as stop:
        abandoned = stop.code and any(thread.name.startswith(WORKER) for thread in threading.enumerate())
        if abandoned and arguments is None:
            _leave_at_once(stop.code if isinstance(stop.code, int) else 1)
        raise


def _run(arguments: list[str]) -> None:
    try:
        app(arguments, prog_name="lotpact")
    except LotpactError as error:
        if "--json" in arguments and not isinstance(error, InputError):
            failure = {"version": 1, "status": "failed", "reason": str(error)}
            if isinstance(error, Cancelled):
                failure["cancelled_by"] = error.party
            print_json(failure)
        complain(error)
        sys.exit(error.exit_status)
    except RuntimeError as error:
        if not isinstance(error.__cause__, KeyboardInterrupt):
            raise
        sys.exit(INTERRUPTED)  # Python 3.11 wraps an interrupt that comes while an import defines a class
    except MemoryError:
        complain(LotpactError("this machine has run out of memory; close other programs, or plan a smaller problem"))
        sys.exit(LotpactError.exit_status)
    except OSError as error:
        complain(InputError(f"{error.filename or 'input or output'}: {error.strerror or error}"))
        sys.exit(InputError.exit_status)


def _leave_at_once(status: int) -> None:
    """Every file is closed by now. A solver, a role or a question that is still open in a thread is not waited for."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
