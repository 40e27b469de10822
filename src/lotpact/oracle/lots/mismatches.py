"""What is wrong between the sections of a lot-sizing scenario, which only someone who sees them all can tell."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import networkx as nx

from lotpact.agents.costs.lots.building import as_price
from lotpact.agents.costs.lots.checks import wrong_lengths
from lotpact.agents.costs.lots.normal_form import NormalForm, Route
from lotpact.core.errors import Problem, suggest
from lotpact.explain.lives import too_short_lives, unstated_life
from lotpact.explain.plans import field_of
from lotpact.inventory.lots.dealings import life_needed, spoiling
from lotpact.inventory.lots.plant import Plant
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms
from lotpact.oracle.lots.network import LotScenario, horizon, joint_bill, lines_sold, own_plants


def mismatches(scenario: LotScenario) -> list[Problem]:
    public = scenario.public
    if not horizon(scenario):
        message = "no facility has any; give the demand of the one that faces the market, by period"
        return [Problem(message, public.names[0], "demand")]
    forms = {name: scenario.costs(name).normal_form(name, public.suppliers(name)) for name in public.names}
    problems = list(_of_orders(forms, horizon(scenario)))
    has_lives = any(stock.shelf_life is not None for form in forms.values() for _, _, stock in form.stocks())
    if problems or not (has_lives or public.on_a_cycle):
        return problems
    plants = own_plants(scenario)
    return [*_of_joint_bill(plants), *_of_lives(public, plants)]


def _of_orders(forms: Mapping[str, NormalForm], periods: int) -> Iterator[Problem]:
    """The length of a series, or an order that its supplier would not know."""
    for name, form in forms.items():
        yield from (replace(problem, facility=name) for problem in wrong_lengths(form, periods))
        for route in form.all_routes():
            if route.supplier:
                yield from _mismatch(name, form, route, route.supplier, forms[route.supplier])


def _mismatch(buyer: str, form: NormalForm, route: Route, supplier: str, theirs: NormalForm) -> Iterator[Problem]:
    key = route.supplier_item
    if key not in theirs.items:
        if route.given.supplier_item or route.name:
            field = "supplier_item"
            fix = "write its item as supplier_item"
        else:
            field = ""
            fix = "name the input after its item, or set supplier_item"
        message = f"'{supplier}' does not make '{key}'; {fix}: {suggest(key, theirs.items)}"
        yield Problem(message, buyer, form.field_of(route, field))
        return
    item = theirs.items[key]
    asked = item.price.get(buyer) if isinstance(item.price, dict) else item.price
    if item.backlog_cost is not None:
        message = f"only an item that the market alone takes may be late, and '{buyer}' orders this; remove it"
        yield Problem(message, supplier, theirs.field("items", key, "backlog_cost"))
    elif asked is not None and as_price(asked) != as_price(route.given.price or 0.0):
        message = f"'{supplier}' expects another price for '{key}'; write the same price on both sides"
        yield Problem(message, buyer, form.field_of(route, "price"))


def _of_joint_bill(plants: Mapping[str, Plant]) -> Iterator[Problem]:
    bill = joint_bill(plants)
    if nx.is_directed_acyclic_graph(bill):
        return
    cycle = [parent for parent, _ in nx.find_cycle(bill)]
    items = [(name, stock) for name, stock in cycle if not plants[name].stocks[stock].is_input]
    steps = [f"'{plants[name].stocks[stock].name}' at {name}" for name, stock in items]
    message = (
        f"the bills of materials have a cycle ({' needs '.join([*steps, steps[0]])}); give what goes out and what "
        "comes back different names, or remove one of these uses"
    )
    name, stock = items[0]
    yield Problem(message, name, field_of(plants[name], stock, "uses"))


def _of_lives(public: Public[LotSizingTerms], plants: Mapping[str, Plant]) -> Iterator[Problem]:
    for name, plant in plants.items():
        lines = lines_sold(public, plants, name)
        for row, sale in lines:
            if spoiling(plant, [sale]) and life_needed(plants[sale.buyer], row) is None:
                yield replace(unstated_life(plants[sale.buyer], row), facility=sale.buyer)
        for problem in too_short_lives(plant, [sale for _, sale in lines]):
            yield replace(problem, facility=name)
