"""A firm's part: it does what the teller asks, with its blurred costs, until there is a settlement or none."""

from lotpact.core.messages import Payload
from lotpact.protocols.lots.sealed import messages as said
from lotpact.protocols.lots.sealed import phases
from lotpact.protocols.lots.sealed.books import Deal
from lotpact.protocols.lots.sealed.context import Context
from lotpact.protocols.lots.sealed.going_alone import Planner
from lotpact.protocols.lots.sealed.searching import Found, search
from lotpact.protocols.lots.sealed.settling import Settler
from lotpact.protocols.roles import Role, receive
from lotpact.protocols.tally.door import Ending


class Firm:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._planner = Planner(context)
        self._settler = Settler(context)
        self._found = Found()

    def play(self) -> Role[Ending[Deal]]:
        table = phases.FOLLOWING_ON if self._context.last else phases.FIRST_RUN
        phase = phases.Phase.OPENING
        while True:
            instruction = yield from receive(self._context.tally.teller)
            phase = phases.next_phase(table, phase, instruction)
            if phases.needs_adopted_plan(instruction) and self._planner.adopted is None:
                raise phases.out_of_turn(instruction)
            ending = yield from self._follow(instruction)
            if ending:
                return ending

    def _follow(self, instruction: Payload) -> Role[Ending[Deal] | None]:
        planner = self._planner
        match instruction:
            case said.PlanAlone(tier=tier):
                yield from planner.plan_alone(tier)
            case said.Resume(shadow=shadow):
                yield from planner.resume(shadow=shadow)
            case said.Restart(for_good=True):
                planner.restart_for_good()
            case said.Restart(for_good=False):
                planner.restart_shadow()
            case said.Search(goal=goal, tier=tier):
                plant = planner.facility.plant
                if goal == "improve":
                    plant = self._settler.cautious_plant or plant
                self._found = yield from search(self._context, planner, plant, goal, tier)
            case said.Adopt(chain=None):
                planner.adopt(planner.own_plan)
            case said.Adopt(chain=int(chain)):
                planner.adopt(self._found.best_of(chain), rebuilds=self._found.goal == "rebuild")
            case said.GiveUp(chain=chain):
                yield from planner.give_up(self._found.best_of(chain))
            case said.Baseline():
                baseline = yield from self._settler.note_baseline(planner.going_alone())
                planner.adopt(baseline)
            case said.Finalists(chains=chains, fallback=fallback):
                adopted = planner.adopted_plan() if fallback else None
                finalists = [planner.scheduled(self._found.best_of(chain)) for chain in chains]
                return (yield from self._settler.settle(adopted, finalists))
            case said.Release():
                return (yield from self._settler.release(planner.going_alone()))
        return None
