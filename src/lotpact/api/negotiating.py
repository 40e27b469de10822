"""Negotiating in one process."""

from collections.abc import Callable
from os import PathLike
from typing import Any

from lotpact import catalog
from lotpact.agents.blur import unkeyed_warning, unused_blur_warning
from lotpact.api.notes import annotated
from lotpact.core.atomic import Pathlike, keep_inputs
from lotpact.core.companion import companion_of
from lotpact.core.errors import Undeliverable, about
from lotpact.core.messages import Message
from lotpact.core.outcome import Outcome
from lotpact.explain import stated_orders
from lotpact.networks.scenario import Scenario
from lotpact.weekly.agreement import GivenResult
from lotpact.weekly.following import next_week


def negotiate(
    scenario: Scenario[Any],
    protocol: str | None = None,
    *,
    log: Pathlike | None = None,
    on_message: Callable[[Message], object] | None = None,
    keep_messages: bool = True,
    after: GivenResult | None = None,
    elapsed: int | None = None,
    close: bool = False,
) -> Outcome:
    """Let the facilities negotiate, each knowing only its own private section.

    Parameters
    ----------
    protocol
        By default the scenario's, or else its system's first.
    log
        Where to write the message log; gzipped if the name ends in ``.gz``.
    on_message
        Called with each message as it is sent.
    keep_messages
        Whether the outcome holds the messages. Long lot-sizing runs need far less memory without.
    after, elapsed
        In lot sizing, the last agreement: an outcome, a result saved with ``--json``, or the folder of a ledger. The
        periods that have passed follow from the two ``start`` terms, or else are ``elapsed`` (1). See docs/weekly.md.
    close
        Close the account of that agreement, and open a new one from today's stocks.

    Raises
    ------
    NoAgreement
        If no plan is acceptable to everyone.
    ModelError
        If a plugged-in model fails. In both cases the log up to that point is kept.
    """
    from lotpact.runtime.model import run  # Mesa takes longer to import than most runs take

    kept: list[Message] = []

    def observe(message: Message) -> None:
        if keep_messages:
            kept.append(message)
        if on_message:
            on_message(message)

    keep_inputs(scenario.files, log, log and companion_of(log))
    if isinstance(after, str | PathLike):
        keep_inputs([after], log)
    week = next_week(scenario, protocol or scenario.protocol, after, elapsed, close)
    scenario = week.scenario
    system = catalog.system(scenario.public.system)
    with about(file=scenario.file):
        name = system.chosen(scenario, week.protocol)
        rules = system.protocol(name, scenario.public, scenario.plugins)
        if rules.searches:
            from lotpact.runtime.compiler import compile_search  # numba is slow to import

            compile_search()
        try:
            outcome = run(scenario, rules, name, log, observe, week.previous)
        except Undeliverable as error:
            raise (system.diagnose(scenario, error) if system.diagnose else error) from None
    outcome = week.with_statement(outcome, rules.mediator)
    warnings = outcome.warnings
    sections = {facility: own.costs for facility, own in scenario.private.items()}
    if rules.clears:
        warnings += unkeyed_warning(sections)
    else:
        warnings += stated_orders.unused_warning(sections)
        warnings += unused_blur_warning(sections)
    notes = (*week.notes, *system.caution(rules))
    return annotated(outcome, scenario, notes, protocol=week.protocol, messages=tuple(kept), warnings=warnings)
