"""Outcomes and comparisons as the terminal shows them."""

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from lotpact.api.comparing import Comparison
from lotpact.cli.grids import show_grids
from lotpact.cli.reviewing import show_attention
from lotpact.cli.terminal import MOST_ROWS, print_json, say, sparkline, table, warn
from lotpact.cli.weeks import MOST_LINES, show_changes, show_releases, show_statement
from lotpact.core.outcome import Outcome, Rounded
from lotpact.core.phrasing import count, duration, money, number, percent, plan_in_words
from lotpact.desk.attention import attention
from lotpact.explain import stated_orders
from lotpact.weekly import statement

if TYPE_CHECKING:
    from lotpact.api.simulating import Interval, Simulation, Trace


def show_outcome(outcome: Outcome, as_json: bool, everything: bool) -> None:
    warn(outcome.warnings)
    if as_json:
        print_json(outcome.to_dict())
        return
    say(f"{outcome.title()}: {_status(outcome)}", "bold")
    show_plan(outcome, everything, total=True)
    if everything:
        show_orders_alone(outcome, everything)
    show_payments(outcome)
    say(outcome.headline(), "bold")
    findings = outcome.model_extra or {}
    if findings.get("gap") is not None and (outcome.protocol or outcome.status != "optimal"):
        searched = outcome.protocol or outcome.status == "best-in-class"
        among = " among the plans that were searched" if searched else ""
        say(f"Gap: at most {money(findings['gap'])} more could be saved{among}.")
    for violation in findings.get("violations", ()):
        say(f"Violation: {violation}", "yellow")
    if "total_emissions" in findings:
        say(f"Emissions: {money(findings['total_emissions'])} {outcome.per}.")
    if links := findings.get("links"):
        say("Links: " + ", ".join(f"{n} {status}" for status, n in Counter(link["status"] for link in links).items()))
        rows = [[link["buyer"], link["supplier"], link["status"], number(link["iterations"])] for link in links]
        table(["buyer", "supplier", "result", "iterations"], rows, left=3)
    for note in outcome.notes:
        say(f"Note: {note}", "dim")
    if outcome.log_digest:
        say(f"Log digest: {outcome.log_digest}", "dim")


def show_payments(outcome: Outcome) -> None:
    if outcome.statement:
        for sentence in statement.sentences(outcome):
            say(sentence)
        return
    for payer, payee, amount in outcome.payments_in_cents()[:MOST_ROWS]:
        say(f"{payer} pays {payee} {money(amount)}")
    if len(outcome.payments) > MOST_ROWS:
        say(f"... and {len(outcome.payments) - MOST_ROWS:,} more payments (see --json)")


def show_plan(outcome: Outcome, everything: bool, *, total: bool) -> None:
    """What needs attention, and then what changes: since the last agreement, or else against going alone."""
    show_attention(attention(outcome), everything)
    if outcome.elapsed is not None:
        show_changes(outcome, everything)
    if outcome.elapsed is None or everything:
        show_grids(outcome, everything)
    if outcome.worksheets and outcome.protocol:
        show_releases(outcome, everything)
    if outcome.elapsed is None:
        show_entries(outcome, total=total)
    if outcome.is_on_account:
        show_statement(outcome)


def show_orders_alone(outcome: Outcome, everything: bool) -> None:
    columns, rows = stated_orders.table(outcome)
    if not rows:
        return
    say("What buyers say they would order alone, against which the gain is measured:", "bold")
    table(columns, rows if everything else rows[:MOST_LINES], left=len(columns))
    if len(rows) > MOST_LINES and not everything:
        say(f"--all shows {count(len(rows) - MOST_LINES, 'more line')}.", "dim")


def _status(outcome: Outcome) -> str:
    if outcome.rounds is None or outcome.message_count is None:
        return outcome.status
    return f"{outcome.status} after {count(outcome.rounds, 'round')} and {count(outcome.message_count, 'message')}"


def show_entries(outcome: Outcome, *, total: bool) -> None:
    compared = any(entry.baseline_cost is not None for entry in outcome.facilities.values())
    shown = {
        "before": compared,
        "after" if compared else "cost": True,
        "transfer": bool(outcome.protocol) and not outcome.is_on_account,
        "saving": compared and not outcome.is_on_account,
    }

    def figures(amounts: Rounded) -> list[str]:
        return [money(amount) for amount, wanted in zip(amounts, shown.values(), strict=True) if wanted]

    rows: list[list[str | list[str]]] = []
    for name, amounts in outcome.rounded().items():
        entry = outcome.facilities[name]
        plan = plan_in_words(entry.plan | (entry.model_extra or {}), outcome.time_unit, outcome.periods)
        rows.append([name, plan, *figures(amounts)])
    if total:
        rows.append(["total", "", *figures(outcome.rounded_total())])
    table(["facility", "plan", *(header for header, wanted in shown.items() if wanted)], rows, left=2, total=total)


def show_comparison(comparison: Comparison, as_json: bool) -> None:
    results = [("protocol", *item) for item in comparison.protocols.items()]
    results += [("oracle", *item) for item in comparison.methods.items()]
    warn(dict.fromkeys(w for *_, result in results if isinstance(result, Outcome) for w in result.warnings))
    if as_json:
        print_json(comparison.to_dict())
        return
    references = [
        method for method in ("optimum", "lower-bound") if isinstance(comparison.methods.get(method), Outcome)
    ]
    rows = [
        [
            name,
            kind,
            money(result.total_cost),
            money(result.saving),
            *(percent(comparison.excess(result, method)) for method in references),
            "" if result.message_count is None else number(result.message_count),
        ]
        for kind, name, result in results
        if isinstance(result, Outcome)
    ]
    say(f"{comparison.system}: every protocol beside the oracle", "bold")
    titles = {"optimum": "optimum" if comparison.proved else "best found", "lower-bound": "bound"}
    above = (f"above {titles[method]}" for method in references)
    table(["name", "kind", "total cost", "saving", *above, "messages"], rows, left=2)
    for _, name, result in results:
        if isinstance(result, str):
            say(f"{name} did not run: {result}", "dim")
        elif result.status in ("time-limit", "best-in-class"):
            say(f"{name} ({result.status}): {result.notes[-1]}", "yellow")


def show_simulation(result: "Simulation", as_json: bool) -> None:
    warn(result.warnings)
    if as_json:
        print_json(result.to_dict())
        return

    def estimate(mean: float | None, interval: "Interval", words: Callable[[float | None], str] = money) -> str:
        return words(mean) + (f" ± {words((interval[1] - interval[0]) / 2)}" if interval else "")

    title = f"{result.system}: {count(result.replications, 'play')} of {duration(result.horizon, result.time_unit)}"
    if result.replications > 1:
        title += f", seed {result.seed}, {percent(result.confidence, 0)} confidence intervals"
    say(title, "bold")
    rows = []
    for name, played in result.facilities.items():
        cost = estimate(played.cost, played.cost_interval)
        fill_rate = estimate(played.fill_rate, played.fill_rate_interval, lambda share: percent(share, 1))
        stock = _sparkline(played.stock)
        rows.append([name, stock, cost, money(played.analytic_cost), fill_rate, number(played.mean_stock)])
    total = estimate(result.total_cost, result.total_cost_interval)
    rows.append(["total", "", total, money(result.analytic_cost), "", ""])
    table(["facility", "stock over time", "cost", "analytic", "fill rate", "mean stock"], rows, left=2, total=True)
    if result.total_emissions is not None:
        say(f"Emissions: {estimate(result.total_emissions, result.total_emissions_interval)}")
    for note in result.notes:
        say(f"Note: {note}", "dim")


def _sparkline(trace: "Trace", width: int = 16) -> str:
    levels = np.interp((np.arange(width) + 0.25) * trace.time[-1] / width, trace.time, trace.level).clip(0)
    return sparkline(levels.tolist())
