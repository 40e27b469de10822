"""The phases of a firm's part, and what the teller may ask of it in each."""

from enum import Enum, auto

from lotpact.core.errors import Violation
from lotpact.core.messages import Payload
from lotpact.protocols.lots.sealed import messages as said


class Phase(Enum):
    OPENING = auto()
    """The firm has not yet heard its buyers' first orders."""
    GOING_ALONE = auto()
    """The firms find out what going alone comes to. That is the baseline of every claim."""
    IMPROVING = auto()
    """They search for a better plan."""
    SETTLING = auto()
    """They have voted on a plan, and their claims for it were not settled. They may search for another."""
    RELEASING = auto()
    """With no settlement, firms that have an account go alone again, this time from their real stocks."""
    ENDED = auto()


class Move(Enum):
    """An instruction, told apart as far as the rules need."""

    PLAN_ALONE = auto()
    SEARCH_FOR_ANY_PLAN = auto()
    SEARCH_FOR_OWN_BEST = auto()
    SEARCH_JOINTLY = auto()
    ADOPT = auto()
    GIVE_UP = auto()
    NOTE_BASELINE = auto()
    VOTE = auto()
    RESUME_SHADOW = auto()
    RESUME_AGREEMENT = auto()
    RESTART_SHADOW = auto()
    RESTART_FOR_GOOD = auto()
    RELEASE = auto()


Table = dict[Phase, dict[Move, Phase]]
"""For each phase, the moves that it allows and the phase that each leads to."""

_MENDING = (Move.SEARCH_FOR_ANY_PLAN, Move.ADOPT, Move.GIVE_UP)
_GOING_ALONE = (Move.PLAN_ALONE, Move.SEARCH_FOR_OWN_BEST, *_MENDING)

FIRST_RUN: Table = {
    Phase.OPENING: {Move.PLAN_ALONE: Phase.GOING_ALONE},
    Phase.GOING_ALONE: {
        **dict.fromkeys(_GOING_ALONE, Phase.GOING_ALONE),
        Move.NOTE_BASELINE: Phase.IMPROVING,
    },
    Phase.IMPROVING: {Move.SEARCH_JOINTLY: Phase.IMPROVING, Move.VOTE: Phase.SETTLING},
    Phase.SETTLING: {Move.SEARCH_JOINTLY: Phase.SETTLING, Move.VOTE: Phase.SETTLING},
}
FOLLOWING_ON: Table = {
    Phase.OPENING: {Move.RESUME_SHADOW: Phase.GOING_ALONE},
    Phase.GOING_ALONE: {
        **dict.fromkeys(_GOING_ALONE, Phase.GOING_ALONE),
        Move.RESTART_SHADOW: Phase.GOING_ALONE,
        Move.NOTE_BASELINE: Phase.IMPROVING,
    },
    Phase.IMPROVING: {
        **dict.fromkeys(_MENDING, Phase.IMPROVING),
        Move.RESUME_AGREEMENT: Phase.IMPROVING,
        Move.SEARCH_JOINTLY: Phase.IMPROVING,
        Move.VOTE: Phase.SETTLING,
    },
    Phase.SETTLING: {
        Move.SEARCH_JOINTLY: Phase.SETTLING,
        Move.VOTE: Phase.SETTLING,
        Move.RESTART_FOR_GOOD: Phase.RELEASING,
    },
    Phase.RELEASING: {
        **dict.fromkeys(_GOING_ALONE, Phase.RELEASING),
        Move.RELEASE: Phase.ENDED,
    },
}


def next_phase(table: Table, phase: Phase, instruction: Payload) -> Phase:
    """Raises `Violation` if the phase does not allow the instruction."""
    move = _move_of(instruction)
    if move is None or move not in table[phase]:
        raise out_of_turn(instruction)
    return table[phase][move]


def out_of_turn(instruction: Payload) -> Violation:
    return Violation(f"the teller sent '{instruction.kind}' out of turn")


def _move_of(instruction: Payload) -> Move | None:
    match instruction:
        case said.PlanAlone():
            return Move.PLAN_ALONE
        case said.Search(goal="deliver" | "rebuild"):
            return Move.SEARCH_FOR_ANY_PLAN
        case said.Search(goal="choose"):
            return Move.SEARCH_FOR_OWN_BEST
        case said.Search(goal="improve"):
            return Move.SEARCH_JOINTLY
        case said.Adopt():
            return Move.ADOPT
        case said.GiveUp():
            return Move.GIVE_UP
        case said.Baseline():
            return Move.NOTE_BASELINE
        case said.Finalists():
            return Move.VOTE
        case said.Resume(shadow=shadow):
            return Move.RESUME_SHADOW if shadow else Move.RESUME_AGREEMENT
        case said.Restart(for_good=for_good):
            return Move.RESTART_FOR_GOOD if for_good else Move.RESTART_SHADOW
        case said.Release():
            return Move.RELEASE
    return None


def needs_adopted_plan(instruction: Payload) -> bool:
    """Whether an instruction builds on a plan that the teller must have had the firms adopt."""
    match instruction:
        case said.PlanAlone(tier=tier):
            return tier > 0
        case said.Finalists(fallback=fallback):
            return fallback
        case said.Search(goal="choose") | said.Baseline() | said.Release():
            return True
    return False
