"""The private section of a facility in lot sizing."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

from pydantic import Field

from lotpact.agents.blur import Blurrable
from lotpact.agents.costs.lots import checks
from lotpact.agents.costs.lots.building import build_plant
from lotpact.agents.costs.lots.fields import TEXTBOOK, Capacity, Input, Item, Way, stated
from lotpact.agents.costs.lots.normal_form import NormalForm
from lotpact.agents.models import PlanShelfLife
from lotpact.core.errors import Problem, refuse, suggest
from lotpact.inventory.lots.plant import Plant
from lotpact.networks.fields import Amount, AmountOrSeries, Name
from lotpact.networks.public import Public

_OF_ITEM = [field for field in Item.model_fields if field != "resources"]
_OF_RESOURCE = ("capacity", "overtime_cost", "max_overtime")


class PlantCosts(Blurrable, Item):
    """Without ``items``, the section's own fields describe one item that is named after the facility."""

    hooks = ("setup", "order", "plan_cost")
    shipped: ClassVar[Mapping[str, type]] = {"shelf-life": PlanShelfLife}
    newest = frozenset(
        (
            "sources",
            "fixed",
            "yield",
            "max_lot",
            "price",
            "unit",
            "below_safety_cost",
            "lost_sale_cost",
            "max_overtime",
            "loss_limit",
        )
    )
    recent = Blurrable.recent | newest | {"items", "resources", *_OF_RESOURCE} | set(_OF_ITEM) - TEXTBOOK

    items: dict[Name, Item] = Field({}, description="What it makes or sells, if that is more than one product.")
    inputs: dict[Name, Input] = Field({}, description="What it buys.")
    resources: dict[Name, Capacity] = Field({}, description="Lines, crews or trucks that its sources share.")  # type: ignore[assignment]
    capacity: AmountOrSeries | None = Field(None, description="Of its one resource, if it has one product.")
    overtime_cost: AmountOrSeries | None = Field(None, description="For time above that capacity.")
    max_overtime: AmountOrSeries | None = Field(None, description="The most of that overtime in a period.")
    loss_limit: Amount | None = Field(
        None, description="The largest share of a joint loss that it takes; 0 as an agent."
    )

    @property
    def horizon(self) -> int | None:
        """The number of periods, if its own demand shows it."""
        return next((len(item.demand) for item in (self, *self.items.values()) if item.demand), None)

    def apart(self, key: str, blur: float) -> Self:
        return super().apart(key, blur).model_copy(update={"loss_limit": self.loss_limit or 0.0})

    def normal_form(self, name: str, suppliers: Sequence[str]) -> NormalForm:
        stocks: list[Any] = [self, *self.items.values(), *self.inputs.values()]
        ways: list[Any] = [way for stock in stocks for way in (stock, *stock.sources.values())]
        named = {getattr(way, "supplier", None) for way in ways}.union(
            *(given.sources for given in self.inputs.values())
        )
        used = {component for way in ways for component in getattr(way, "uses", ())} - set(self.items)
        implied = (s for s in suppliers if s in used or not (self.items or s in named))
        inputs = {supplier: Input.model_validate({}) for supplier in implied} | self.inputs
        if self.items:
            return NormalForm(self.items, inputs, self.resources, suppliers, False)
        fields, resources = {field: getattr(self, field) for field in _OF_ITEM}, dict(self.resources)
        recipe, line = {key: given.usage for key, given in inputs.items()}, {}
        if self.capacity is not None:
            line, resources[name] = (
                {"resource": name},
                Capacity(**{field: getattr(self, field) for field in _OF_RESOURCE}),
            )

        def made(way: Way) -> Way:
            return way.model_copy(update={"uses": way.uses or recipe} | ({} if way.times() else line))

        if self.sources:
            fields["sources"] = {
                key: way if way.supplier or way.outside else made(way) for key, way in self.sources.items()
            }
        else:
            fields |= {"uses": recipe | self.uses} | line
        return NormalForm({name: Item.model_construct(**fields)}, inputs, resources, suppliers, True)

    def beyond_textbook(self, name: str, suppliers: Sequence[str]) -> str | None:
        whole = self.model and self.model.offers("plan_cost")
        return "model" if whole else "uses" if self.uses else self.normal_form(name, suppliers).beyond_textbook()

    def plant(self, name: str, periods: int, suppliers: Sequence[str]) -> Plant:
        refuse(checks.wrong_lengths(form := self.normal_form(name, suppliers), periods))
        return build_plant(form, periods, self.model, self.beyond_textbook(name, suppliers))

    def problems(self, public: Public[Any], name: str) -> Iterator[Problem]:
        form, buyers = self.normal_form(name, public.suppliers(name)), public.buyers(name)
        if not buyers and self.horizon is None:
            message = "missing; a facility with no buyer faces the market, so give its demand by period"
            yield Problem(message, field="demand")
        for field in stated(self, (*_OF_ITEM, *_OF_RESOURCE) if self.items else ()):
            home = "a resource" if field in _OF_RESOURCE else "each item"
            yield Problem(f"this facility has items, so this belongs under {home}; move it there", field=field)
        for field in stated(self, _OF_RESOURCE if self.capacity is None and not self.items else ()):
            yield Problem("overtime is the time above a capacity; add one, or remove this", field=field)
        if self.capacity is not None and self.resource is not None:
            yield Problem("give either a capacity or a resource, and not both", field="capacity")
        for key, item in form.items.items():
            for buyer in (buyer for buyer in item.price if buyer not in buyers) if isinstance(item.price, dict) else ():
                message = f"'{buyer}' is not one of its buyers; {suggest(buyer, buyers)}"
                yield Problem(message, field=form.field("items", key, f"price.{buyer}"))
        yield from checks.problems(form)
        if periods := public.terms.horizon or len(public.terms.periods or ()):
            yield from checks.wrong_lengths(form, periods)
