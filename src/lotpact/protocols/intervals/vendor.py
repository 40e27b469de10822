"""A vendor's searches: CRPP and ARPP of Chu (2006), section 3.4, and quotes for every interval."""

import math
from collections.abc import Generator, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from lotpact.core.errors import Problem, refuse
from lotpact.core.messages import Floats
from lotpact.core.outcome import Plan
from lotpact.core.phrasing import money
from lotpact.core.progress import advising
from lotpact.inventory.intervals.cycle_stock import latest_start, vendor_stock
from lotpact.inventory.milp import NODE_LIMIT, Program
from lotpact.inventory.ties import cheaper, first_min
from lotpact.protocols.intervals.costs import VendorCosts
from lotpact.protocols.intervals.quoting import Hub, Policy, Search


def too_slow(rate: float, demand: float) -> Iterator[Problem]:
    if rate < demand * (1 - 1e-12):
        message = f"the vendor makes {rate:g} but its buyers need {demand:g}; raise it to at least the total demand"
        yield Problem(message, field="production_rate")


class Vendor(Hub[VendorCosts]):
    @cached_property
    def rates(self) -> Floats:
        refuse(too_slow(self.costs.production_rate, sum(self.demands.values())))
        return np.array(list(self.demands.values()))

    @cached_property
    def idle(self) -> float:
        """The share of time in which the vendor does not produce."""
        return max(0.0, 1 - float(self.rates.sum() / self.costs.production_rate))

    @cached_property
    def by_cycle(self) -> Floats:
        """The part of the vendor's cost that depends on its cycle alone."""
        stock = np.array(self.terms.ladder) * self.rates.sum() * self.idle / 2
        return np.asarray(self.ordering + self.costs.holding_cost * stock)

    def cost(self, policy: Policy) -> float:
        cycle, intervals = self.terms.ladder[policy.own], self._intervals(policy.levels)
        stock = vendor_stock(cycle, policy.start, intervals, self.rates, self.costs.production_rate)
        return float(self.ordering[policy.own] + self.costs.holding_cost * stock)

    def burden(self, buyer: str, level: int) -> float:
        """What a buyer's interval costs the system, less a constant."""
        holding: float = self.costs.holding_cost * self.demands[buyer] * self.terms.ladder[level] / 2
        return self.quotes[buyer][level] + holding

    def serving(self, levels: Mapping[str, int]) -> Policy:
        """The best cycle and start for given intervals."""
        longest = max(levels.values())
        start = latest_start(self._intervals(levels), self.rates, self.costs.production_rate)
        return Policy(longest + first_min(self.by_cycle[longest:]), levels, start)

    def plan(self, policy: Policy) -> Plan:
        return super().plan(policy) | {"start": policy.start}

    def _intervals(self, levels: Mapping[str, int]) -> Floats:
        return np.array([self.terms.ladder[levels[buyer]] for buyer in self.demands])


def crpp(vendor: Vendor) -> Search:
    """One interval for all buyers, doubled until the total cost stops falling."""
    best, least = None, math.inf
    for common in range(len(vendor.terms.buyer_ladder)):
        yield dict.fromkeys(vendor.wanted, (common,))
        policy = yield from _lengthen_cycle(vendor, common, dict.fromkeys(vendor.wanted, common), [])
        if cheaper(total := vendor.total(policy), least):
            best, least = policy, total
        elif best:
            break
    return best or policy


def arpp(vendor: Vendor) -> Search:
    """For every common interval, let buyers move off it towards their own: shorter by KH, longer by RH."""
    best, least = None, math.inf
    for common in range(len(vendor.terms.buyer_ladder)):
        yield dict.fromkeys(vendor.wanted, (common,))
        levels = dict.fromkeys(vendor.wanted, common) | _knapsack_heuristic(vendor, common)
        longer = [buyer for buyer, level in vendor.wanted.items() if level > common]
        policy = yield from _lengthen_cycle(vendor, common, levels, longer)
        if cheaper(total := vendor.total(policy), least):
            best, least = policy, total
    return best or policy


def _lengthen_cycle(
    vendor: Vendor, common: int, levels: dict[str, int], in_play: list[str]
) -> Generator[Mapping[str, Sequence[int]], None, Policy]:
    """Double the cycle until the cost stops falling. Each buyer in play follows unless that costs more (RH)."""
    best = Policy(common, dict(levels), vendor.terms.ladder[common] * vendor.idle)
    least = vendor.total(best)
    for cycle in range(common + 1, len(vendor.terms.ladder)):
        if cycle < len(vendor.terms.buyer_ladder):
            yield dict.fromkeys(in_play, (cycle,))
            in_play = [b for b in in_play if not cheaper(vendor.burden(b, cycle - 1), vendor.burden(b, cycle))]
            levels.update(dict.fromkeys(in_play, cycle))
        policy = Policy(cycle, dict(levels), best.start)
        if cheaper(total := vendor.total(policy), least):
            best, least = policy, total
        elif least < math.inf:
            break
    return best


def _knapsack_heuristic(vendor: Vendor, common: int) -> dict[str, int]:
    """Fill each earlier slot with the buyers that gain most for the stock they take (Sahni 1975, rule L)."""
    start = vendor.terms.ladder[common] * vendor.idle
    placed: dict[str, int] = {}
    for slot, interval in enumerate(vendor.terms.ladder[:common]):
        room = vendor.costs.production_rate * (1 - start / interval) - sum(vendor.demands[b] for b in placed)
        gains = {
            buyer: vendor.burden(buyer, common) - vendor.burden(buyer, slot)
            for buyer, level in vendor.wanted.items()
            if level <= slot and buyer not in placed and vendor.quotes[buyer][slot] < math.inf
        }
        for buyer in sorted(gains, key=lambda b: -gains[b] / vendor.demands[b]):
            if gains[buyer] > 0 and vendor.demands[buyer] <= room * (1 + 1e-12):
                placed[buyer] = slot
                room -= vendor.demands[buyer]
    return placed


def quotes(vendor: Vendor) -> Search:
    """Ask about every interval, then solve a small program for each shortest interval and cycle that might win."""
    ladder = np.array(vendor.terms.buyer_ladder)
    yield dict.fromkeys(vendor.wanted, range(len(ladder)))
    burdens = vendor.quote_table() + vendor.costs.holding_cost * np.outer(vendor.rates, ladder) / 2
    early = vendor.costs.holding_cost * vendor.rates.sum()  # saved for each time unit of later start
    bounds = []
    for low in range(len(ladder)):
        cheapest = np.minimum.accumulate(burdens[:, low:], axis=1).sum(axis=0)
        for cycle in range(low, len(vendor.by_cycle)):
            high = min(cycle, len(ladder) - 1)
            if vendor.by_cycle[cycle] < vendor.by_cycle[cycle + 1 :].min(initial=np.inf):
                start = min(ladder[low], ladder[high] * vendor.idle)
                bounds.append((vendor.by_cycle[cycle] + cheapest[high - low] - early * start, low, high, cycle))
    best = vendor.uncoordinated()
    least, proven = vendor.total(best), math.inf
    for bound, low, high, cycle in sorted(bounds):
        if not cheaper(bound, least):
            break
        window = burdens[:, low : high + 1]
        window = np.where(window - window.min(axis=1, keepdims=True) > least - bound, np.inf, window)
        program = Program()
        choice = program.variables(window, integer=True)
        start_share = program.variables(-early * ladder[low])  # of the shortest interval
        program.put(program.rows(len(window), 1, 1)[:, None], choice)
        for level, row in enumerate(program.rows(window.shape[1], upper=1)):
            program.put(row, start_share, 0.5**level)
            program.put(row, choice[:, : level + 1], vendor.rates[:, None] / vendor.costs.production_rate)
        with advising("--protocol sealed is much quicker here"):
            solution = program.solve(nodes=NODE_LIMIT)
        if solution:
            levels = low + solution.values[choice].argmax(axis=1)
            policy = vendor.serving(dict(zip(vendor.wanted, levels.tolist(), strict=True)))
            if cheaper(total := vendor.total(policy), least):
                best, least = policy, total
            if not solution.optimal:
                proven = min(proven, vendor.by_cycle[cycle] + solution.bound)
    if proven < least:
        vendor.notes.append(f"The vendor's search was cut off; at most {money(least - proven)} more could be saved.")
    return best
