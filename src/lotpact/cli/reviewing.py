"""The command review, and what other commands show of it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import lotpact
from lotpact.cli import options as opt
from lotpact.cli.terminal import print_json, say, table
from lotpact.core.errors import InputError
from lotpact.core.phrasing import count, listing, money, number

if TYPE_CHECKING:
    from lotpact.api.reviewing import Review
    from lotpact.desk.attention import Finding
    from lotpact.desk.comparing import SideBySide
    from lotpact.desk.why import Why

app = typer.Typer()
MOST_FINDINGS = 8


@app.command()
def review(
    result: Annotated[Path, Argument(metavar="RESULT", help="A file from --save, or the result.json of a page's run.")],
    viewer: Annotated[str | None, Option("--for", metavar="NAME", help="Keep to what this facility may see.")] = None,
    why: Annotated[str | None, Option(metavar="ITEM", help="Explain the lots of an item or an input.")] = None,
    against: Annotated[Path | None, Option(metavar="RESULT", help="Set another result beside it.")] = None,
    release: Annotated[
        Path | None, Option(metavar="FILE", help="Write the orders that are due now, as .csv or .xlsx.")
    ] = None,
    order: Annotated[
        list[str] | None, Option(metavar="NUMBER", help="Release this order instead; may be repeated.")
    ] = None,
    record: Annotated[
        Path | None, Option(metavar="FILE", help="Keep what is released here, and release only what is news.")
    ] = None,
    everything: Annotated[bool, Option("--all", help="List every finding and every order.")] = False,
    as_json: opt.Json = False,
) -> None:
    """Show what needs attention in a plan of lots and what it costs, explain it, compare it, or release orders."""
    if len([asked for asked in (why, against, release) if asked]) > 1:
        raise InputError("give only one of --why, --against and --release")
    if order and not release:
        raise InputError("--order chooses what is released; add --release FILE")
    if record and not release:
        raise InputError("--record keeps what is released; add --release FILE")
    found = lotpact.review(result, viewer=viewer)
    if why:
        _explain(found, why, as_json)
    elif against:
        _show_side_by_side(found.against(against), against, as_json)
    elif release:
        opt.check_outputs([result], release)
        lines = lotpact.release(found.outcome, release, order, record=record)
        if as_json:
            print_json({"version": 1, "orders": [line.to_dict() for line in lines]})
        elif record and not lines:
            say(f"Every order that is due has been released already, so {release} was not written.")
        else:
            say(f"Wrote {count(len(lines), 'order line')} to {release}.")
    else:
        _show_summary(found, everything, as_json)


def show_attention(findings: Sequence["Finding"], everything: bool) -> None:
    if not findings:
        return
    say("What needs attention, the dearest first:", "bold")
    shown = findings if everything else findings[:MOST_FINDINGS]
    rows = [[own.facility, own.kind, own.text, money(own.cost) if own.cost else ""] for own in shown]
    table(["facility", "kind", "what", "cost"], rows, left=3)
    if len(shown) < len(findings):
        say(f"--all shows {count(len(findings) - len(shown), 'more finding')}.", "dim")


def _show_summary(found: "Review", everything: bool, as_json: bool) -> None:
    from lotpact.cli.weeks import show_orders, show_releases

    if as_json:
        costs = {name: _as_dicts(kinds) for name, kinds in found.costs.items()}
        orders = [line.to_dict() for line in found.orders]
        print_json({"version": 1, "attention": _as_dicts(found.attention), "costs": costs, "orders": orders})
        return
    say(f"{found.outcome.title()}: {found.outcome.status}", "bold")
    if not found.attention:
        say("Nothing needs attention.")
    show_attention(found.attention, everything)
    rows = [
        [name, own.kind, money(own.alone), money(own.agreed)] for name, kinds in found.costs.items() for own in kinds
    ]
    say("What the plan costs:", "bold")
    table(["facility", "kind", "going alone", "this plan"], rows, left=2)
    if everything:
        show_orders(found.outcome)
    else:
        show_releases(found.outcome, everything)


def _explain(found: "Review", name: str, as_json: bool) -> None:
    sheets = found.outcome.worksheets
    holders = [facility for facility, sheet in sheets.items() if any(grid.name == name for grid in sheet.grids)]
    explained = {facility: found.why(facility, name) for facility in holders or sheets}
    if as_json:
        facilities = {key: {"lots": _as_dicts(own.lots), "changes": own.changes} for key, own in explained.items()}
        print_json({"version": 1, "facilities": facilities})
        return
    for facility, own in explained.items():
        _show_why(f"{name} at {facility}", own)


def _show_why(title: str, why: "Why") -> None:
    say(title if why.lots else f"{title} has no lot.", "bold")
    for lot in why.lots:
        say(f"{lot.headline} covers {listing(lot.covers, 12)}.")
        for reason in lot.reasons:
            say(f"  {reason}")
    if why.changes:
        say("Since the last agreement:")
    for sentence in why.changes:
        say(f"  {sentence}")


def _show_side_by_side(both: "SideBySide", other: Path, as_json: bool) -> None:
    if as_json:
        lots = _as_dicts(both.lots)
        print_json({"version": 1, "periods": both.periods, "costs": _as_dicts(both.costs), "lots": lots})
        return
    if both.dearer_by is None:
        say("The two plans are for different periods, so only their lots are compared.")
    else:
        rows = [[own.facility, *map(money, (own.other, own.this, own.this - own.other))] for own in both.costs]
        table(
            ["facility", other.name, "this plan", "more"], [*rows, ["total", "", "", money(both.dearer_by)]], total=True
        )
    rows = []
    for own in both.lots:
        for period, before, now in zip(both.periods, own.other, own.this, strict=True):
            if before != now:
                rows.append([own.facility, own.does, own.item, own.party, period, number(before), number(now)])
    if rows:
        table(["facility", "does", "item", "with", "period", other.name, "this plan"], rows, left=5)
    else:
        say("No order and no lot differs.")


def _as_dicts(records: Sequence[Any]) -> list[dict[str, Any]]:
    return [record._asdict() for record in records]
