"""What the analysts of all systems share."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lotpact.audit.reader import Record
from lotpact.core.messages import Floats
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.dialogue import Award

Bounds = tuple[float, float]
Ranges = Mapping[str, Bounds]
UNBOUNDED = (0.0, math.inf)


@dataclass(frozen=True)
class Finding:
    """By parameter: the exact values, and the ranges and estimates of the rest. ``detail`` says how, or why not.

    ``tried`` says that there was an attempt to work out exact values.
    """

    detail: str
    recovered: Mapping[str, float] = field(default_factory=dict)
    contract: Ranges = field(default_factory=dict)
    ranges: Ranges = field(default_factory=dict)
    estimates: Mapping[str, float] = field(default_factory=dict)
    tried: bool = True


def untried(detail: str, contract: Ranges | None = None) -> Finding:
    narrowed = {name: bounds for name, bounds in (contract or {}).items() if bounds != UNBOUNDED}
    return Finding(f"{detail} No fit was tried, which does not mean that none is possible.", {}, narrowed, tried=False)


def unbounded(*names: str) -> dict[str, Bounds]:
    return dict.fromkeys(names, UNBOUNDED)


class Analyst:
    """Plays each curious counterpart in turn. This base class tries nothing."""

    def __init__(self, protocol: Protocol[Any], own: Mapping[str, Private]) -> None:
        self.protocol, self.public, self.own = protocol, protocol.public, own
        self.awards: dict[str, Award] = {}
        self.said: dict[tuple[str, str], dict[type, Any]] = defaultdict(dict)

    def observe(self, record: Record) -> None:
        """Keep the last award to each party, and the first payload of each class on each link."""
        _, sender, recipient, payload = record.message
        if isinstance(payload, Award):
            self.awards[recipient] = payload
        self.said[sender, recipient].setdefault(type(payload), payload)

    def infer(self, facility: str, viewer: str) -> Finding | None:
        return None

    def claim(self, follower: str) -> float | None:
        """The change in cost that an award makes good, for a party and everyone whom it leads."""
        award = self.awards.get(follower)
        return award.transfer - award.share * self.protocol.sharers(follower) if award else None

    def others_claims(self, viewer: str) -> float | None:
        """What the viewer's own award says about everyone else's changes in cost together."""
        if (claim := self.claim(viewer)) is None or not self.protocol.sharers(viewer):
            return None
        return -self.awards[viewer].share * self.protocol.sharers(self.protocol.chair) - claim


class Region:
    """The parameters, none below zero, that fit some linear facts."""

    def __init__(self, *facts: tuple[Mapping[Any, float], float, float]) -> None:
        self.facts = list(facts)

    def require(self, weights: Mapping[Any, float], low: float = -math.inf, high: float = math.inf) -> None:
        if any(weights.values()) and low < math.inf and high > -math.inf:
            self.facts.append((weights, low, high))

    def ranges(self) -> dict[Any, Bounds] | None:
        """The least and the most that each parameter can be, by linear programs. ``None`` if nothing fits."""
        import highspy

        sizes: dict[Hashable, float] = defaultdict(float)
        for weights, *_ in self.facts:
            for name, weight in weights.items():
                sizes[name] = max(sizes[name], abs(weight))
        columns, solver = {name: column for column, name in enumerate(sizes)}, highspy.Highs()
        unit = max((abs(end) for _, *ends in self.facts for end in ends if math.isfinite(end)), default=0.0)
        if not unit:
            return dict.fromkeys(sizes, UNBOUNDED)  # any multiple of a solution is another
        for option, value in (("output_flag", False), ("presolve", "off"), ("simplex_strategy", 4)):
            solver.setOptionValue(option, value)
        solver.addVars(len(columns), np.zeros(len(columns)), np.full(len(columns), np.inf))
        for weights, low, high in self.facts:
            row = np.array([weight / (sizes[name] or 1) for name, weight in weights.items()])
            scale, places = np.abs(row).max(), np.array([columns[name] for name in weights], np.int32)
            solver.addRow(low / unit / scale, high / unit / scale, len(row), places, row / scale)
        found, status = {}, highspy.HighsModelStatus
        for name, column in columns.items():
            ends = []
            for sign in (1, -1):
                solver.changeColCost(column, sign)
                solver.run()
                if solver.getModelStatus() == status.kInfeasible:
                    return None
                bounded = solver.getModelStatus() == status.kOptimal and sizes[name]
                ends.append(abs(solver.getObjectiveValue()) * unit / sizes[name] if bounded else UNBOUNDED[sign < 0])
            solver.changeColCost(column, 0)
            found[name] = ends[0], max(ends)
        return found


def exact_fit(rows: ArrayLike, values: ArrayLike) -> Floats | None:
    """The one non-negative solution of some linear equations, or ``None`` if there are several or none."""
    matrix, target = np.array(rows, float), np.array(values, float)
    if not matrix.size or not np.abs(matrix).max(axis=0).all():
        return None
    sizes = np.abs(matrix).max(axis=0)
    solution, _, rank, _ = np.linalg.lstsq(matrix / sizes, target, rcond=1e-9)
    noise = 1e-7 * np.abs(target).max()
    if rank < len(sizes) or np.abs(matrix / sizes @ solution - target).max() > noise or solution.min() < -noise:
        return None
    return np.asarray(np.where(solution > noise, solution, 0.0) / sizes)
