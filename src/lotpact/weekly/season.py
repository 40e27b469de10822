"""What a whole season of agreements comes to, with and without cooperation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lotpact.core.messages import Frozen
from lotpact.core.money import whole_cents_by_name
from lotpact.core.outcome import RESULT_VERSION, Outcome
from lotpact.core.phrasing import count, listing, money, percent, period_name
from lotpact.core.statement import REASONS
from lotpact.weekly import order_lines
from lotpact.weekly.opening import SYSTEM


class SeasonOfFacility(Frozen):
    cost: float
    cost_alone: float
    received: float
    gain: float


class Season(Frozen):
    """``promised`` has the gain that each period's agreement foresaw in all, and ``made`` the gain by its end.

    ``saving_promised`` is the first agreement's saving, stretched from its window to the season. ``standings`` has each
    firm's after each period's agreement, with those of any closed accounts added.
    """

    version: int = RESULT_VERSION
    system: str = SYSTEM
    status: str = "simulated"
    window: int
    forecast_error: float
    seed: int
    periods: tuple[str, ...]
    facilities: dict[str, SeasonOfFacility]
    total_cost: float
    baseline_cost: float
    saving_promised: float
    saving_made: float
    promised: tuple[float, ...]
    made: tuple[float, ...]
    standings: dict[str, tuple[float, ...]]
    paid_periods: tuple[int, ...]
    orders_placed: int
    orders_changed: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def title(self) -> str:
        title = f"{count(len(self.periods), 'period')}, each planned {self.window} ahead"
        if self.forecast_error:
            title += f", with forecasts off by up to {percent(self.forecast_error, 0)} (seed {self.seed})"
        return title

    def standing_rows(self) -> list[list[str]]:
        """For each period: the periods that its agreement pays for, each firm's standing, and their sum."""
        rows = []
        for period, paid, *standings in zip(self.periods, self.paid_periods, *self.standings.values(), strict=True):
            cents = whole_cents_by_name(dict(zip(self.standings, standings, strict=True))).values()
            rows.append([period, str(paid or "no deal"), *(money(own / 100) for own in (*cents, sum(cents)))])
        return rows

    def summary(self) -> tuple[str, str]:
        made = f"{'saved' if self.saving_made > -0.005 else 'lost'} {money(abs(self.saving_made))}"
        return (
            f"Cooperating {made}. At the rate of the first agreement it would have saved "
            f"{money(self.saving_promised)}.",
            f"The firms placed {count(self.orders_placed, 'order')} with each other, and made "
            f"{count(self.orders_changed, 'change')} to orders that were agreed.",
        )


def season_of(
    weeks: Sequence[Outcome], labels: Sequence[str] | None, window: int, warnings: Sequence[str], **settings: Any
) -> Season:
    """Add up agreements of which only the first period each was carried out."""
    names = list(weeks[0].carried)
    carried = [[week.carried[name]() for name in names] for week in weeks]
    costs = np.array([[own.costs[0] for own in week] for week in carried])
    costs_alone = np.array([[own.costs_alone[0] for own in week] for week in carried])
    standings = np.array([[week.facilities[name].saving for name in names] for week in weeks])
    transfers = np.array([[week.facilities[name].transfer for name in names] for week in weeks])
    of_closed_accounts = np.zeros(len(names))
    for period, week in enumerate(weeks):
        if week.statement and week.statement.closed:
            # The new shadow starts from the real stocks. The last standing says what the difference was worth.
            of_closed_accounts = standings[period - 1]
            costs_alone[period] += of_closed_accounts - (costs_alone - costs + transfers)[:period].sum(axis=0)
        standings[period] += of_closed_accounts
    by_name = {name: tuple(own) for name, own in zip(names, standings.T.tolist(), strict=True)}
    facilities = {}
    for name, cost, alone in zip(names, costs.sum(axis=0).tolist(), costs_alone.sum(axis=0).tolist(), strict=True):
        received = math.fsum(week.facilities[name].transfer for week in weeks)
        gain = alone - cost + received
        facilities[name] = SeasonOfFacility(cost=cost, cost_alone=alone, received=received, gain=gain)
    made = np.cumsum((costs_alone - costs).sum(axis=1)).tolist()
    promised = tuple(week.saving or 0.0 for week in weeks)
    return Season(
        window=window,
        periods=tuple(labels or (str(period + 1) for period in range(len(weeks)))),
        facilities=facilities,
        total_cost=costs.sum(),
        baseline_cost=costs_alone.sum(),
        saving_promised=promised[0] * len(weeks) / window,
        saving_made=made[-1],
        promised=promised,
        made=tuple(made),
        orders_placed=sum(map(_orders_placed, weeks)),
        orders_changed=sum(map(_orders_changed, weeks)),
        standings=by_name,
        paid_periods=tuple(week.paid_periods or 0 for week in weeks),
        notes=tuple(_events(weeks, labels)),
        warnings=(*warnings, *_left_behind(by_name, labels)),
        **settings,
    )


def _events(weeks: Sequence[Outcome], labels: Sequence[str] | None) -> Iterator[str]:
    for period, week in enumerate(weeks):
        when = period_name(period, labels)
        if week.statement and week.statement.closed:
            yield f"The account was closed in {when}, since {REASONS[week.statement.closed.reason]}."
        if week.status != "agreed":
            yield f"There was no deal in {when}."


def _left_behind(standings: Mapping[str, Sequence[float]], labels: Sequence[str] | None) -> Iterator[str]:
    for name, own in standings.items():
        periods = [period_name(period, labels) for period, standing in enumerate(own) if standing <= -0.005]
        if periods:
            yield f"The standing of {name} was below zero in {listing(periods)}, at worst by {money(-min(own))}."


def _orders_placed(week: Outcome) -> int:
    return len([line for line in order_lines.due(week) if line.supplier_item])


def _orders_changed(week: Outcome) -> int:
    between_firms = [line for line in order_lines.changed(week) if line.supplier_item]
    return len([line for line in between_firms if order_lines.was_agreed(line, week)])
