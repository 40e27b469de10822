"""The commands. They parse, call the library and print; each imports what it needs only when it runs."""

import os
import sys
import threading

import typer

from lotpact.cli import experiments, firms, logs, planners, plans, reference
from lotpact.cli.terminal import complain, print_json, tolerate_any_name
from lotpact.core.errors import InputError, LotpactError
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
for commands in (planners, plans, logs, firms, experiments, reference):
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
    arguments = sys.argv[1:] if arguments is None else arguments
    tolerate_any_name()
    try:
        app(arguments, prog_name="lotpact")
    except LotpactError as error:
        if "--json" in arguments and not isinstance(error, InputError):
            print_json({"version": 1, "status": "failed", "reason": str(error)})
        complain(error)
        sys.exit(error.exit_status)
    except OSError as error:
        complain(InputError(f"{error.filename or 'input or output'}: {error.strerror or error}"))
        sys.exit(InputError.exit_status)
    except SystemExit as stop:
        if stop.code == INTERRUPTED and any(thread.name == WORKER for thread in threading.enumerate()):
            _leave_at_once()
        raise


def _leave_at_once() -> None:
    """Every file is closed by now. A solver or a role that is still at work in a thread is not waited for."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(INTERRUPTED)
