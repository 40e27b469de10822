"""The public terms of each system: what all facilities agree on before they start."""

import datetime
import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from lotpact.core.messages import Frozen
from lotpact.core.phrasing import duration
from lotpact.fields.days import Days, Workdays
from lotpact.fields.values import MAX_PERIODS, Amount, Count, Duration, Name, Positive, Whole

DOUBLINGS = 32
"""Every search over powers of two ends at this many doublings of the base period."""

SOLE_PRODUCT = ""
"""The name of the product where a scenario has just one, and does not name it."""

TimeUnit = Literal["year", "quarter", "month", "week", "day", "hour", "period"]


class Terms(Frozen):
    """What every system has."""

    time_unit: TimeUnit = Field("period", description="What rates are per, and what intervals count.")
    surplus: Literal["supplier", "equal"] = Field("supplier", description="Who keeps the gain.")

    def timing(self) -> dict[str, Any]:
        """The fields in which an outcome says how it counts time."""
        return {"time_unit": self.time_unit}

    def weight(self, facility: str) -> float:
        """How much a facility counts when the gain is shared equally."""
        return 1

    def clock(self, length: float) -> str:
        return duration(length, self.time_unit)

    def stated(self) -> dict[str, Any]:
        """The terms as a file holds them."""
        return self.model_dump(mode="json", exclude_none=True)


class PowerOfTwoTerms(Terms):
    """Intervals are the base period, doubled any number of times."""

    base_period: Duration = Field(1.0, description="The shortest interval.")
    max_period: Duration | None = Field(None, description="The longest interval of a buyer.")

    @cached_property
    def ladder(self) -> tuple[float, ...]:
        """The interval at each level."""
        return tuple(self.base_period * 2**level for level in range(DOUBLINGS + 1))

    @cached_property
    def buyer_ladder(self) -> tuple[float, ...]:
        """The intervals that a buyer may use."""
        return tuple(t for t in self.ladder if t <= (self.max_period or math.inf) * (1 + 1e-9))

    @property
    def real_limits(self) -> tuple[float, float]:
        """Where a search over real intervals ends, if a cost of zero would drive it to nothing or to infinity."""
        return self.base_period / 2**DOUBLINGS, self.ladder[-1]

    @property
    def buyer_limits(self) -> tuple[float, float]:
        return self.real_limits[0], min(self.max_period or math.inf, self.ladder[-1])

    def level(self, interval: float, tolerance: float = 1e-9) -> int | None:
        """The level of an interval, or ``None`` if it is not on the ladder."""
        doublings = math.log2(interval / self.base_period)
        level = round(doublings)
        return level if 0 <= level <= DOUBLINGS and abs(doublings - level) <= tolerance else None

    @model_validator(mode="after")
    def _room(self) -> Self:
        if not self.buyer_ladder:
            raise ValueError("max_period is shorter than base_period; lengthen it")
        return self


class HubTerms(PowerOfTwoTerms):
    """Terms of ``warehouse`` and ``vendor``."""

    time_unit: TimeUnit = Field("year", description="What rates are per, and what intervals count.")
    base_period: Duration = Field(description="The shortest interval.")


class SharedWarehouseTerms(PowerOfTwoTerms):
    truck_capacity: Positive | None = Field(None, description="If given, order costs of retailers are per truck.")


class PoissonWarehouseTerms(Terms):
    truck_capacity: Count | None = Field(None, description="The largest batch size of a retailer.")


class WorkingTime(Frozen):
    workdays: Workdays | None = Field(
        None, description="The days of the week that are worked, if not Monday to Friday."
    )
    holidays: Days | None = Field(None, description="Dates, or ranges of them, that are no working days.")


class LotSizingTerms(WorkingTime, Terms):
    time_unit: Literal[TimeUnit, "working day"] = Field("period", description="The length of a period.")  # type: ignore[assignment]
    periods: Annotated[tuple[Name, ...], Field(max_length=MAX_PERIODS)] | None = Field(
        None, description="A label for each period."
    )
    theta: Positive = Field(1.0, description="Scales the step size of the HLH protocols.")
    max_iterations: Count = Field(100, description="The most iterations on one link in the HLH protocols.")
    max_rounds: Count = Field(100, description="The most rounds of the tariff protocol.")
    tolerance: Amount = Field(0.0005, description="Tariff stops at this gap, as a share of the possible saving.")
    effort: Annotated[Positive, Field(le=1000)] = Field(1.0, description="Scales the search of the sealed protocol.")
    frozen: Annotated[Whole, Field(le=MAX_PERIODS)] = Field(0, description="Periods whose orders stay as last agreed.")
    payment: Literal["as-you-go", "upfront"] | None = Field(
        None, description="Whether an agreement pays for its first periods, or by default for its whole horizon."
    )
    shares: dict[Name, Amount] | None = Field(
        None, description="Under 'surplus: equal', the weight of each facility in the gain, if that is not 1."
    )
    currency: Name | None = Field(None, description="What statements count money in, such as EUR.")
    start: datetime.date | None = Field(None, description="A date in the first period, for dated demand.")
    horizon: Annotated[Count, Field(le=MAX_PERIODS)] | None = Field(None, description="The number of periods.")
    whole_units: bool = Field(False, description="Lots are whole numbers where a stock counts pieces, or has no unit.")

    @model_validator(mode="after")
    def _one_horizon(self) -> Self:
        if self.periods and self.horizon not in (None, len(self.periods)):
            raise ValueError(f"the horizon is {self.horizon}, but {len(self.periods)} periods are labelled; change one")
        return self

    @field_validator("holidays")
    @classmethod
    def _of_working_days(cls, holidays: Any, info: ValidationInfo) -> Any:
        if holidays and info.data.get("time_unit", "working day") != "working day":
            raise ValueError("these are for 'time_unit: working day'; set that, or list the days under closed instead")
        return holidays

    @property
    def pays_as_you_go(self) -> bool:
        return self.payment == "as-you-go"

    def weight(self, facility: str) -> float:
        return (self.shares or {}).get(facility, 1)

    def timing(self) -> dict[str, Any]:
        working_time = {"workdays": self.workdays, "holidays": self.holidays}
        return super().timing() | {"periods": self.periods, "by_period": True} | working_time

    def stated(self) -> dict[str, Any]:
        """Without the newer terms' usual values, so that older logs and folders still describe the same run."""
        usual = (("effort", 1), ("frozen", 0), ("whole_units", False))
        return {name: value for name, value in super().stated().items() if (name, value) not in usual}


class ConsolidationTerms(Terms):
    base_period: Duration = Field(1.0, description="Shipment intervals are multiples of this.")
    groups: dict[Name, tuple[str, ...]] = Field(description="The retailers that share each shipment.")
    emissions_cap: Amount | None = Field(None, description="The most emissions per time unit.")
    emissions_price: Amount = Field(0.0, description="What the warehouse pays for a unit of emissions.")

    @cached_property
    def group_of(self) -> dict[str, str]:
        return {retailer: group for group, members in self.groups.items() for retailer in members}


class SplitDeliveryTerms(Terms):
    delivery: Literal["partial", "complete", "mixed"] = Field(
        description="What the warehouse does with an order that it can fill only in part."
    )
