"""The report's charts, drawn by Matplotlib as SVG. Each is narrow enough to read on a phone."""

import io
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from itertools import cycle
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lotpact.core.outcome import Entry
from lotpact.core.phrasing import number

INK = "#1d2733"
GREY = "#8793a1"
PALE = "#c9d1da"
BLUE = "#1f64a8"
AMBER = "#c4690a"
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


def new_figure(height: float) -> Figure:
    return Figure((WIDTH, height), layout="constrained")


def short(name: str) -> str:
    return name if len(name) <= 18 else f"{name[:10]}…{name[-7:]}"


def _rows(axes: Any, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), list(map(short, names)), fontsize=9.5 if len(names) < 30 else 8)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.tick_params(axis="x", labeltop=len(names) >= 30)


def _row_height(rows: int) -> float:
    if rows < 12:
        return 0.9 + rows * 0.32
    if rows < 30:
        return 0.9 + rows * 0.2
    return 0.9 + rows * 0.135


def _plain_numbers(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))


@chart
def before_and_after(entries: Mapping[str, Entry], with_transfers: bool) -> Figure:
    figure = new_figure(_row_height(len(entries)) + 0.2)
    axes = figure.subplots()
    rows = np.arange(len(entries))
    first = [entry.cost if entry.baseline_cost is None else entry.baseline_cost for entry in entries.values()]
    compared = all(entry.baseline_cost is not None for entry in entries.values())
    axes.barh(rows - 0.19, first, 0.36, color=PALE, label="before" if compared else "own cost")
    axes.barh(
        rows + 0.19,
        [entry.cost - entry.transfer if with_transfers else entry.cost for entry in entries.values()],
        0.36,
        color=BLUE,
        label="after, with transfers" if with_transfers else "after, without transfers",
    )
    _rows(axes, list(entries))
    _plain_numbers(axes.xaxis)
    axes.grid(axis="x")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


@chart
def calendar(quantities: Mapping[str, Sequence[float]], labels: Sequence[str] | None) -> Figure:
    """A mark for each lot, whose area shows its size within its row."""
    figure = new_figure(_row_height(len(quantities)))
    axes = figure.subplots()
    periods = len(next(iter(quantities.values())))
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
    labels_that_fit = max(2, 46 // (max(map(len, names)) + 2))
    ticks = range(0, periods, math.ceil(periods / labels_that_fit))
    axes.set_xticks(ticks, [short(names[tick]) for tick in ticks])
    axes.set(xlim=(-0.8, periods - 0.2), xlabel=None if labels else "period")
    axes.grid()
    return figure


@chart
def rhythm(intervals: Mapping[str, float], clock: Callable[[float], str]) -> Figure:
    """A mark for each order, over two of the longest intervals, or as much of that as can be told apart."""
    figure = new_figure(_row_height(len(intervals)))
    axes = figure.subplots()
    span = min(2 * max(intervals.values()), 128 * min(intervals.values()))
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
    figure = new_figure(0.6 + 0.8 * len(traces))
    panels = figure.subplots(len(traces), sharex=True, squeeze=False)[:, 0]
    for axes, (name, (times, levels)) in zip(panels, traces.items(), strict=True):
        axes.fill_between(times, np.maximum(levels, 0), color=BLUE, alpha=0.75, linewidth=0)
        axes.fill_between(times, np.minimum(levels, 0), color=AMBER, linewidth=0)
        axes.set_title(short(name), loc="left", size=9, pad=2)
        axes.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    panels[-1].set(xlim=(0, min(times[-1] for times, _ in traces.values())), xlabel=f"{unit}s")
    return figure


@chart
def by_round(lines: Mapping[str, Mapping[int, float]], traffic: Mapping[int, int]) -> Figure:
    if lines:
        figure = new_figure(3.3)
        panels = list(figure.subplots(2, sharex=True, height_ratios=[2.6, 1]))
    else:
        figure = new_figure(1.7)
        panels = [figure.subplots()]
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
    figure = new_figure(2.8)
    axes = figure.subplots()
    step = math.ceil(len(labels) / 4)
    colours = cycle((BLUE, AMBER, GREY, "#1b7a43", "#7b4ea3", INK))
    for place, (label, values) in enumerate(lines.items()):
        # Each line is thinner than the one under it, so that equal lines all show.
        width = 1.5 + 2 * (len(lines) - 1 - place)
        size = width + 3 if len(values) < 30 else 0
        axes.plot(values, "o-", color=next(colours), label=short(label), linewidth=width, markersize=size)
    axes.axhline(0, color=PALE)
    axes.set_xticks(range(0, len(labels), step), list(map(short, labels[::step])))
    _plain_numbers(axes.yaxis)
    axes.grid(axis="y")
    figure.legend(loc="outside upper right", ncols=3)
    return figure
