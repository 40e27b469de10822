"""What neighbours in lot sizing can work out from tariffs, replies and HLH's compensations."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations, pairwise, product
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from lotpact.audit.exposure.inference import Analyst, Finding, exact_fit, unbounded, untried
from lotpact.audit.exposure.lots.contract import contract_ranges
from lotpact.audit.reader import Record
from lotpact.core.messages import Floats, Packed
from lotpact.inventory.lots.textbook.lagrangian import Multipliers
from lotpact.inventory.lots.textbook.node import Node, Point
from lotpact.inventory.lots.textbook.tariffs import Desk
from lotpact.networks.scenario import Private
from lotpact.protocols.base import Protocol
from lotpact.protocols.lots.textbook.firm_orders import LotAward, Request
from lotpact.protocols.lots.textbook.hlh import Offer, Proposal, step_size
from lotpact.protocols.lots.textbook.tariff import Reply, StreamRequest, Tariff

Inferred = tuple[dict[str, float] | None, str]
"""The parameters worked out, or ``None`` if no fit was tried, and how or why not."""
WINDOW = 24
"""How many periods of a tariff are examined."""
LONGEST_FIT = 104
MOST_FITS = 8
"""How many replies are fitted in one audit, since each fit takes a while."""


@dataclass
class _Seen:
    """One link: its first tariff and reply, or HLH's compensations with the penalties taken out."""

    stream: Floats | None = None
    tariff: Packed | None = None
    regret: Packed | None = None
    proposal: Proposal | None = None
    offer: Offer | None = None
    prices: dict[str, Multipliers] = field(default_factory=dict)
    changes: dict[str, dict[tuple[float, ...], float]] = field(default_factory=lambda: defaultdict(dict))


class LotAnalyst(Analyst):
    def __init__(self, protocol: Protocol[Any], own: Mapping[str, Private]) -> None:
        super().__init__(protocol, own)
        self._fits = 0
        self._links: dict[frozenset[str], _Seen] = defaultdict(_Seen)

    def observe(self, record: Record) -> None:
        super().observe(record)
        message = record.message
        seen, payload = self._links[frozenset((message.sender, message.recipient))], message.payload
        if isinstance(payload, StreamRequest):
            seen.stream = np.array(payload.requirements)
        elif isinstance(payload, Tariff) and seen.tariff is None:
            seen.tariff = payload.table
        elif isinstance(payload, Reply) and seen.regret is None:
            seen.regret = payload.regret
        elif isinstance(payload, Proposal | Offer):
            _follow_hlh(seen, payload, self.protocol.terms.theta)

    def infer(self, facility: str, viewer: str) -> Finding:
        (recovered, detail), said = self._exact(facility, viewer), self.said[facility, viewer]
        request = next((payload for payload in said.values() if isinstance(payload, Request)), None)
        if request is None:
            return (
                untried(detail)
                if recovered is None
                else Finding(detail, recovered, unbounded("setup_cost", "holding_cost"))
            )
        follower = viewer if self.protocol.leads == "buyer" else facility
        award, claim = self.awards.get(follower), self.claim(follower)
        if follower == viewer:  # the supplier hears the buyer's side only from the shares, and only if it alone is left
            claim = self.others_claims(viewer) if self.protocol.chair == facility else None
        agreed = award.orders if isinstance(award, LotAward) else request.orders
        needs = getattr(request, "requirements", agreed)
        contract = contract_ranges(request.orders, agreed, needs, claim)
        return untried(detail, contract) if recovered is None else Finding(detail, recovered, contract)

    def _exact(self, facility: str, viewer: str) -> Inferred:
        seen, public = self._links[frozenset((facility, viewer))], self.protocol.public
        buys = viewer in public.suppliers(facility)
        if seen.proposal:
            return _from_proposals(seen.changes["buyer"], viewer) if buys else _from_offers(seen.changes["supplier"])
        if seen.tariff is None or seen.stream is None or not (buys or seen.regret is not None):
            return None, "It shows quantities and money only."
        if buys:
            alone = not public.buyers(facility) and len(public.suppliers(facility)) == 1
            return _from_tariff(seen.tariff.array(), seen.stream, viewer, alone)
        if seen.regret is None or public.suppliers(facility) or len(seen.stream) > LONGEST_FIT:
            return None, "Its replies state the cost difference of every lot, summed over all the firms upstream of it."
        if (fits := self._fits + 1) > MOST_FITS:
            return None, "Expect its reply to give its costs away as others do."
        self._fits = fits
        return _from_regret(seen.tariff.array(), seen.regret.array(), seen.stream)


def _from_tariff(table: Floats, stream: Floats, supplier: str, alone: bool) -> Inferred:
    """Joining two lots saves a fixed cost and adds holding, so such differences lie on straight lines.

    The flattest line belongs to the input's own stock. If the buyer faces the market and has no other
    supplier, the steepest adds its set-up and belongs to its finished goods.
    """
    total, points = np.append(0, np.cumsum(stream)), dict[float, float]()
    for s, m, t in combinations(np.arange(np.argmax(stream > 0), len(table))[: WINDOW + 1].tolist(), 3):
        if total[s] < total[m] < total[t] and max(table[s, t], table[s, m], table[m, t]) < np.inf:
            held, change = (
                round(float((m - s) * (total[t] - total[m])), 9),
                table[s, t] - table[s, m] - table[m, t],
            )
            points[held] = max(points.get(held, -np.inf), change)
    lines = _upper_lines(np.array(sorted(points.items())).reshape(-1, 2))
    if not lines:
        return (
            {},
            "No constant costs fit the tariff, but it states the buyer's cost difference for every schedule.",
        )
    if len(lines) == 1:
        found = {"fixed cost of a delivery": lines[0][0], "holding cost of a delivery": lines[0][1]}
        return (
            found,
            "The tariff lies on one line; whether that includes set-ups further downstream cannot be told.",
        )
    found = {f"inputs.{supplier}.order_cost": lines[-1][0], f"inputs.{supplier}.holding_cost": lines[-1][1]}
    if alone:
        found |= {"setup_cost": lines[0][0] - lines[-1][0], "holding_cost": lines[0][1]}
    return (
        found,
        "Read off the tariff, per unit of the input, guessing that it is stored and that some lots split downstream.",
    )


def _upper_lines(points: Floats) -> list[tuple[float, float]]:
    """The (fixed cost, slope) of each edge of the upper hull that has at least three points on it."""
    noise = 1e-9 * np.abs(points[:, 1]).max(initial=0)
    hull: list[Floats] = []
    for point in points:
        while len(hull) > 1 and np.interp(hull[-1][0], *np.transpose([hull[-2], point])) >= hull[-1][1] - noise:
            hull.pop()
        hull.append(point)
    lines = []
    for left, right in pairwise(hull):
        slope = (right[1] - left[1]) / (right[0] - left[0])
        fixed = slope * left[0] - left[1]
        if (
            min(fixed, slope) >= -noise
            and np.sum(np.abs(slope * points[:, 0] - fixed - points[:, 1]) <= 10 * noise) > 2
        ):
            lines.append((float(fixed if fixed > noise else 0), float(max(slope, 0))))
    return lines


def _from_regret(tariff: Floats, regret: Floats, stream: Floats) -> Inferred:
    """Search for the costs under which a supplier with no suppliers would have sent this very reply."""
    known, scale = (
        np.isfinite(regret) & np.isfinite(tariff),
        max(float(np.median(regret[regret < np.inf])), 1e-9),
    )
    units = np.array([scale, scale / max(stream.sum(), 1e-9)] * 2)

    def misfit(guess: Floats) -> Floats:
        setup, holding, *material = (np.full(len(stream), value) for value in guess * units[: len(guess)])
        desk = Desk(
            Node(Point(setup, holding), {"": Point(material[0], material[1])} if material else {}),
            stream,
            (),
            at_market=False,
        )
        desk.tariffs(tariff)
        return np.asarray((desk.respond({}).regret[known] - regret[known]) / scale)

    starts = [[1.0, 1.0], *([k, h, a, h / 2] for k, h, a in product((0.1, 1.0), (0.3, 3.0), (0.1, 1.0)))]
    for start in starts if known.sum() > 4 else ():
        fit = least_squares(misfit, start, bounds=(0, np.inf), max_nfev=40, xtol=1e-14, ftol=1e-14, gtol=1e-14)
        if np.abs(fit.fun).max() < 1e-8:
            # A cost is fixed only if no direction in which the fit stays perfect changes it.
            _, strengths, directions = np.linalg.svd(fit.jac, full_matrices=False)
            free = np.abs(directions[strengths < 1e-5 * strengths.max(initial=1e-9)]).max(axis=0, initial=0) > 1e-4
            names = ["setup_cost", "holding_cost", "order cost of its material", "holding cost of its material"]
            if len(start) == 2:
                names[:2] = "fixed cost of a production run", "holding cost of a production run"
            found = {
                name: value
                for name, value, loose in zip(names, fit.x * units[: len(start)], free, strict=False)
                if not loose
            }
            return (
                found,
                "These costs reproduce its first reply exactly." if found else "Many costs reproduce its first reply.",
            )
    return {}, "No constant costs were found that reproduce its reply; a longer search might find some."


def _follow_hlh(seen: _Seen, payload: Proposal | Offer, theta: float) -> None:
    """Both sides' multipliers follow from the messages, so their penalties can be taken out again."""
    if isinstance(payload, Offer):
        if seen.proposal and payload.compensation is not None:
            penalty = seen.prices["supplier"].penalty(np.array(payload.deliveries), np.array(seen.proposal.orders))
            seen.changes["supplier"][payload.deliveries] = -payload.compensation - penalty
        seen.offer = payload
        return
    orders = np.array(payload.orders)
    if seen.proposal and seen.offer:
        before, offered = np.array(seen.proposal.orders), np.array(seen.offer.deliveries)
        seen.changes["buyer"].setdefault(
            payload.orders, payload.compensation - seen.prices["buyer"].penalty(orders, offered)
        )
        step = step_size(theta, before, seen.offer, payload)
        seen.prices = {
            side: seen.prices[side].raised(step, own, offered)
            for side, own in (("buyer", orders), ("supplier", before))
        }
    else:
        seen.prices = dict.fromkeys(("buyer", "supplier"), Multipliers(0 * orders, 0 * orders))
        seen.changes["buyer"][payload.orders] = 0.0
    seen.proposal = payload


def _from_proposals(changes: dict[tuple[float, ...], float], supplier: str) -> Inferred:
    """With production unchanged, a schedule costs so much for each order and for each unit held a period."""
    rows = np.array([(np.count_nonzero(orders), np.cumsum(orders).sum()) for orders in changes], float)
    fit = exact_fit(rows[1:] - rows[0], list(changes.values())[1:])
    if fit is None:
        return (
            {},
            f"Its cost differences between {len(changes)} schedule(s) are known, but they fix no constant costs.",
        )
    tested = "and the others confirm it" if len(rows) > 3 else "with none left over to test that guess"
    found = {f"inputs.{supplier}.order_cost": fit[0], f"inputs.{supplier}.holding_cost": fit[1]}
    return found, f"Two compensations fix both if its production stayed the same, {tested}."


def _from_offers(changes: dict[tuple[float, ...], float]) -> Inferred:
    """A supplier that produces for each delivery pays the same for each."""
    counts = [np.count_nonzero(deliveries) for deliveries in changes]
    fit = exact_fit([[n - counts[0]] for n in counts], [c - next(iter(changes.values())) for c in changes.values()])
    if fit is None or len(set(counts)) < 3:
        return (
            {},
            f"Its cost differences between {len(changes)} schedule(s) are known, but they confirm no constant costs.",
        )
    return {"fixed cost of a production run": fit[0]}, "Its offers differ by this much for each delivery."
