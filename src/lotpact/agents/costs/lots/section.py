"""The private section of a facility in lot sizing."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from lotpact.agents.blur import Blurrable
from lotpact.agents.costs.lots import checks, closures
from lotpact.agents.costs.lots.building import build_plant
from lotpact.agents.costs.lots.normal_form import NormalForm
from lotpact.agents.costs.lots.whole_units import forced_lots, may_give_fractions
from lotpact.agents.models import PlanShelfLife
from lotpact.core.errors import Problem, refuse
from lotpact.fields.lots import Capacity, Input, Item, Way, stated
from lotpact.fields.meaning import Kind, Meaning, as_written
from lotpact.fields.past_orders import PastOrders, past_order_problems
from lotpact.fields.values import Amount, AmountOrSeries, Name
from lotpact.inventory.lots.plant import Plant
from lotpact.networks.public import Public
from lotpact.networks.terms import LotSizingTerms

_BEFORE_ANY_MODEL = {"model", "demand", "setup_cost", "holding_cost", "cross_dock", "inputs"}
_BEFORE_PLAN_MODELS = _BEFORE_ANY_MODEL | {
    *("items", "uses", "unit_cost", "lead_time", "min_lot", "lot_multiple", "blur", "blur_key"),
    *("opening_stock", "receipts", "safety_stock", "max_stock", "backlog_cost"),
    *("resource", "resources", "unit_time", "setup_time", "capacity", "overtime_cost"),
}
"""The fields that there were when each kind of model could first be plugged in. These lists never grow."""


class PlantCosts(Blurrable, Item):
    """Without ``items``, the section's own fields describe one item that is named after the facility."""

    hooks = ("setup", "order", "plan_cost")
    built_in: ClassVar[Mapping[str, type]] = {"shelf-life": PlanShelfLife}

    items: Annotated[dict[Name, Item], Meaning(Kind.PART)] = Field(
        {}, description="What it makes or sells, if that is more than one product."
    )
    inputs: Annotated[dict[Name, Input], Meaning(Kind.PART)] = Field({}, description="What it buys.")
    resources: Annotated[dict[Name, Capacity], Meaning(Kind.PART)] = Field(
        {}, description="Lines, crews or trucks that its sources share."
    )  # type: ignore[assignment]
    capacity: Annotated[AmountOrSeries | None, Meaning(Kind.TIME, per_period=True, from_table=True)] = Field(
        None, description="Of its one resource, if it has one product."
    )
    overtime_cost: Annotated[AmountOrSeries | None, Meaning(Kind.COST, from_table=True)] = Field(
        None, description="For time above that capacity."
    )
    max_overtime: Annotated[AmountOrSeries | None, Meaning(Kind.TIME, per_period=True, from_table=True)] = Field(
        None, description="The most of that overtime in a period."
    )
    loss_limit: Annotated[Amount | None, Meaning(Kind.NUMBER)] = Field(
        None, description="How far it lets its standing fall below zero; by default not at all."
    )

    past_orders: PastOrders = ()

    _keeps_written_order: bool = False

    def in_written_order(self) -> Self:
        """The same section, but its plant lists everything as it was written, and not by name."""
        other = self.model_copy()
        other._keeps_written_order = True
        return other

    @classmethod
    def newer_than(cls, model: type) -> set[str]:
        older = _BEFORE_PLAN_MODELS if hasattr(model, "plan_cost") else _BEFORE_ANY_MODEL
        return as_written(cls).keys() - older

    @property
    def horizon(self) -> int | None:
        """The number of periods, if its own demand shows it."""
        return next((len(item.demand) for item in (self, *self.items.values()) if item.demand), None)

    def normal_form(self, name: str, suppliers: Sequence[str]) -> NormalForm:
        inputs = self._implied_inputs(suppliers) | self.inputs
        of_facility = {field: getattr(self, field) for field in _OF_FACILITY}
        if self.items:
            return NormalForm(self.items, inputs, self.resources, suppliers, shorthand=False, **of_facility)
        resources = dict(self.resources)
        if self.capacity is not None:
            resources[name] = Capacity(**{field: getattr(self, field) for field in _OF_RESOURCE})
        items = {name: self._sole_item(name, inputs)}
        return NormalForm(items, inputs, resources, suppliers, shorthand=True, **of_facility)

    def _implied_inputs(self, suppliers: Sequence[str]) -> dict[str, Input]:
        """An input for each supplier that a recipe names or, with one product, that nothing else buys from."""
        stocks: list[Any] = [self, *self.items.values(), *self.inputs.values()]
        ways: list[Any] = [way for stock in stocks for way in (stock, *stock.sources.values())]
        bought_from = {getattr(way, "supplier", None) for way in ways}
        for given in self.inputs.values():
            bought_from.update(given.sources)
        used = {component for way in ways for component in getattr(way, "uses", ())} - set(self.items)
        implied = {}
        for supplier in suppliers:
            if supplier in used or not (self.items or supplier in bought_from):
                implied[supplier] = Input.model_validate({})
        return implied

    def _sole_item(self, name: str, inputs: Mapping[str, Input]) -> Item:
        """The one product of a section without ``items``. It uses every input, and the section's own capacity."""
        fields = {field: getattr(self, field) for field in _OF_ITEM}
        recipe = {key: given.usage for key, given in inputs.items()}
        on_own_line = {} if self.capacity is None else {"resource": name}

        def completed(way: Way) -> Way:
            if way.supplier or way.outside:
                return way
            changes: dict[str, Any] = {"uses": way.uses or recipe}
            if not way.times():
                changes |= on_own_line
            return way.model_copy(update=changes)

        if self.sources:
            fields["sources"] = {key: completed(way) for key, way in self.sources.items()}
        else:
            fields["uses"] = recipe | self.uses
            fields |= on_own_line
        return Item.model_construct(**fields)

    def beyond_textbook(self, name: str, suppliers: Sequence[str], terms: LotSizingTerms | None = None) -> str | None:
        """The first field that the node model of Chu (2006) does not have."""
        if self.model and self.model.offers("plan_cost"):
            return "model"
        if self.uses:
            return "uses"
        form = self.normal_form(name, suppliers)
        if field := form.beyond_textbook():
            return field
        if terms and terms.whole_units and may_give_fractions(form):
            return "terms.whole_units"
        return None

    def plant(self, name: str, periods: int, suppliers: Sequence[str], terms: LotSizingTerms | None = None) -> Plant:
        form = self.normal_form(name, suppliers)
        refuse([*checks.wrong_lengths(form, periods), *closures.undated(form, terms)])
        if not self._keeps_written_order:
            form = form.sorted_by_name()
        return build_plant(form, periods, self.model, self.beyond_textbook(name, suppliers, terms), terms)

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        form = self.normal_form(name, public.suppliers(name))
        buyers = public.buyers(name)
        if not buyers and self.horizon is None:
            message = "missing; a facility with no buyer faces the market, so give its demand by period"
            yield Problem(message, field="demand")
        yield from self._misplaced()
        yield from checks.unknown_buyers(form, buyers)
        yield from past_order_problems(self.past_orders, buyers, self.items)
        yield from checks.problems(form)
        yield from closures.undated(form, public.terms)
        if public.terms.whole_units:
            yield from checks.never_whole(form)
        if periods := public.terms.horizon or len(public.terms.periods or ()):
            yield from checks.wrong_lengths(form, periods)

    def warnings(self, public: Public[Any], name: str) -> Iterator[str]:
        if public.terms.whole_units:
            yield from forced_lots(self.normal_form(name, public.suppliers(name)), name)
        if self.model and isinstance(self.model.target, PlanShelfLife) and len(public.names) > 1:
            yield (
                f"At {name}, the model shelf-life starts its clock when goods arrive there, so it does not share their "
                "life with other firms. To do that, remove the model and write shelf_life on each stock."
            )

    def _misplaced(self) -> Iterator[Problem]:
        """Fields of the section itself that contradict the way in which it is written."""
        if self.items:
            for field in stated(self, (*_OF_ITEM, *_OF_RESOURCE)):
                owner = "a resource" if field in _OF_RESOURCE else "each item"
                yield Problem(f"this facility has items, so this belongs under {owner}; move it there", field=field)
        elif self.capacity is None:
            for field in stated(self, _OF_RESOURCE):
                yield Problem("overtime is the time above a capacity; add one, or remove this", field=field)
        if self.capacity is not None and self.resource is not None:
            yield Problem("give either a capacity or a resource, and not both", field="capacity")


_OF_FACILITY = ("closed", "change_cost")
"""The fields of a source that a section may give for all its sources."""
_OF_ITEM = [field for field in Item.model_fields if field not in ("resources", *_OF_FACILITY)]
_OF_RESOURCE = [field for field in Capacity.model_fields if field in PlantCosts.model_fields]
"""The fields with which a section of one product describes its item, and its one resource."""
