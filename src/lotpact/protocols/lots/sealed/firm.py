"""A firm's part: it does what the teller asks, with its blurred costs, until there is a settlement or none."""

from dataclasses import replace

from lotpact.core.messages import Payload
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed import phases
from lotpact.protocols.lots.sealed.books import Deal
from lotpact.protocols.lots.sealed.context import Context
from lotpact.protocols.lots.sealed.going_alone import Planner
from lotpact.protocols.lots.sealed.reviewing import review
from lotpact.protocols.lots.sealed.searching import Found, search
from lotpact.protocols.lots.sealed.settling import Settler
from lotpact.protocols.roles import Role, receive
from lotpact.protocols.tally.door import Ending
from lotpact.weekly.commitments import Commitments
from lotpact.weekly.remaining import RemainingPlan


class Firm:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._planners: list[Planner] = []
        """The last is at work. While it works out an ending, the one before it waits."""
        self._settler = Settler(context)
        self._found = Found()

    def play(self) -> Role[Ending[Deal]]:
        phase = phases.Phase.OPENING
        while True:
            instruction = yield from receive(self._context.tally.teller)
            table = phases.RUNNING_ACCOUNT if self._context.running_account else phases.NEW_ACCOUNT
            phase = phases.next_phase(table, phase, instruction)
            has_adopted = bool(self._planners) and self._planner.adopted is not None
            if phases.needs_adopted_plan(instruction) and not has_adopted:
                raise phases.out_of_turn(instruction)
            yield from self._take_up_the_past(instruction)
            yield from self._plan(instruction)
            ending = yield from self._settle(instruction)
            if ending:
                return ending

    @property
    def _planner(self) -> Planner:
        return self._planners[-1]

    def _take_up_the_past(self, instruction: Payload) -> Role[None]:
        context = self._context
        last = context.last
        if last is None:
            if isinstance(instruction, said.Amend | said.Thaw):
                raise phases.out_of_turn(instruction)
            return
        match instruction:
            case said.Review():
                context.last = yield from review(context, last)
            case said.Reviewed(broken=broken):
                context.broken = broken
            case said.Close(reason=reason):
                context.closing = reason
                self._start_from_real_stocks(self._commitments(last, shadow=False))
            case said.Resume(shadow=shadow):
                if last.reasons_to_close:
                    raise phases.out_of_turn(instruction)
                yield from self._resume(last, shadow=shadow)
            case said.Restart():
                as_amended = self._planner.commitments.frozen
                self._start_from_real_stocks(replace(self._commitments(last, shadow=False), frozen=as_amended))

    def _resume(self, last: RemainingPlan, *, shadow: bool) -> Role[None]:
        context = self._context
        given = context.orders.facility
        commitments = self._commitments(last, shadow=shadow)
        if shadow:
            self._planners = [Planner(context, given.with_plant(last.shadow(given.plant)), commitments, in_shadow=True)]
        else:
            self._start_from_real_stocks(commitments.thawed(frozen_too=False))  # an agreement may change firm orders
        yield from self._planner.resume(last)

    def _commitments(self, last: RemainingPlan, *, shadow: bool) -> Commitments:
        return last.commitments(self._context.orders.facility.plant, self._context.terms.frozen, shadow=shadow)

    def _start_from_real_stocks(self, commitments: Commitments | None) -> None:
        self._planners = [Planner(self._context, self._context.orders.facility, commitments)]

    def _plan(self, instruction: Payload) -> Role[None]:
        context = self._context
        match instruction:
            case said.PlanAlone(tier=tier):
                if not self._planners:
                    self._start_from_real_stocks(None)
                yield from self._planner.plan_alone(tier)
            case said.Amend():
                yield from self._planner.amend()
            case said.Thaw(frozen_too=frozen_too):
                self._planner.thaw(frozen_too=frozen_too)
            case said.Search():
                cautious = self._settler.cautious_plant
                self._found = yield from search(context, self._planner, cautious, instruction, self._found)
            case said.Adopt(chain=None):
                self._planner.adopt(self._planner.own_plan)
            case said.Adopt(chain=int(chain)):
                self._planner.adopt(self._found.best_of(chain), rebuilds=self._found.goal == "rebuild")
            case said.GiveUp(chain=chain):
                yield from self._planner.give_up(self._found.best_of(chain))

    def _settle(self, instruction: Payload) -> Role[Ending[Deal] | None]:
        settler = self._settler
        match instruction:
            case said.Baseline():
                baseline = yield from settler.note_baseline(self._planner.going_alone())
                self._planner.adopt(baseline)
            case said.Finalists(chains=chains, fallback=fallback):
                adopted = self._planner.adopted_plan() if fallback else None
                finalists = [self._planner.scheduled(self._found.best_of(chain)) for chain in chains]
                return (yield from settler.settle(adopted, finalists))
            case said.End(periods=periods):
                self._planners.append(Planner.after(self._context, settler.begin_ending(periods), periods))
            case said.Ended():
                return (yield from settler.settle_ending(self._planners.pop().going_alone()))
            case said.Reconsider():
                return (yield from settler.reconsider(self._planner.going_alone()))
            case said.Release():
                return (yield from settler.release(self._planner.going_alone()))
        return None
