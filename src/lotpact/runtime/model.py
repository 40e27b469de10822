"""A negotiation as a Mesa model: one step is one round."""

from collections import deque
from typing import Any

from lotpact.agents._mesa import DataCollector, Model, release
from lotpact.agents.facility import FacilityAgent
from lotpact.agents.party import public_reason
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import NoAgreement, Violation
from lotpact.core.garbage import fewer_collections_during_a_run
from lotpact.core.log import LogWriter, log_file
from lotpact.core.messages import Message
from lotpact.core.outcome import Outcome, baseline_stands
from lotpact.networks.scenario import Scenario
from lotpact.protocols.base import Protocol
from lotpact.protocols.dialogue import Payments
from lotpact.protocols.roles import StartWork
from lotpact.protocols.rules import Rules
from lotpact.runtime.bus import Bus, Observer, header
from lotpact.runtime.workshop import workshop

UNTRUE_GAP = "No gap is given, because it can be proved only from honest quotes."


class Negotiation(Model):  # type: ignore[misc]
    """Deals each facility its own section, and keeps none. Round 0 holds the opening requests."""

    def __init__(
        self,
        scenario: Scenario[Any],
        protocol: Protocol[Any],
        log: LogWriter,
        observe: Observer,
        start_work: StartWork | None = None,
    ) -> None:
        super().__init__(rng=0)
        self.facilities = {
            n: FacilityAgent(self, protocol, n, scenario.private.get(n), start_work) for n in protocol.parties
        }
        self.parties = {name: facility.party for name, facility in self.facilities.items()}
        self.rules = Rules(protocol)
        self.bus = Bus(self.rules, self.parties, log, observe)
        self.round = -1
        self.refusal: str | None = None
        self.datacollector = DataCollector(tables={"history": ["round", "messages", "finished"]})
        self._log = log
        self._free = list(self.parties)

    def step(self) -> None:
        self.round += 1
        self._let_all_speak()
        finished = 0
        self._free = []
        for name, party in self.parties.items():
            if party.done:
                finished += 1
            elif party.waiting_for is None:
                self._free.append(name)
        row = {"round": self.round, "messages": self._log.messages, "finished": finished}
        self.datacollector.add_table_row("history", row)
        self.running = bool(self._free)

    def _let_all_speak(self) -> None:
        """Work is taken up in the order of its start, and not of its end, so the log is the same on any machine."""
        woken = self.bus.woken
        woken.extend(self._free)
        at_work: deque[str] = deque()
        while woken or at_work:
            if woken:
                name = woken.popleft()
                if self.parties[name].is_at_work:
                    continue  # it reads its inbox when its work is taken up
            else:
                name = at_work.popleft()
            self.facilities[name].step(self.round, self.bus.post)
            if self.parties[name].is_at_work:
                at_work.append(name)

    def play(self) -> None:
        while self.running:
            self.step()
        for party in self.parties.values():
            if not party.done:
                raise Violation(f"the protocol is stuck: {party.name} waits for {party.waiting_for}")
        for _, due in self.rules.unfinished():
            raise Violation(f"the protocol ended early: {due}")
        self.refusal = next(filter(None, (party.refusal for party in self.parties.values())), None)
        for party in self.parties.values() if self.refusal else ():
            party.go_alone()


@fewer_collections_during_a_run()
def run(
    scenario: Scenario[Any],
    protocol: Protocol[Any],
    name: str,
    log: Pathlike | None,
    observe: Observer,
    previous: str | None = None,
) -> Outcome:
    """Negotiate in this process. If the run fails, the log up to that point is sealed and kept."""
    payments = Payments()

    def watch(message: Message) -> None:
        payments.observe(*message[1:])
        observe(message)

    failure = None
    with log_file(log) as writer, workshop() as start_work:
        writer.record(header(protocol, name, previous))
        model = Negotiation(scenario, protocol, writer, watch, start_work)
        try:
            model.play()
        except BaseException as error:
            if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
                raise  # the log itself cannot be written
            failure = error
        release(model)
        writer.seal(public_reason(failure) if failure else None, model.refusal)
    remarks = dict.fromkeys(remark for party in model.parties.values() for remark in party.remarks)
    if isinstance(failure, NoAgreement) and remarks:
        raise NoAgreement(f"{failure}. {' '.join(remarks)}")
    if failure:
        raise failure
    return _outcome(
        scenario,
        model,
        protocol=name,
        message_count=writer.messages,
        log_digest=writer.digest,
        payments=[] if model.refusal else list(payments),
    )


def _outcome(scenario: Scenario[Any], model: Negotiation, **fields: Any) -> Outcome:
    positions = {name: party.position for name, party in model.parties.items() if party.position}
    notes = [note for position in positions.values() for note in position.notes]
    declined = baseline_stands(model.refusal)
    for position in positions.values():
        for key, value in position.findings.items():
            fields[key] = fields.get(key, []) + value if isinstance(value, list) else value
    if "gap" in fields and any(private.strategy for private in scenario.private.values()):
        fields["gap"] = None
        notes.append(UNTRUE_GAP)
    collected = model.datacollector.tables["history"]
    return Outcome.of(
        {name: entry for name, party in model.parties.items() if (entry := party.entry())},
        system=scenario.public.system,
        status="declined" if model.refusal else "agreed",
        **scenario.terms.timing(),
        rounds=model.round,
        notes=tuple(dict.fromkeys(notes)),
        warnings=(
            *declined,
            *scenario.warnings,
            *dict.fromkeys(warning for position in positions.values() for warning in position.warnings),
        ),
        worksheets={name: own.worksheet for name, own in positions.items() if own.worksheet},
        carried={name: own.carried for name, own in positions.items() if own.carried},
        own_notes={name: (*declined, *own.warnings, *own.notes) for name, own in positions.items()},
        history=[dict(zip(collected, row, strict=True)) for row in zip(*collected.values(), strict=True)],
        **fields,
    )
