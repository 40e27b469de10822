"""The report's charts, drawn by Matplotlib as SVG. Each is narrow enough to read on a phone."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from itertools import cycle
from typing import Any, ParamSpec

import matplotlib as mpl
import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lotpact.core.money import Payment
from lotpact.core.outcome import Entry
from lotpact.core.phrasing import number

INK, GREY, PALE, BLUE, AMBER = "#1d2733", "#8793a1", "#c9d1da", "#1f64a8", "#c4690a"
WIDTH = 5.0
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": PALE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e8ecf0",
    "xtick.color": PALE,
    "ytick.color": PALE,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
}
P = ParamSpec("P")


def chart(draw: Callable[P, Figure]) -> Callable[P, str]:
    """Draw in the report's style, and return SVG that can stand inside a page."""

    @wraps(draw)
    def svg(*args: P.args, **kwargs: P.kwargs) -> str:
        text = io.StringIO()
        with mpl.rc_context(STYLE | {"svg.hashsalt": draw.__name__}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # the browser sets the text, in its own fonts
            draw(*args, **kwargs).savefig(
                text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
            )
        body = text.getvalue()
        body = re.sub(
            r' id="(figure|axes|patch|text|line2d|[xy]tick|legend|matplotlib\.axis|\w+Collection)_\d+"',
            "",
            body,
        )
        return re.sub(r"<style.*?</style>", "", body[body.index("<svg") :], flags=re.S)

    return svg


def _figure(height: float) -> Figure:
    return Figure((WIDTH, height), layout="constrained")


def _short(name: str) -> str:
    return name if len(name) <= 18 else f"{name[:10]}…{name[-7:]}"


def _rows(axes: Any, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), list(map(_short, names)), fontsize=9.5 if len(names) < 30 else 8)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labeltop=len(names) >= 30)


def _row_height(rows: int) -> float:
    return 0.9 + rows * (0.32 if rows < 12 else 0.2 if rows < 30 else 0.135)


def _plain_numbers(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))


def _layout(graph: nx.DiGraph) -> dict[str, tuple[float, float]]:
    """Suppliers stand left of their buyers. In a tree each stands level with the middle of its suppliers."""
    tiers = [sorted(tier, key=list(graph).index) for tier in nx.topological_generations(graph.reverse())]
    column = {name: -float(depth) for depth, tier in enumerate(tiers) for name in tier}
    if len(tiers[0]) > 1 or not nx.is_tree(graph):
        most = max(map(len, tiers))
        skips = most == 1 and not nx.is_tree(graph)  # in one line, a link that skips a tier would be hidden
        bend = {name: skips * (x + (len(tiers) - 1) / 2) ** 2 / 3 for name, x in column.items()}
        return {
            name: (column[name], (row + 0.5) * most / len(tier) - 0.5 + bend[name])
            for tier in tiers
            for row, name in enumerate(tier)
        }
    depth, rows, leaves = nx.shortest_path_length(graph, target=tiers[0][0]), dict[str, float](), 0
    for name in nx.dfs_postorder_nodes(graph.reverse(), tiers[0][0]):
        rows[name] = float(np.mean([rows[s] for s in graph.pred[name]])) if graph.pred[name] else leaves
        leaves += not graph.pred[name]
    return {name: (-float(depth[name]), row) for name, row in rows.items()}


@chart
def network(graph: nx.DiGraph, payments: Sequence[Payment], mediator: str | None, cleared: bool = False) -> Figure:
    """Where payments are ``cleared`` by a teller, that is not drawn, and each facility's box has its transfer."""
    places, labels = _layout(graph), {name: _short(name) for name in (*graph, mediator) if name}
    if cleared:
        for payer, payee, amount in payments if len(places) <= 16 else ():
            name, verb = (payee, "gets") if payer == mediator else (payer, "pays")
            labels[name] += f"\n{verb} {number(amount)}"
        payments, mediator = (), None
    left, bottom = min(x for x, _ in places.values()), max(y for _, y in places.values())
    if mediator:
        places[mediator] = left / 2, bottom / 2
    small, top = len(places) <= 16, min(y for _, y in places.values())
    figure = _figure(max(1.7, 0.7 + (bottom - top) * (0.62 + 0.25 * cleared if small else 0.165)))
    axes = figure.subplots()
    axes.set_axis_off()
    axes.set(xlim=(left - 0.14 * max(1, -left), 0.14 * max(1, -left)), ylim=(bottom + 0.6, top - 0.6))
    for supplier, buyer in graph.edges:
        axes.plot(
            *zip(places[supplier], places[buyer], strict=True),
            color=PALE,
            linewidth=0.5 if mediator else 1.2,
            zorder=1,
        )
    largest = max((paid.amount for paid in payments), default=1)
    for payer, payee, amount in payments:
        start, end = np.array(places[payer]), np.array(places[payee])
        arrow = {
            "arrowstyle": "-|>",
            "color": AMBER,
            "linewidth": 0.8 + 2.6 * amount / largest,
            "mutation_scale": 13 if small else 8,
        }
        axes.annotate(
            "",
            tuple(start + (0.72 if mediator else 0.8) * (end - start)),
            tuple(start + (0.25 if mediator else 0.18) * (end - start)),
            arrowprops=arrow,
            zorder=2,
        )
        if small:
            x, y = start + 0.45 * (end - start)
            label = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.text(
                x,
                y,
                number(amount),
                color=AMBER,
                ha="center",
                va="center",
                size=8.5,
                weight="bold",
                bbox=label,
            )
    for name, (x, y) in places.items():
        box = {
            "boxstyle": f"round,pad={0.35 if small else 0.15}",
            "facecolor": "white",
            "edgecolor": GREY if name == mediator else BLUE,
            "linewidth": 1 if small else 0.5,
        }
        axes.text(x, y, labels[name], ha="center", va="center", size=9 if small else 7.5, bbox=box, zorder=4)
    return figure


@chart
def before_and_after(entries: Mapping[str, Entry]) -> Figure:
    figure = _figure(_row_height(len(entries)) + 0.2)
    axes, rows = figure.subplots(), np.arange(len(entries))
    first = [entry.cost if entry.baseline_cost is None else entry.baseline_cost for entry in entries.values()]
    compared = all(entry.baseline_cost is not None for entry in entries.values())
    axes.barh(rows - 0.19, first, 0.36, color=PALE, label="before" if compared else "own cost")
    axes.barh(
        rows + 0.19,
        [e.cost - e.transfer for e in entries.values()],
        0.36,
        color=BLUE,
        label="after, with transfers",
    )
    _rows(axes, list(entries))
    _plain_numbers(axes.xaxis)
    axes.grid(axis="x")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


@chart
def calendar(quantities: Mapping[str, Sequence[float]], labels: Sequence[str] | None) -> Figure:
    """A mark for each lot, whose area shows its size within its row."""
    figure = _figure(_row_height(len(quantities)))
    axes, periods = figure.subplots(), len(next(iter(quantities.values())))
    area = min(170, (290 / periods) ** 2 * 2.2, 170 if len(quantities) < 30 else 50)
    for row, lots in enumerate(map(np.array, quantities.values())):
        used = np.flatnonzero(lots)
        axes.scatter(
            used,
            np.full(len(used), row),
            area * (0.15 + 0.85 * lots[used] / (lots.max() or 1)) + 2,
            BLUE,
            linewidths=0,
        )
    _rows(axes, list(quantities))
    names = labels or [str(period + 1) for period in range(periods)]
    ticks = range(0, periods, -(-periods // max(2, 46 // (max(map(len, names)) + 2))))
    axes.set_xticks(ticks, [_short(names[tick]) for tick in ticks])
    axes.set(xlim=(-0.8, periods - 0.2), xlabel=None if labels else "period")
    axes.grid()
    return figure


@chart
def rhythm(intervals: Mapping[str, float], clock: Callable[[float], str]) -> Figure:
    """A mark for each order, over two of the longest intervals, or as much of that as can be told apart."""
    figure = _figure(_row_height(len(intervals)))
    axes, span = figure.subplots(), min(2 * max(intervals.values()), 128 * min(intervals.values()))
    axes.eventplot(
        [t * np.arange(span / t * (1 + 1e-9)) for t in intervals.values()],
        colors=BLUE,
        linelengths=0.55,
        linewidths=2.2,
    )
    _rows(axes, list(intervals))
    axes.set_xticks(np.linspace(0, span, 3), ["0", clock(span / 2), clock(span)])
    axes.set_xlim(-span / 30, span * 1.08)
    axes.grid()
    return figure


@chart
def stock(traces: Mapping[str, tuple[Sequence[float], Sequence[float]]], unit: str) -> Figure:
    figure = _figure(0.6 + 0.8 * len(traces))
    panels = figure.subplots(len(traces), sharex=True, squeeze=False)[:, 0]
    for axes, (name, (times, levels)) in zip(panels, traces.items(), strict=True):
        axes.fill_between(times, np.maximum(levels, 0), color=BLUE, alpha=0.75, linewidth=0)
        axes.fill_between(times, np.minimum(levels, 0), color=AMBER, linewidth=0)
        axes.set_title(_short(name), loc="left", size=9, pad=2)
        axes.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    panels[-1].set(xlim=(0, min(times[-1] for times, _ in traces.values())), xlabel=f"{unit}s")
    return figure


@chart
def by_round(lines: Mapping[str, Mapping[int, float]], traffic: Mapping[int, int]) -> Figure:
    figure = _figure(3.3 if lines else 1.7)
    panels = figure.subplots(2 if lines else 1, sharex=True, squeeze=False, height_ratios=[2.6, 1] if lines else None)[
        :, 0
    ]
    colours: dict[int, str] = defaultdict(lambda: GREY, {0: BLUE, 1: AMBER})
    for index, (label, values) in enumerate(lines.items()):
        panels[0].plot(
            list(values),
            list(values.values()),
            "o-",
            color=colours[index],
            label=label,
            markersize=4 if len(values) < 40 else 0,
        )
    if lines:
        _plain_numbers(panels[0].yaxis)
        panels[0].grid(axis="y")
        figure.legend(loc="outside upper right", ncols=3)
    panels[-1].bar(list(traffic), list(traffic.values()), 0.6, color=PALE)
    panels[-1].set(xlabel="round", ylabel="messages", xlim=(-0.8, max(traffic) + 0.8))
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panels[-1].yaxis.set_major_locator(MaxNLocator(2, integer=True))
    return figure


@chart
def over_time(lines: Mapping[str, Sequence[float]], labels: Sequence[str]) -> Figure:
    figure = _figure(2.8)
    axes, step = figure.subplots(), -(-len(labels) // 4)
    for (label, values), colour in zip(lines.items(), cycle((BLUE, AMBER, GREY, "#1b7a43", "#7b4ea3", INK))):
        axes.plot(values, "o-", color=colour, label=_short(label), markersize=4 if len(values) < 30 else 0)
    axes.axhline(0, color=PALE)
    axes.set_xticks(range(0, len(labels), step), list(map(_short, labels[::step])))
    _plain_numbers(axes.yaxis)
    axes.grid(axis="y")
    figure.legend(loc="outside upper right", ncols=3)
    return figure
