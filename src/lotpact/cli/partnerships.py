"""Commands that carry the terms from the organiser to the firms: invite, join and terms."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from lotpact.cli import options as opt
from lotpact.cli.firms import OwnFolder, RunFolder, TlsCa
from lotpact.cli.terminal import print_json, say

app = typer.Typer()


@app.command()
def invite(
    folder: RunFolder,
    party: Annotated[str, Argument(metavar="NAME", help="The firm, or the teller.")],
    out: Annotated[Path, Option(metavar="FILE", help="Such as NAME.invitation.yaml.")],
    broker: Annotated[str | None, Option(metavar="URL", help="The broker's address, for the firm's page.")] = None,
    tls_ca: TlsCa = None,
) -> None:
    """Write the one file that a party needs: the terms, the keys so far, and its password."""
    from lotpact.folders import invitations

    opt.check_outputs([*folder.glob("*.yaml"), *folder.glob("*/*.yaml"), tls_ca], out)
    invitations.invite(folder, party, out, broker=broker, tls_ca=tls_ca)
    say(f"Wrote {out}. It holds a password, so send it to {party} alone.")


@app.command()
def join(
    invitation: Annotated[Path, Argument(metavar="FILE", help="The organiser's invitation.")], folder: OwnFolder
) -> None:
    """Make a party's folder from its invitation, or bring the folder up to date."""
    from lotpact.folders import invitations

    joined = invitations.join(invitation, folder)
    say(f"{folder} is the folder of {joined.party}.", "bold")
    for notice in joined.notices:
        say(notice, "yellow")
    _show(folder)


@app.command()
def terms(
    folder: Annotated[Path, Argument(metavar="DIR", help="A party's folder, or the organiser's.")],
    accept: Annotated[bool, Option("--accept", help="Accept them. The agent then refuses any others.")] = False,
    term: Annotated[
        list[str] | None, Option("--term", metavar="KEY=VALUE", help="As the organiser, change a term.")
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Show a partnership's terms in words, and what has changed since they were accepted."""
    from lotpact.folders import acceptance, invitations

    if term:
        invitations.change_terms(folder, {key: value or None for key, value in opt.pairs("--term", term).items()})
    if accept:
        acceptance.accept_terms(folder)
    if as_json:
        read = acceptance.read_terms(folder)
        changes = [change._asdict() for change in read.changes]
        print_json({"version": 1, "terms": read.sentences, "changes": changes, "accepted": read.is_accepted})
    else:
        _show(folder)


def _show(folder: Path) -> None:
    from lotpact.folders import acceptance, layout

    read = acceptance.read_terms(folder)
    for sentence in read.sentences:
        say(sentence)
    for was, now in read.changes:
        if was:
            say(f"No longer: {was}", "yellow")
        if now:
            say(f"New: {now}", "yellow")
    if read.is_accepted:
        say("You have accepted these terms.", "bold green")
    elif not (folder / layout.ADMIN).exists():
        say(f"If they suit you, run: lotpact terms '{folder}' --accept", "bold")
