"""The phases of a firm's part, and what the teller may ask of it in each."""

from enum import Enum, auto

from lotpact.core.errors import Violation
from lotpact.core.messages import Payload
from lotpact.protocols.lots.sealed import messages as said


class Phase(Enum):
    OPENING = auto()
    """The firms know their lines and their turns, and nothing has been planned."""
    REVIEWING = auto()
    """The firms have told each other what was shipped since the last agreement."""
    REVIEWED = auto()
    GOING_ALONE = auto()
    """The firms find out what going alone comes to. That is the baseline of every claim."""
    LEAVING_SHADOW = auto()
    """The baseline was from the shadow's stocks, and the search must be from the real ones."""
    IMPROVING = auto()
    """They search for a better plan."""
    SETTLING = auto()
    """They have voted on a plan, and their claims for it were not settled."""
    ENDING = auto()
    """They find out what it comes to if they go alone after the first periods of that plan, and then claim again."""
    RELEASING = auto()
    """With no settlement, firms that have an account go alone again, this time from their real stocks."""
    SETTLING_AGAIN = auto()
    """They have claimed against that, for the second proposal."""
    ENDING_AGAIN = auto()
    RELEASED = auto()


class Move(Enum):
    """An instruction, told apart as far as the rules need."""

    REVIEW = auto()
    NOTE_REVIEW = auto()
    CLOSE = auto()
    RESUME_SHADOW = auto()
    RESUME_AGREEMENT = auto()
    PLAN_ALONE = auto()
    SEARCH_FOR_ANY_PLAN = auto()
    SEARCH_FOR_OWN_BEST = auto()
    SEARCH_JOINTLY = auto()
    ADOPT = auto()
    LOOSEN_ORDERS = auto()
    GIVE_UP = auto()
    NOTE_BASELINE = auto()
    VOTE = auto()
    END = auto()
    CLAIM_FOR_ENDING = auto()
    RESTART = auto()
    RECONSIDER = auto()
    RELEASE = auto()


Table = dict[Phase, dict[Move, Phase]]
"""For each phase, the moves that it allows and the phase that each leads to."""

_MENDING = (Move.SEARCH_FOR_ANY_PLAN, Move.ADOPT, Move.LOOSEN_ORDERS, Move.GIVE_UP)
_GOING_ALONE = (Move.PLAN_ALONE, Move.SEARCH_FOR_OWN_BEST, *_MENDING)
_ENDING = (Move.PLAN_ALONE, Move.SEARCH_FOR_OWN_BEST, Move.SEARCH_FOR_ANY_PLAN, Move.ADOPT)

NEW_ACCOUNT: Table = {
    Phase.OPENING: {Move.PLAN_ALONE: Phase.GOING_ALONE},
    Phase.GOING_ALONE: {**dict.fromkeys(_GOING_ALONE, Phase.GOING_ALONE), Move.NOTE_BASELINE: Phase.IMPROVING},
    Phase.IMPROVING: {Move.SEARCH_JOINTLY: Phase.IMPROVING, Move.VOTE: Phase.SETTLING},
    Phase.SETTLING: {Move.END: Phase.ENDING, Move.SEARCH_JOINTLY: Phase.SETTLING, Move.VOTE: Phase.SETTLING},
    Phase.ENDING: {**dict.fromkeys(_ENDING, Phase.ENDING), Move.CLAIM_FOR_ENDING: Phase.SETTLING},
}
"""For a first run, and from the move on that closes an account."""
RUNNING_ACCOUNT: Table = {
    Phase.OPENING: {Move.REVIEW: Phase.REVIEWING},
    Phase.REVIEWING: {Move.NOTE_REVIEW: Phase.REVIEWED},
    Phase.REVIEWED: {Move.RESUME_SHADOW: Phase.GOING_ALONE, Move.CLOSE: Phase.GOING_ALONE},
    Phase.GOING_ALONE: {
        **dict.fromkeys(_GOING_ALONE, Phase.GOING_ALONE),
        Move.CLOSE: Phase.GOING_ALONE,
        Move.NOTE_BASELINE: Phase.LEAVING_SHADOW,
    },
    Phase.LEAVING_SHADOW: {Move.RESUME_AGREEMENT: Phase.IMPROVING},
    Phase.IMPROVING: {
        **dict.fromkeys(_MENDING, Phase.IMPROVING),
        Move.SEARCH_JOINTLY: Phase.IMPROVING,
        Move.VOTE: Phase.SETTLING,
    },
    Phase.SETTLING: {Move.END: Phase.ENDING, Move.RESTART: Phase.RELEASING},
    Phase.ENDING: {**dict.fromkeys(_ENDING, Phase.ENDING), Move.CLAIM_FOR_ENDING: Phase.SETTLING},
    Phase.RELEASING: {
        **dict.fromkeys(_GOING_ALONE, Phase.RELEASING),
        Move.RECONSIDER: Phase.SETTLING_AGAIN,
        Move.RELEASE: Phase.RELEASED,
    },
    Phase.SETTLING_AGAIN: {Move.END: Phase.ENDING_AGAIN, Move.RELEASE: Phase.RELEASED},
    Phase.ENDING_AGAIN: {**dict.fromkeys(_ENDING, Phase.ENDING_AGAIN), Move.CLAIM_FOR_ENDING: Phase.SETTLING_AGAIN},
}
_MOVES: dict[type[Payload], Move] = {
    said.Review: Move.REVIEW,
    said.Reviewed: Move.NOTE_REVIEW,
    said.Close: Move.CLOSE,
    said.PlanAlone: Move.PLAN_ALONE,
    said.Adopt: Move.ADOPT,
    said.Amend: Move.LOOSEN_ORDERS,
    said.Thaw: Move.LOOSEN_ORDERS,
    said.GiveUp: Move.GIVE_UP,
    said.Baseline: Move.NOTE_BASELINE,
    said.Finalists: Move.VOTE,
    said.End: Move.END,
    said.Ended: Move.CLAIM_FOR_ENDING,
    said.Restart: Move.RESTART,
    said.Reconsider: Move.RECONSIDER,
    said.Release: Move.RELEASE,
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
        case said.Search(goal="deliver" | "rebuild"):
            return Move.SEARCH_FOR_ANY_PLAN
        case said.Search(goal="choose"):
            return Move.SEARCH_FOR_OWN_BEST
        case said.Search(goal="improve"):
            return Move.SEARCH_JOINTLY
        case said.Resume(shadow=shadow):
            return Move.RESUME_SHADOW if shadow else Move.RESUME_AGREEMENT
        case said.Finalists(chains=(), fallback=False):
            return None  # a ballot with no entry
    return _MOVES.get(type(instruction))


def needs_adopted_plan(instruction: Payload) -> bool:
    """Whether an instruction builds on a plan that the teller must have had the firms adopt."""
    match instruction:
        case said.PlanAlone(tier=tier):
            return tier > 0
        case said.Finalists(fallback=fallback):
            return fallback
        case said.Search(goal="choose") | said.Baseline() | said.Ended() | said.Reconsider() | said.Release():
            return True
    return False
