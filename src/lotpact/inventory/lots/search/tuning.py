"""Every constant of the search that was chosen rather than derived, in the one record `TUNING`.

None of them decides whether a plan is priced rightly, only how good a plan is found and how soon. A *chance* and a
*share* lie between 0 and 1. The *size* of a search is its number of decisions: sources to decide, times periods.
"""

from typing import NamedTuple

# Drawing trials


class KindWeights(NamedTuple):
    """How often each kind of trial is drawn for a row that it suits. Tried out on generated networks."""

    add_lot: int = 20
    drop_lot: int = 15
    shift_lot: int = 25
    slide_lots: int = 5
    space_evenly: int = 15
    copy_neighbour: int = 7
    change_mode: int = 8
    serve_late: int = 12
    unbind: int = 4
    reroute: int = 20
    move_load: int = 15
    nudge: int = 4
    nudge_among_sources: int = 12
    """On top of ``nudge``, for a row whose stock has another source."""
    take_surplus: int = 6
    ease_shortage: int = 6
    spare_lot: int = 2
    meet_limit: int = 8
    set_quota: int = 3
    meet_break: int = 12
    exchange: int = 2
    use_up: int = 12
    restore_lot: int = 40


class LargeWithCapacity(NamedTuple):
    """The trials of a firm with a capacity in a large joint search. Tuned on networks like Tempelmeier's of 40 items.

    They favour adding a lot and following a neighbour's lots over dropping, moving or resizing one. Small
    searches among few firms do better with the usual weights.
    """

    most_chains: int = 6
    """A firm is not told the size of a search. It goes by the few chains, which `Crowds` of any size have too."""
    kinds: KindWeights = KindWeights(
        add_lot=36,
        drop_lot=5,
        shift_lot=15,
        slide_lots=3,
        copy_neighbour=30,
        change_mode=12,
        unbind=2,
        nudge=1,
        take_surplus=1,
        ease_shortage=4,
        spare_lot=1,
        meet_limit=1,
        set_quota=1,
    )


class ModeWeights(NamedTuple):
    """How often a new lot gets each mode."""

    overtime: int = 6
    rest_late: int = 3
    on: int = 5
    fill: int = 6


class Drawing(NamedTuple):
    """What holds for trials of every kind."""

    attempts: int = 8
    """How many kinds a trial may draw until one changes something."""
    downstream: float = 0.4
    """The share of trials that may spread towards the market. All may spread upstream. Tuned as the weights were."""
    second_edit: float = 0.25
    """The share of trials that also edit a second row of their cluster, as when two lots trade places."""
    spreads: tuple[int, ...] = (0, 4, 6, 7, 8, 8)
    """A pattern draws its ``spread`` from these. Most spread far, since the savings lie in moving together. Tuned on
    networks like Tempelmeier's."""
    unbind: float = 0.3
    """The share of patterns that also remove the bounds on the lots nearby."""
    late: float = 0.4
    """The chance that a stock which may be late is so, when a lot is dropped or put off. Tuned on ``awkward``."""


class Patterns(NamedTuple):
    """The trials that change when lots are made."""

    add_where_needed: float = 0.8
    """The chance that a new lot goes to the next period with a net requirement."""
    shifts: tuple[int, ...] = (-1, -1, -1, 1, 1, 1, -2, 2)
    """A lot that moves draws its distance from these."""
    shift_to_need: float = 0.5
    """The chance that it moves on until it meets a net requirement."""
    longest_shift: int = 12
    """How many periods it may move in that way."""
    space_where_needed: float = 0.5
    """The chance that evenly spaced lots each move on to the next period with a net requirement."""
    most_in_window: int = 8
    """How many lots after its first a trial on several lots takes in, at most."""
    all_timely: float = 0.2
    """The chance that a trial on lateness makes all periods timely, instead of turning one."""
    reroute_several: float = 0.4
    """The chance that the next few lots go to another source, instead of one."""
    reroute_and_shift: float = 0.2
    """The chance that they then arrive a period sooner or later."""
    load_shifts: tuple[int, ...] = (0, 0, -1, 1)
    """A whole truck or shift draws its distance from these. With 0 it is dropped."""


class Quantities(NamedTuple):
    """The trials that change the size of a lot."""

    negligible: float = 1e-7
    """No smaller amount is worth a trial."""
    decades: float = 2.5
    """A random amount is a lot's size over up to ten to this power."""
    surplus_despite_excess: float = 0.2
    """The chance that others take all of a stock's surplus, although only a part of it is above the stock's limit."""
    take_less: float = 0.5
    """The chance that a shortage is eased by taking less, instead of making more."""
    spare_early_stock: float = 0.5
    """The chance that what is spared is the stock from before a lot, instead of the lot."""
    limit_at_lot: float = 0.9
    """The chance that a resource is filled in a period in which the row has a lot already."""
    limit_with_overtime: float = 0.3
    """The chance that it is filled to the end of its overtime, instead of to its capacity."""
    whole_loads: float = 0.7
    """The chance that a resource with both a capacity and a size of load is filled to whole loads."""
    steady_quota: float = 0.5
    """The chance that a quota covers all periods, instead of one."""
    break_at_lot: float = 0.8
    """The chance that a break in the rates is met in a period in which the row has a lot already."""
    exchange_time: float = 0.5
    """The chance that two lots exchange time on a resource, instead of units of a stock."""
    give_surplus: float = 0.5
    """The chance that a lot gives up its surplus in an exchange, instead of a random amount."""


class Resizing(NamedTuple):
    """Which lot takes a change in size, and what makes up for it."""

    keep_change: float = 0.6
    """The chance that a row makes a change itself, when it could hand it on. Tuned on ``awkward``."""
    look_past_next_lot: float = 0.5
    """The chance that a change is handed to the takers of the next lot too, if stock is carried over to that."""
    empty_period: float = 0.1
    """The weight of a period without a lot when a taker for an increase is drawn. One with a lot has 1."""
    source_attempts: int = 3
    """How often a source is drawn in search of another than the row's own."""
    other_source: float = 0.7
    """The chance that another source makes up for a change. Not tuned."""
    rest_late: float = 0.6
    """Failing that, the share of cuts whose amount is served late. Not tuned."""
    new_lot: float = 0.15
    """Failing that, the share of cuts whose amount goes into a new lot. Not tuned."""
    hold_next: float = 0.25
    """The chance that the next lots stay as they are, so that a far one makes up for a change."""
    hold_next_if_late: float = 0.7
    """The same for a stock that may be late, since a backlog mostly needs it."""


class Decoding(NamedTuple):
    most_roundings: int = 40
    """How often lots are rounded up in turn, in search of sizes that suit their own rules and their components'."""


class Sprawl(NamedTuple):
    """When a firm withdraws a trial for changing too many of its orders. Tuned on generated networks of 220 items."""

    winners: int = 100
    """It looks back on so many winners that changed any of its orders, and withdraws nothing until it has seen them."""
    quantile: float = 0.8
    factor: float = 2
    """The limit is the factor, times this quantile of the number of orders that those winners changed."""
    always_allowed: int = 30


# Judging trials


class Cooling(NamedTuple):
    """How to search a network of some size. Temperatures and penalties are multiples of a trial's typical loss."""

    trials: float
    """In one cooling, at an effort of 1."""
    depth: float
    """The fewest trials that the joint search gives each chain, at an effort of 1."""
    rounds: float
    """The most rounds in one cooling, at an effort of 1."""
    hot: float
    """The first temperature."""
    cold: float
    """The last temperature, but for the quench."""
    quench: float
    """In this last share of the rounds the temperature falls to zero, so that quantities end at their limits."""
    coolings: float
    """The search starts hot again until its best plan has been found twice, up to so many times in all."""
    first_penalty: float
    """What a shortfall of one counts for at the start."""
    least_penalty: float
    """It never counts for less."""
    swing: float
    """Over a whole cooling, the penalty can rise or fall by e to this power."""
    winners: float
    """How many trials are played together, as a multiple of the square root of a chain's trials in a round."""
    heat_if_congested: float = 1
    """All temperatures are so many times as high if many trials fall short. Better plans then lie several steps away,
    since each step must make room for the next. Where nothing falls short, this heat makes plans dearer."""


class Coolings(NamedTuple):
    """The cooling for each size of search. Between these sizes they are blended."""

    small_up_to: int = 115
    """Only a search up to this size cools more than once."""
    small: Cooling = Cooling(
        trials=330_000,
        depth=5_000,
        rounds=280,
        hot=3,
        cold=0.005,
        quench=0.25,
        coolings=6,
        first_penalty=30,
        least_penalty=3,
        swing=50,
        winners=1,
    )
    """Tuned on some of ``awkward`` and ``sourcing``, where better plans lie behind steps that are large or fall
    short."""
    large_from: int = 400
    large_up_to: int = 2_000
    large: Cooling = Cooling(
        trials=180_000,
        depth=56_000,
        rounds=280,
        hot=0.09,
        cold=0.0012,
        quench=0.08,
        coolings=1,
        first_penalty=6,
        least_penalty=0.6,
        swing=150,
        winners=1,
    )
    """For going alone and for following on, which are too short to recover from more heat. Tuned on some of
    Tempelmeier's problems."""
    thorough: Cooling = large._replace(depth=168_000, hot=0.25, cold=0.01, heat_if_congested=4)
    """In its place for a joint search from scratch. Under tight capacities, a shorter chain spends much of its time
    mending shortfalls, and a colder one freezes halfway. Tuned on Tempelmeier's problems of 40 items."""
    huge_from: int = 10_000
    """From this size, one chain gets all trials."""
    huge: Cooling = large._replace(trials=380_000, rounds=600, hot=0.025, winners=4)
    """Tuned on 200 to 500 items over 52 periods, where a chain's winners seldom clash."""


class Leeway(NamedTuple):
    """How large a shortfall may be before it counts with its square, in the first round and in the last."""

    first: float
    last: float


class Crowds(NamedTuple):
    """The joint search among many firms. Tuned on generated stars of 30 buyers that share one hard capacity.

    A supplier's set-up there is worth that of dozens of buyers. Under a penalty that is low enough for two buyers to
    trade capacity, a chain keeps dropping that set-up, wrecks the buyers' plans in trying to do without it, and takes
    it up again. A leeway that shrinks allows such leaps early, and only small shortfalls later.
    """

    firms: int = 10
    """From so many firms that decide anything."""
    up_to: int = 2_000
    """The largest search for which the leeway is tuned. In a larger one, shortfalls in many places add up."""
    leeway: Leeway = Leeway(first=1.0, last=0.0005)
    swing: float = 50
    heat_if_congested: float = 1
    """The leeway lets a crowd leap already, and more heat makes its plans dearer."""
    rounds: int = 140
    """The fewest at an effort of 1. A round changes only a few of the firms' plans."""
    most_chains: int = 6


class Budgets(NamedTuple):
    """From a search's size to its chains, rounds and trials. The powers were tuned with the coolings, on problems of
    10 to 100 items."""

    least_size: int = 24
    """A smaller search is treated as one of this size."""
    trials_power: float = 0.7
    """Among small searches, the trials grow with this power of the size."""
    chains_factor: int = 350
    chains_power: float = 0.67
    """The number of chains is the factor, over the size to this power."""
    fewest_chains: int = 2
    most_chains: int = 16
    decisions_per_round: int = 3
    """A cooling has one round for so many decisions."""
    small_rounds: int = 70
    """The rounds of a small search at an effort of 1. Across firms, each round waits for a dozen messages."""
    rounds_power: float = 0.5
    """The rounds grow with this power of the effort."""
    fewest_rounds: int = 4
    """At any effort."""
    most_cells: int = 2**21
    """A round's trials times the periods. This keeps a round within a few megabytes."""
    round_always_allowed: int = 2**11
    """A round may have so many trials, however many periods there are."""
    local_chains_divisor: int = 3
    """A facility that searches by itself divides the chains by this, since those of one plant mostly end alike."""


class Annealing(NamedTuple):
    """How the annealer reacts to what it sees."""

    extra_winners: int = 4
    """Each chain may have so many winners in a round, beside those that its cooling allows."""
    smoothing: float = 0.1
    """How far the typical loss moves towards the median of the latest round."""
    refusal: int = 100
    """A shortfall that grows by so much is a refusal, and says nothing of what a trial typically loses."""
    congested_share: float = 0.05
    """A search gets `Cooling.heat_if_congested` if this share of the first round's trials add to the shortfall."""
    largest_penalty: float = 1e6
    fastest_swing: int = 40
    slowest_swing: int = 1_000
    """The penalty moves as if a cooling had at least the first number of rounds, and at most the second."""
    same_plan: float = 1e-3
    """Two plans count as the same if they differ by less than this share of the typical loss."""
    patience: int = 30
    still: float = 0.005
    """A search has stopped gaining if for ``patience`` rounds no chain fell short or moved by this share of the
    gain."""
    closing_rounds: int = 3
    """It then skips to so many rounds before its end, which are at almost no temperature."""
    shortest_copy_interval: int = 2
    """The fewest rounds between two replacements of the worst chain."""
    elite_divisor: int = 3
    """The chain that replaces it is among the best one in so many."""


class Efforts(NamedTuple):
    """The effort of each search. The joint search from scratch has 1, times the scenario's term ``effort``."""

    deliverable: float = 0.02
    """For whether some orders can be delivered."""
    choice: float = 0.1
    """For the cheapest orders that can be delivered."""
    rebuild: float = 0.3
    """For the plan that rebuilds safety stock soonest."""
    branching: float = 0.02
    """For a second finalist after a joint search of one chain, as a share of that search's effort."""
    local: float = 0.3
    """For a facility's own plan."""
    local_following_on: float = 0.15
    """The same if it starts from its last plan for going alone."""
    following_on: float = 0.15
    following_on_warmth: float = 0.6
    """The effort of a joint search that starts from the last agreement, and the warmth of any that does."""


class Tuning(NamedTuple):
    kinds: KindWeights = KindWeights()
    large_with_capacity: LargeWithCapacity = LargeWithCapacity()
    modes: ModeWeights = ModeWeights()
    drawing: Drawing = Drawing()
    patterns: Patterns = Patterns()
    quantities: Quantities = Quantities()
    resizing: Resizing = Resizing()
    decoding: Decoding = Decoding()
    sprawl: Sprawl = Sprawl()
    coolings: Coolings = Coolings()
    crowds: Crowds = Crowds()
    budgets: Budgets = Budgets()
    annealing: Annealing = Annealing()
    efforts: Efforts = Efforts()


TUNING = Tuning()
"""The compiler builds these values into the kernels, so they cannot be changed while the program runs."""
