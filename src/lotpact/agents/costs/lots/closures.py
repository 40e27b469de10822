"""What the days on which a facility or a source is closed leave of its periods."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lotpact.agents.costs.lots.normal_form import NormalForm
from lotpact.core.errors import Problem
from lotpact.core.messages import Floats
from lotpact.fields.days import days_in
from lotpact.files.calendar import Calendar
from lotpact.inventory.lots.parts import Resource, Series, Source
from lotpact.networks.terms import LotSizingTerms
from lotpact.weekly.dates import start_of


def undated(form: NormalForm, terms: LotSizingTerms | None) -> Iterator[Problem]:
    """Closed days mean nothing to a plan whose periods have no dates."""
    fields = [form.field_of(route, "closed") for route in form.all_routes() if route.given.closed]
    if form.closed:
        fields.insert(0, "closed")
    if fields and not (terms and Calendar.of(terms).day_after(start_of(terms), 0)):
        yield Problem("these are dates, and the plan has none; add the terms time_unit and start", field=fields[0])


def open_shares(closed: Sequence[str], terms: LotSizingTerms | None, periods: int) -> Floats:
    """For each period, the share of its working days that is not closed."""
    shares = np.ones(periods)
    start = start_of(terms) if closed else None
    if start:
        calendar = Calendar.of(terms)
        closed_days = days_in(closed)
        first = calendar.period_starting(start)
        for period in range(periods):
            shares[period] = np.mean([day not in closed_days for day in calendar.days_of(first + period)])
    return shares


def closed_periods(shares: Floats) -> frozenset[int]:
    return frozenset(np.flatnonzero(shares == 0).tolist())


def closed_for_all_users(form: NormalForm, resource: str) -> tuple[str, ...]:
    """The days on which the facility is closed, or else every source that uses a resource."""
    of_users = [days_in(route.given.closed) for route in form.all_routes() if resource in route.given.times()]
    shared = frozenset.intersection(*of_users) if of_users else ()
    return (*form.closed, *map(str, sorted(shared)))


def partly_open_resource(resource: Resource, shares: Floats) -> Resource:
    if shares.min() == 1:
        return resource
    capacity = _share_of(resource.capacity, shares)
    return replace(resource, capacity=capacity, max_overtime=_share_of(resource.max_overtime, shares))


def partly_open_source(source: Source, shares: Floats, full_time: Sequence[Resource]) -> Source:
    """In a period that is partly closed, it gets that share less of each resource's time."""
    if shares.min() == 1:
        return source
    most = np.full(len(shares), source.max_lot)
    is_partly_open = (shares > 0) & (shares < 1)
    for resource, unit_time, setup_time in source.times:
        time = _share_of(full_time[resource].capacity + full_time[resource].max_overtime, shares)
        if unit_time:
            most = np.where(is_partly_open, np.minimum(most, (time - setup_time).clip(0) / unit_time), most)
    return replace(source, max_lot=most, closed=closed_periods(shares))


def _share_of(limit: Series, shares: Floats) -> Floats:
    """What has no limit gets none."""
    limits = np.full(len(shares), limit)
    return np.multiply(limits, shares, out=limits, where=np.isfinite(limits))
