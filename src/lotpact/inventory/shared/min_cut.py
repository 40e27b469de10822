"""Minimum cuts with real capacities (Dinic's algorithm); the libraries at hand take integers or are interpreted."""

import numpy as np
from numpy.typing import NDArray

from lotpact.core.messages import Floats, Ints
from lotpact.inventory.compiled import compiled


@compiled
def cheapest_set(weights: Floats, tails: Ints, heads: Ints, capacities: Floats, noise: float) -> NDArray[np.bool_]:
    """The smallest set of nodes that minimizes its weights plus the capacities of the arcs that leave it.

    A capacity or weight that is left at ``noise`` or less counts as used up.
    """
    nodes = len(weights)
    first = np.zeros(nodes + 1, np.int64)
    for arc in range(len(tails)):
        first[tails[arc] + 1] += 1
        first[heads[arc] + 1] += 1
    for node in range(nodes):
        first[node + 1] += first[node]
    slot = first.copy()
    target, twin, room = (
        np.zeros(first[nodes], np.int64),
        np.zeros(first[nodes], np.int64),
        np.zeros(first[nodes]),
    )
    for arc in range(len(tails)):
        forward, backward = slot[tails[arc]], slot[heads[arc]]
        target[forward], twin[forward], room[forward] = heads[arc], backward, capacities[arc]
        target[backward], twin[backward] = tails[arc], forward
        slot[tails[arc]] += 1
        slot[heads[arc]] += 1
    # A negative weight is flow that wants to leave its node, and a positive one is room for it to end there.
    left, level = weights.copy(), np.zeros(nodes, np.int64)
    while _levels(left, first, target, room, level, noise):
        slot = first.copy()
        for source in range(nodes):
            if level[source] == 0:
                _push(source, left, first, slot, target, twin, room, level, noise)
    return level >= 0


@compiled
def _levels(left: Floats, first: Ints, target: Ints, room: Floats, level: Ints, noise: float) -> bool:
    """Each node's distance from those with flow left, or -1. Returns whether any flow can still end somewhere."""
    queue, size, reached = np.zeros(len(left), np.int64), 0, False
    for node in range(len(left)):
        level[node] = -1
        if left[node] < -noise:
            level[node], queue[size] = 0, node
            size += 1
    done = 0
    while done < size:
        node = queue[done]
        done += 1
        reached = reached or left[node] > noise
        for arc in range(first[node], first[node + 1]):
            if room[arc] > noise and level[target[arc]] < 0:
                level[target[arc]], queue[size] = level[node] + 1, target[arc]
                size += 1
    return reached


@compiled
def _push(
    source: int,
    left: Floats,
    first: Ints,
    slot: Ints,
    target: Ints,
    twin: Ints,
    room: Floats,
    level: Ints,
    noise: float,
) -> None:
    """Send a node's flow along shortest paths until they are all blocked."""
    path, depth, node = np.zeros(len(left), np.int64), 0, source
    while left[source] < -noise:
        if left[node] > noise:
            flow = min(-left[source], left[node])
            for step in range(depth):
                flow = min(flow, room[path[step]])
            for step in range(depth):
                room[path[step]] -= flow
                room[twin[path[step]]] += flow
            left[source] += flow
            left[node] -= flow
            depth, node = 0, source
        elif slot[node] == first[node + 1]:
            if not depth:
                return
            depth -= 1
            node = target[twin[path[depth]]]
            slot[node] += 1
        elif room[slot[node]] > noise and level[target[slot[node]]] == level[node] + 1:
            path[depth] = slot[node]
            depth, node = depth + 1, target[slot[node]]
        else:
            slot[node] += 1
