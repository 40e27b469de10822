"""Playing trials out on the working copy. Only what a trial affects is decoded, priced and put back."""

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import inner_loop, kernel
from lotpact.inventory.lots.pricing import price_resource, price_stock
from lotpact.inventory.lots.records import PlantRecords, Records
from lotpact.inventory.lots.search import arrays
from lotpact.inventory.lots.search.arrays import WORKING, Batch, State
from lotpact.inventory.lots.search.decoding import decode
from lotpact.inventory.lots.search.dice import reseed
from lotpact.inventory.lots.search.edits import append, apply, fits, spread_to
from lotpact.inventory.lots.search.layout import Layout
from lotpact.inventory.lots.search.netting import gross_requirements, net_requirements
from lotpact.inventory.lots.search.tidying import tidy

_WHOLE_PLAN = -1
"""The last of the subtotals."""


@kernel
def play(
    records: PlantRecords,
    layout: Layout,
    state: State,
    given: Batch,
    by_step: Ints,
    steps: Records,
    first: int,
    end: int,
    spreading: bool,
    totals: Records,
    done: Batch,
) -> int:
    """Play the steps from ``first`` to before ``end``, and leave the cost and the shortfall of each in ``totals``.

    ``given`` has the facility's own edits and its buyers' orders, and ``by_step`` their sorted indices. ``done`` gets
    the edits of its sources, and its changed orders. Returns the step for which that had no room, or else ``end``.
    """
    status = state.status[0]
    sources = len(records.sources)
    working = len(state.lots) - 1
    for step in range(first, end):
        if done.size[0] + sources > len(done.edits):
            return step
        chain = steps[step].chain
        action = steps[step].action
        all_rows = (action & arrays.ALL_ROWS) != 0
        if action & arrays.FROM_CHAIN and (status.differs or status.loaded != chain):
            _copy_plan(state, chain, working, status.loaded != chain)
            status.loaded = chain
        has_edits = _read_edits(records, layout, state, given, by_step, step, (action & arrays.SKIP) != 0)
        if has_edits or all_rows:
            reseed(state.dice, step)
            _apply_edits(records, layout, state, spreading)
            _decode_and_price(records, layout, state, all_rows)
            _report(layout, state, sources, step, done)
        totals[step] = state.subtotals[WORKING, _WHOLE_PLAN]
        if action & arrays.KEEP:
            tidy(records, layout, state)
            _copy_plan(state, working, chain, all_rows)
    return end


@inner_loop
def _read_edits(
    records: PlantRecords, layout: Layout, state: State, given: Batch, by_step: Ints, step: int, skipping: bool
) -> bool:
    """Put a step's edits on their rows, and its buyers' orders into the working copy. Returns whether it has any."""
    status = state.status[0]
    found = False
    while status.cursor < len(by_step) and given.edits[by_step[status.cursor]].step == step:
        index = by_step[status.cursor]
        status.cursor += 1
        if skipping:
            continue
        found = True
        row = given.edits[index].row
        state.edits[row] = given.edits[index]
        state.row_marks[row].edited = 1
        if row >= len(records.sources):
            _set_lots(records, layout, state, row, given.lots[index])
    return found


@inner_loop
def _apply_edits(records: PlantRecords, layout: Layout, state: State, spreading: bool) -> None:
    """From the buyers' orders upstream, offer each edit's pattern to the row's components, and apply the edit."""
    for row in layout.edit_order:
        if not state.row_marks[row].edited:
            continue
        edit = state.edits[row]
        facts = layout.rows[row]
        if spreading and edit.spread:
            for number in range(facts.first_use, facts.end_use):
                component = layout.stocks[layout.uses[number].stock]
                for other in range(component.first_row, component.end_row):
                    spread_to(layout, state, WORKING, other, edit.start - layout.rows[other].lead, edit)
        if (facts.decides or edit.quota) and fits(state.decisions[WORKING, row], edit.start, edit):
            apply(records, layout, state, row, edit)
            state.row_marks[row].decisions_differ = 1
            state.stock_marks[facts.stock].dirty = 1


@inner_loop
def _decode_and_price(records: PlantRecords, layout: Layout, state: State, all_rows: bool) -> None:
    """Bring the working copy up to date. Each cluster comes before its components, which its new lots make dirty."""
    lots = state.lots[WORKING]
    subtotals = state.subtotals[WORKING]
    for cluster in layout.clusters:
        if not _update_requirements(records, layout, state, cluster, all_rows):
            continue
        decode(records, layout, state, cluster)
        for stock in range(cluster.first_stock, cluster.end_stock):
            facts = layout.stocks[stock]
            mark = state.stock_marks[stock]
            for row in range(facts.first_row, facts.end_row):
                if _set_lots(records, layout, state, row, state.decoded[row]):
                    mark.dirty = 1
            if mark.dirty:
                outflow = state.outflow[WORKING, stock]
                cost, shortfall = price_stock(records, stock, lots, outflow, state.levels[WORKING, stock], None)
                subtotals[stock].cost = cost
                subtotals[stock].shortfall = shortfall * facts.shortfall_weight
                mark.dirty = 0
                mark.differs = 1

    for resource in range(len(records.resources)):
        if all_rows or state.resource_marks[resource].dirty:
            cost, shortfall = price_resource(records, resource, lots, state.loads[WORKING, resource], None)
            subtotal = subtotals[len(layout.stocks) + resource]
            subtotal.cost = cost
            subtotal.shortfall = shortfall * layout.resource_weights[resource]
            state.resource_marks[resource].dirty = 0
            state.resource_marks[resource].differs = 1

    # Adding all parts afresh keeps rounding errors from piling up along a chain.
    cost = 0.0
    shortfall = 0.0
    for part in range(len(subtotals) - 1):
        cost += subtotals[part].cost
        shortfall += subtotals[part].shortfall
    subtotals[_WHOLE_PLAN].cost = cost
    subtotals[_WHOLE_PLAN].shortfall = shortfall
    state.status[0].differs = 1


@inner_loop
def _update_requirements(records: PlantRecords, layout: Layout, state: State, cluster: Records, all_rows: bool) -> bool:
    """Work out the requirements of a cluster's dirty stocks. Returns whether the cluster must be decoded again."""
    dirty = False
    for stock in range(cluster.first_stock, cluster.end_stock):
        facts = layout.stocks[stock]
        mark = state.stock_marks[stock]
        if not (all_rows or mark.dirty):
            continue
        gross_requirements(layout, state, stock)
        if facts.phantom:
            mark.dirty = 0
            _set_lots(records, layout, state, facts.first_row, state.outflow[WORKING, stock])
        else:
            net_requirements(records, layout, state, stock)
            mark.dirty = 1
            dirty = True
    for number in range(cluster.first_resource, cluster.end_resource):
        if state.resource_marks[layout.cluster_resources[number]].dirty:
            dirty = True
    for number in range(cluster.first_coupling, cluster.end_coupling):
        if state.stock_marks[layout.couplings[number]].dirty:
            dirty = True
    return dirty


@inner_loop
def _set_lots(records: PlantRecords, layout: Layout, state: State, row: int, lots: Floats) -> bool:
    """Write a row's lots into the working copy. Returns whether they are new, which makes all that they use dirty."""
    if not _copy(lots, state.lots[WORKING, row]):
        return False
    state.row_marks[row].changed = 1
    state.row_marks[row].lots_differ = 1
    for number in range(layout.rows[row].first_use, layout.rows[row].end_use):
        state.stock_marks[layout.uses[number].stock].dirty = 1
    if row < len(records.sources):
        for number in range(records.sources[row].first_time, records.sources[row].end_time):
            state.resource_marks[records.times[number].resource].dirty = 1
    return True


@inner_loop
def _report(layout: Layout, state: State, sources: int, step: int, done: Batch) -> None:
    """Add a step's edits and its changed orders to ``done``, and clear the rows' marks for the next step."""
    for row in range(len(state.row_marks)):
        mark = state.row_marks[row]
        if row < sources and (mark.edited or (mark.changed and layout.rows[row].bought)):
            index = append(done, step, row, state.edits[row], mark.edited)
            if layout.rows[row].bought:
                _copy(state.lots[WORKING, row], done.lots[index])
        mark.edited = 0
        mark.changed = 0


@inner_loop
def _copy_plan(state: State, origin: int, target: int, everything: bool) -> None:
    """Make the working copy equal to a chain, or a chain equal to the working copy.

    Unless it is to copy ``everything``, it copies what is marked as differing. Levels and loads go only towards a
    chain, since playing works them out afresh before it reads them.
    """
    to_chain = origin > target
    periods = state.lots.shape[2]
    for row in range(len(state.row_marks)):
        mark = state.row_marks[row]
        if everything or mark.lots_differ:
            _copy(state.lots[origin, row], state.lots[target, row])
        if everything or mark.decisions_differ:
            for t in range(periods):
                state.decisions[target, row, t] = state.decisions[origin, row, t]
        mark.lots_differ = 0
        mark.decisions_differ = 0
    for stock in range(len(state.stock_marks)):
        if everything or state.stock_marks[stock].differs:
            state.stock_marks[stock].differs = 0
            state.subtotals[target, stock] = state.subtotals[origin, stock]
            _copy(state.outflow[origin, stock], state.outflow[target, stock])
            for t in range(periods):
                state.requirements[target, stock, t] = state.requirements[origin, stock, t]
            if to_chain:
                _copy(state.levels[origin, stock], state.levels[target, stock])
    for resource in range(len(state.resource_marks)):
        if to_chain and (everything or state.resource_marks[resource].differs):
            _copy(state.loads[origin, resource], state.loads[target, resource])
        state.resource_marks[resource].differs = 0
    for part in range(len(state.stock_marks), state.subtotals.shape[1]):
        state.subtotals[target, part] = state.subtotals[origin, part]
    state.status[0].differs = 0


@inner_loop
def _copy(origin: Floats, target: Floats) -> bool:
    """Copy one series over another. Returns whether they differed."""
    changed = False
    for t in range(len(origin)):
        changed |= origin[t] != target[t]  # without a branch, the loop is compiled to vector instructions
        target[t] = origin[t]
    return changed
