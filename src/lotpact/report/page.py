"""One self-contained page that tells a negotiation."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from lotpact import catalog
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.api.simulating import simulate
from lotpact.audit.verdict import audit
from lotpact.core.atomic import Pathlike, keep_inputs, write
from lotpact.core.companion import companion_of
from lotpact.core.errors import InputError, LotpactError
from lotpact.core.outcome import Outcome
from lotpact.networks.scenario import Scenario
from lotpact.protocols.tally.protocol import SealedProtocol
from lotpact.report import charts
from lotpact.report.facts import Facts
from lotpact.report.overview import overview
from lotpact.report.templates import templates

MOST_DRAWN = 200
MOST_LISTED = 2_000
MOST_TRACES = 8
MOST_ROWS_DRAWN = 24
_PROGRESS = {
    "saving": "saving so far",
    "bound": "most that could be saved",
    "best": "best cost plus compensations",
}


class Chart(NamedTuple):
    title: str
    caption: str
    svg: str


def write_report(
    path: Pathlike,
    log: Pathlike,
    *,
    outcome: Outcome | None = None,
    scenario: Scenario[Any] | None = None,
    plugins: Plugins = (),
    viewer: str | None = None,
) -> None:
    """Write an HTML page that works offline.

    From the log alone it shows only what the log holds. With the run's ``outcome`` it adds every facility's
    plan and costs, and with the ``scenario`` too, simulated stock where demand is random. With a ``viewer`` it
    holds only what that facility may see, and can be handed to it.
    """
    keep_inputs(
        [log, companion_of(log), *(outcome.sources if outcome else ()), *(scenario.files if scenario else ())], path
    )
    known = {**(scenario.plugins if scenario else {}), **load_plugins(plugins)}
    if outcome and not outcome.facilities:
        outcome = None  # a teller's, which adds nothing to its log
    if viewer:
        outcome, scenario = outcome and outcome.seen_by(viewer), None
    sections = (lambda reader: scenario.private) if scenario else None
    verdict = audit([log], known, sections, (), exposure=True, replaying=False)
    for fault in (*verdict.faults, *verdict.deviations):
        raise LotpactError(f"no report is written from a log with a fault: {fault}")
    if outcome and outcome.log_digest != verdict.logs[0].digest:
        raise InputError(f"{log} is not the log of this outcome; pass the one that its run wrote")
    facts = Facts(log, known, viewer)
    exposure = [found for found in verdict.exposure or () if viewer in (None, found.facility)]
    net = Counter[str]()
    for payer, payee, amount in facts.payments:
        net.update({payer: -amount, payee: amount})
    page = (
        templates()
        .get_template("page.html")
        .render(
            facts=facts,
            outcome=outcome,
            findings=(outcome and outcome.model_extra) or {},
            summary=catalog.system(facts.header.system).summary,
            log=verdict.logs[0],
            exposure=exposure,
            viewer=viewer,
            overview=outcome and overview(outcome),
            verdicts=Counter(found.verdict for found in exposure),
            net=net,
            rounds=max(facts.traffic, default=0),
            charts=list(_charts(facts, outcome, scenario)),
            most=MOST_LISTED,
        )
    )
    write(path, page)


def _charts(facts: Facts, outcome: Outcome | None, scenario: Scenario[Any] | None) -> Iterator[Chart]:
    names = facts.public.names[:MOST_DRAWN]
    part = f" The first {MOST_DRAWN} facilities are drawn." * (len(facts.public.names) > MOST_DRAWN)
    if len(facts.public.names) <= MOST_DRAWN:
        cleared = isinstance(facts.protocol, SealedProtocol)
        paid = "Money goes through the teller." if cleared else "Arrows show who pays whom."
        money = paid if facts.payments else "No money changes hands."
        svg = charts.network(facts.public.graph, facts.payments, facts.protocol.mediator, cleared)
        yield Chart("The network", f"Goods move from left to right. {money}", svg)
    if outcome:
        names = tuple(outcome.facilities)[:MOST_DRAWN]
        entries = {name: outcome.facilities[name] for name in names}
        title = "Cost by facility" if outcome.baseline_cost is None else "Before and after"
        yield Chart(title, f"Each facility's cost {outcome.per}.{part}", charts.before_and_after(entries))
    for title, caption, svg in _plan(facts, outcome, scenario, names):
        yield Chart(title, caption + part, svg)
    if facts.traffic and not facts.sealed:
        lines: Mapping[str, Mapping[int, float]] = facts.amounts
        if progress := getattr(outcome, "progress", None):
            lines = {
                label: {p["round"]: p[key] for p in progress} for key, label in _PROGRESS.items() if key in progress[0]
            }
        about = (
            "Where the leading facility stood"
            if progress
            else "The money named at the leading facility"
            if lines
            else "The messages"
        )
        yield Chart(
            "Round by round",
            f"{about} in each round. Round 0 is the opening.",
            charts.by_round(lines, facts.traffic),
        )


def _plan(
    facts: Facts, outcome: Outcome | None, scenario: Scenario[Any] | None, names: tuple[str, ...]
) -> Iterator[Chart]:
    plans, terms = (
        {name: outcome.facilities[name].plan for name in names} if outcome else {},
        facts.public.terms,
    )
    lots = {n: plan["production"] for n, plan in plans.items() if "production" in plan}
    made = [(n, item, own["production"]) for n, plan in plans.items() for item, own in plan.get("items", {}).items()]
    if len(made) > MOST_ROWS_DRAWN:
        return  # the planning grids say it better
    shared = Counter(item for _, item, _ in made)
    lots |= {item if shared[item] == 1 else f"{name}: {item}": row for name, item, row in made}
    intervals = {n: plan["interval"] for n, plan in plans.items() if isinstance(plan.get("interval"), float)}
    if lots := lots or {name: facts.deliveries[name] for name in names if name in facts.deliveries}:
        what = "production run" if outcome else "delivery awarded"
        yield Chart(
            "The plan",
            f"A dot for each {what}; a larger one is a larger lot.",
            charts.calendar(lots, getattr(terms, "periods", None)),
        )
    elif intervals := intervals or {name: facts.intervals[name] for name in names if name in facts.intervals}:
        yield Chart("The plan", "A mark for each order or production run.", charts.rhythm(intervals, terms.clock))
    elif outcome and scenario:
        with suppress(InputError):  # a plan too large to play out is still in the table
            played = simulate(scenario, outcome, replications=2).facilities
            traces = {name: (played[name].stock.time, played[name].stock.level) for name in names[:MOST_TRACES]}
            some = f" The first {MOST_TRACES} facilities are drawn." * (len(names) > MOST_TRACES)
            yield Chart(
                "The plan",
                f"Stock over time in one simulated run; below zero is a backlog.{some}",
                charts.stock(traces, terms.time_unit),
            )
