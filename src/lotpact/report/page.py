"""One self-contained page that tells a negotiation."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from lotpact import catalog
from lotpact.agents.plugins import Plugins, load_plugins
from lotpact.api.simulating import simulate
from lotpact.audit.verdict import Audit, audit
from lotpact.core.atomic import Pathlike, keep_inputs, write
from lotpact.core.companion import companion_of
from lotpact.core.errors import InputError, LotpactError
from lotpact.core.money import Payment
from lotpact.core.outcome import Outcome, Plan
from lotpact.networks.scenario import Scenario
from lotpact.report import charts
from lotpact.report.facts import Facts
from lotpact.report.network_chart import network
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
    inputs: list[Pathlike] = [log, companion_of(log)]
    known: dict[str, Any] = {}
    if outcome:
        inputs += outcome.sources
    if scenario:
        inputs += scenario.files
        known.update(scenario.plugins)
    keep_inputs(inputs, path)
    known.update(load_plugins(plugins))
    if outcome and not outcome.facilities:
        outcome = None  # a teller's, which adds nothing to its log
    if viewer:
        outcome = outcome and outcome.seen_by(viewer)
        scenario = None
    verdict = _audited(log, known, outcome, scenario)
    facts = Facts(log, known, viewer)
    exposure = [found for found in verdict.exposure or () if viewer in (None, found.facility)]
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
            net=_net(facts.payments),
            rounds=max(facts.traffic, default=0),
            charts=list(_charts(facts, outcome, scenario)),
            most=MOST_LISTED,
        )
    )
    write(path, page)


def _audited(
    log: Pathlike, plugins: Mapping[str, Any], outcome: Outcome | None, scenario: Scenario[Any] | None
) -> Audit:
    sections = (lambda reader: scenario.private) if scenario else None
    verdict = audit([log], plugins, sections, (), exposure=True, replaying=False)
    if faults := [*verdict.faults, *verdict.deviations]:
        raise LotpactError(f"no report is written from a log with a fault: {faults[0]}")
    if outcome and outcome.log_digest != verdict.logs[0].digest:
        raise InputError(f"{log} is not the log of this outcome; pass the one that its run wrote")
    return verdict


def _net(payments: Sequence[Payment]) -> Counter[str]:
    """What each party receives, less what it pays."""
    net = Counter[str]()
    for payer, payee, amount in payments:
        net.update({payer: -amount, payee: amount})
    return net


def _charts(facts: Facts, outcome: Outcome | None, scenario: Scenario[Any] | None) -> Iterator[Chart]:
    only_some = ""
    if len(facts.public.names) > MOST_DRAWN:
        only_some = f" The first {MOST_DRAWN} facilities are drawn."
    else:
        yield _network(facts)
    names = tuple(outcome.facilities if outcome else facts.public.names)[:MOST_DRAWN]
    if outcome:
        entries = {name: outcome.facilities[name] for name in names}
        title = "Cost by facility" if outcome.baseline_cost is None else "Before and after"
        bars = charts.before_and_after(entries, outcome.transfers_match_costs)
        yield Chart(title, f"Each facility's cost {outcome.per}.{only_some}", bars)
    if plan := _plan(facts, outcome, scenario, names):
        yield plan._replace(caption=plan.caption + only_some)
    if facts.traffic and not facts.sealed:
        yield _rounds(facts, outcome)


def _network(facts: Facts) -> Chart:
    if not facts.payments:
        money = "No money changes hands."
    elif facts.sealed:
        money = "Money goes through the teller."
    else:
        money = "Arrows show who pays whom."
    svg = network(facts.public.graph, facts.payments, facts.protocol.mediator, facts.sealed)
    return Chart("The network", f"Goods move from left to right. {money}", svg)


def _rounds(facts: Facts, outcome: Outcome | None) -> Chart:
    lines: dict[str, Mapping[int, float]] = {}
    if progress := getattr(outcome, "progress", None):
        about = "Where the leading facility stood"
        for key, label in _PROGRESS.items():
            if key in progress[0]:
                lines[label] = {point["round"]: point[key] for point in progress}
    elif facts.amounts:
        about = "The money named at the leading facility"
        lines.update(facts.amounts)
    else:
        about = "The messages"
    caption = f"{about} in each round. Round 0 is the opening."
    return Chart("Round by round", caption, charts.by_round(lines, facts.traffic))


def _plan(facts: Facts, outcome: Outcome | None, scenario: Scenario[Any] | None, names: Sequence[str]) -> Chart | None:
    """From the outcome if there is one, and else from what the log shows."""
    terms = facts.public.terms
    plans = {name: outcome.facilities[name].plan for name in names} if outcome else {}
    if sum(len(plan.get("items", ())) for plan in plans.values()) > MOST_ROWS_DRAWN:
        return None  # the planning grids say it better
    lots = _production(plans) or {name: facts.deliveries[name] for name in names if name in facts.deliveries}
    if lots:
        what = "production run" if outcome else "delivery awarded"
        svg = charts.calendar(lots, getattr(terms, "periods", None))
        return Chart("The plan", f"A dot for each {what}; a larger one is a larger lot.", svg)
    intervals = {name: plan["interval"] for name, plan in plans.items() if isinstance(plan.get("interval"), float)}
    intervals = intervals or {name: facts.intervals[name] for name in names if name in facts.intervals}
    if intervals:
        return Chart("The plan", "A mark for each order or production run.", charts.rhythm(intervals, terms.clock))
    if outcome and scenario:
        with suppress(InputError):  # a plan too large to play out is still in the table
            return _simulated_stock(scenario, outcome, names)
    return None


def _production(plans: Mapping[str, Plan]) -> dict[str, Sequence[float]]:
    """Lots by facility or by item. An item that several facilities make also bears the facility's name."""
    lots = {name: plan["production"] for name, plan in plans.items() if "production" in plan}
    makers = Counter(item for plan in plans.values() for item in plan.get("items", ()))
    for name, plan in plans.items():
        for item, made in plan.get("items", {}).items():
            lots[item if makers[item] == 1 else f"{name}: {item}"] = made["production"]
    return lots


def _simulated_stock(scenario: Scenario[Any], outcome: Outcome, names: Sequence[str]) -> Chart:
    played = simulate(scenario, outcome, replications=2).facilities
    traces = {name: (played[name].stock.time, played[name].stock.level) for name in names[:MOST_TRACES]}
    caption = "Stock over time in one simulated run; below zero is a backlog."
    if len(names) > MOST_TRACES:
        caption += f" The first {MOST_TRACES} facilities are drawn."
    return Chart("The plan", caption, charts.stock(traces, scenario.terms.time_unit))
