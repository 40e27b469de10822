"""Planning period after period, as the terminal shows it."""

from typing import TYPE_CHECKING

from lotpact.cli.terminal import print_json, say, table, warn
from lotpact.core.outcome import Outcome
from lotpact.core.phrasing import count, money, number, period_name
from lotpact.weekly import order_lines, release, statement

if TYPE_CHECKING:
    from lotpact.weekly.season import Season

MOST_LINES = 12


def show_releases(outcome: Outcome, everything: bool) -> None:
    rows = release.rows(outcome)
    _listed(f"release in {period_name(0, outcome.periods)}", release.COLUMNS, rows, 5, everything)


def show_orders(outcome: Outcome) -> None:
    rows = []
    for line in order_lines.each_once(outcome):
        when = period_name(line.period - 1, outcome.periods)
        rows.append([line.number, *line.heading, when, line.change or "", number(line.quantity)])
    say("All orders:", "bold")
    table(["order", "facility", "does", "item", "with", "when", "change", "quantity"], rows, left=7)


def show_changes(outcome: Outcome, everything: bool) -> None:
    rows = release.change_rows(order_lines.changed(outcome), outcome.periods)
    _listed("change since the last agreement", release.CHANGE_COLUMNS, rows, 8, everything)


def _listed(what: str, columns: tuple[str, ...], rows: list[list[str]], left: int, everything: bool) -> None:
    say(f"To {what}:" if rows else f"There is nothing to {what}.", "bold")
    if rows:
        table(columns, rows if everything else rows[:MOST_LINES], left=left)
    if len(rows) > MOST_LINES and not everything:
        say(f"--all shows {count(len(rows) - MOST_LINES, 'more line')}.", "dim")


def show_statement(outcome: Outcome) -> None:
    drawn_up = outcome.statement
    if not drawn_up:
        return
    if closed := statement.closed_rows(drawn_up):
        say("Last statement of the account that is closed:", "bold")
        table(["facility", *statement.CLOSED_COLUMNS], closed, total=len(closed) > 1)
    say(f"Statement of account{f' in {drawn_up.currency}' if drawn_up.currency else ''}:", "bold")
    table(["facility", *statement.COLUMNS], statement.rows(drawn_up), total=len(drawn_up.lines) > 1)


def show_season(season: "Season", as_json: bool) -> None:
    warn(season.warnings)
    if as_json:
        print_json(season.to_dict())
        return
    say(season.title(), "bold")
    rows = [
        [name, *map(money, (own.cost_alone, own.cost, own.received, own.gain))]
        for name, own in season.facilities.items()
    ]
    table(["facility", "always alone", "cooperating", "received", "real gain"], rows)
    say("Each firm's standing, which values its stock, as each period was planned:", "bold")
    table(["period", "paid for", *season.standings, "total"], season.standing_rows())
    for line in season.summary():
        say(line, "bold")
    for note in season.notes:
        say(f"Note: {note}", "dim")
