"""Why an item's lots differ from the last agreement: the firm's own figures, and its partners' orders."""

from collections.abc import Iterator

from lotpact.core.phrasing import Labels, count, listing, number, period_name
from lotpact.desk.pegging import parents
from lotpact.explain.worksheet import Earlier, Grid, News, Series, Worksheet, differ

_NO_NUMBER = {
    "new": "{} is new.",
    "new source": "{} has a new source.",
    "components": "The bill of materials of {} has changed.",
    "times": "The times that {} takes on its resources have changed.",
    "rates": "A table of rates for {} has changed.",
    "closed": "The closed days of {} have changed.",
}


def why_changed(sheet: Worksheet, grid: Grid, labels: Labels) -> list[str]:
    """What has changed that bears on it. That each of these made a difference is likely, and not proved."""
    earlier = sheet.earlier
    if earlier is None or not grid.moved:
        return []
    sentences = list(dict.fromkeys(_causes(sheet, earlier, grid, labels, set())))
    resources = {resource for supply in grid.supplies for resource in supply.rules.resources}
    components = {("input" if used.bought else "item", used.name) for own in grid.supplies for used in own.uses}
    for news in earlier.news or ():
        if (news.part == "resource" and news.name in resources) or (news.part, news.name) in components:
            sentences.append(in_words(news, labels))
    if earlier.news is None:
        sentences.append("The last agreement did not keep the firm's figures, so they cannot be compared.")
    return sentences or [
        "None of this firm's figures for it has changed, and no buyer's order. It follows other items or a partner's "
        "plan, or the search has found a cheaper way."
    ]


def _causes(sheet: Worksheet, earlier: Earlier, grid: Grid, labels: Labels, seen: set[int]) -> Iterator[str]:
    """Those of a stock, and then those of the items that it goes into, as far as their lots have changed."""
    seen.add(id(grid))
    for news in earlier.news or ():
        if (news.part, news.name) == (grid.part, grid.name):
            yield in_words(news, labels)
    for supply in grid.supplies:
        for period in supply.rules.fixed:
            if supply.last and differ([supply.lots[period]], [supply.last[period]]):
                when = period_name(period, labels)
                yield f"The lot of {grid.name} in {when} is pinned or fixed at {number(supply.lots[period])}."
    if added := sum(grid.demand[earlier.covered :]):
        until = period_name(len(grid.lots) - 1, labels)
        yield f"The horizon now reaches {until}, which adds a demand of {number(added)} for {grid.name}."
    if not grid.bought:
        yield from _of_buyers(sheet, earlier, grid, labels)
    for parent, supply, _ in parents(sheet, grid):
        if id(parent) not in seen and supply.last is not None and differ(supply.lots, supply.last):
            difference = _difference(supply.last, supply.lots, labels)
            yield f"The lots of {parent.name}, which uses {grid.name}, are now {difference}."
            yield from _causes(sheet, earlier, parent, labels, seen)


def _of_buyers(sheet: Worksheet, earlier: Earlier, grid: Grid, labels: Labels) -> Iterator[str]:
    nothing = [0.0] * len(grid.lots)
    for buyer in {**earlier.sales, **sheet.sales}:
        before = earlier.sales.get(buyer, {}).get(grid.name, nothing)
        now = sheet.sales.get(buyer, {}).get(grid.name, nothing)
        if differ(now, before):
            yield f"The orders of {buyer} for {grid.name} are now {_difference(before, now, labels)}."


def _difference(before: Series, now: Series, labels: Labels) -> str:
    steps = []
    for period, (was, lot) in enumerate(zip(before, now, strict=True)):
        if differ([lot], [was]):
            steps.append(f"{number(lot)} in {period_name(period, labels)} (was {number(was)})")
    return listing(steps, 3)


def in_words(news: News, labels: Labels) -> str:
    if news.field in _NO_NUMBER:
        return _NO_NUMBER[news.field].format(news.name)
    was, now = ("unlimited" if figure is None else number(figure) for figure in (news.was, news.now))
    if news.first is None:
        return f"The stock of {news.name} is {now}, where the last agreement foresaw {was}."
    verb = "are" if news.field == "receipts" else "is"
    text = f"The {news.field} of {news.name} in {period_name(news.first, labels)} {verb} {now}, against {was} before"
    return f"{text}; {count(news.periods, 'period')} differ in all." if news.periods > 1 else f"{text}."
