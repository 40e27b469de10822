"""The chart of who supplies whom, and who pays whom."""

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from lotpact.core.money import Payment
from lotpact.core.phrasing import number
from lotpact.networks.public import from_the_market
from lotpact.report.charts import AMBER, BLUE, GREY, PALE, chart, new_figure, short

MOST_ROOMY = 16
"""Up to so many boxes, there is room for amounts of money."""
Places = dict[str, tuple[float, float]]


@chart
def network(graph: nx.DiGraph, payments: Sequence[Payment], mediator: str | None, cleared: bool = False) -> Figure:
    """Where payments are ``cleared`` by a teller, that is not drawn, and each facility's box has its transfer."""
    places = _layout(graph)
    labels = {name: short(name) for name in (*graph, mediator) if name}
    if cleared:
        if len(places) <= MOST_ROOMY:
            _write_transfers(labels, payments, mediator)
        payments = ()
        mediator = None
    left = min(x for x, _ in places.values())
    bottom = max(y for _, y in places.values())
    if mediator:
        places[mediator] = left / 2, bottom / 2
    top = min(y for _, y in places.values())
    roomy = len(places) <= MOST_ROOMY
    row_height = 0.165
    if roomy:
        row_height = 0.87 if cleared else 0.62

    figure = new_figure(max(1.7, 0.7 + (bottom - top) * row_height))
    axes = figure.subplots()
    axes.set_axis_off()
    margin = 0.14 * max(1, -left)
    axes.set(xlim=(left - margin, margin), ylim=(bottom + 0.6, top - 0.6))
    for supplier, buyer in graph.edges:
        xs, ys = zip(places[supplier], places[buyer], strict=True)
        axes.plot(xs, ys, color=PALE, linewidth=0.5 if mediator else 1.2, zorder=1)
    _draw_payments(axes, places, payments, roomy=roomy, mediated=bool(mediator))
    _draw_boxes(axes, places, labels, mediator, roomy=roomy)
    return figure


def _write_transfers(labels: dict[str, str], payments: Sequence[Payment], teller: str | None) -> None:
    for payer, payee, amount in payments:
        if payer == teller:
            labels[payee] += f"\ngets {number(amount)}"
        else:
            labels[payer] += f"\npays {number(amount)}"


def _draw_payments(axes: Any, places: Places, payments: Sequence[Payment], *, roomy: bool, mediated: bool) -> None:
    largest = max((payment.amount for payment in payments), default=1)
    tail, head = (0.25, 0.72) if mediated else (0.18, 0.8)
    for payer, payee, amount in payments:
        start = np.array(places[payer])
        way = np.array(places[payee]) - start
        arrow = {
            "arrowstyle": "-|>",
            "color": AMBER,
            "linewidth": 0.8 + 2.6 * amount / largest,
            "mutation_scale": 13 if roomy else 8,
        }
        axes.annotate("", tuple(start + head * way), tuple(start + tail * way), arrowprops=arrow, zorder=2)
        if roomy:
            x, y = start + 0.45 * way
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.text(
                x, y, number(amount), color=AMBER, ha="center", va="center", size=8.5, weight="bold", bbox=backing
            )


def _draw_boxes(axes: Any, places: Places, labels: Mapping[str, str], mediator: str | None, *, roomy: bool) -> None:
    for name, (x, y) in places.items():
        box = {
            "boxstyle": f"round,pad={0.35 if roomy else 0.15}",
            "facecolor": "white",
            "edgecolor": GREY if name == mediator else BLUE,
            "linewidth": 1 if roomy else 0.5,
        }
        axes.text(x, y, labels[name], ha="center", va="center", size=9 if roomy else 7.5, bbox=box, zorder=4)


def _layout(graph: nx.DiGraph) -> Places:
    """Suppliers stand left of their buyers."""
    tiers = [sorted(tier, key=list(graph).index) for tier in from_the_market(graph)]
    if len(tiers[0]) == 1 and nx.is_tree(graph):
        return _tree_layout(graph, tiers[0][0])
    widest = max(map(len, tiers))
    places = {}
    for depth, tier in enumerate(tiers):
        bend = 0.0
        if widest == 1:  # in one straight line, a link that skips a tier would be hidden
            bend = ((len(tiers) - 1) / 2 - depth) ** 2 / 3
        for row, name in enumerate(tier):
            places[name] = -float(depth), (row + 0.5) * widest / len(tier) - 0.5 + bend
    return places


def _tree_layout(graph: nx.DiGraph, root: str) -> Places:
    """Each facility stands level with the middle of its suppliers."""
    depths = nx.shortest_path_length(graph, target=root)
    rows: dict[str, float] = {}
    leaves = 0
    for name in nx.dfs_postorder_nodes(graph.reverse(), root):
        if graph.pred[name]:
            rows[name] = float(np.mean([rows[supplier] for supplier in graph.pred[name]]))
        else:
            rows[name] = leaves
            leaves += 1
    return {name: (-float(depths[name]), row) for name, row in rows.items()}
