"""What a negotiation, a solver or an evaluation comes to."""

import datetime
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, SkipValidation, model_serializer

from lotpact.core.errors import InputError, suggest
from lotpact.core.messages import Message
from lotpact.core.money import Account, Payment, transfers_in_cents, whole_cents_by_name
from lotpact.core.orders import OrderLine
from lotpact.core.phrasing import money, percent, plan_in_words
from lotpact.core.statement import Statement

if TYPE_CHECKING:
    import pandas as pd

RESULT_VERSION = 1
Plan = dict[str, Any]
_KNOWN_TO_ALL = (
    *("system", "protocol", "method", "status", "rounds", "log_digest", "sources"),
    *("time_unit", "periods", "by_period", "start", "elapsed", "paid_periods", "payment", "previous", "what_if"),
    *("workdays", "holidays"),
)
_ONLY_IF_GIVEN = (
    *("protocol", "method", "periods", "start", "elapsed", "workdays", "holidays"),
    *("payment", "paid_periods", "previous", "statement", "what_if"),
)
WHAT_IF = "This is a what-if, made with trial changes to the figures. It is no agreement unless it is adopted."


class Rounded(NamedTuple):
    """A row of a table of costs, in whole cents."""

    before: float | None
    after: float
    transfer: float
    saving: float | None


class Entry(BaseModel):
    """One facility's part of an outcome. A system may add figures, such as ``fill_rate``.

    ``cost`` is before transfers, and ``transfer`` is money received. With an account, ``standing`` is what the
    facility has gained if the partnership ends after the periods that are paid for.
    """

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    plan: Plan
    cost: float
    baseline_cost: float | None = None
    transfer: float = 0.0
    account: Account | None = None
    standing: float | None = None

    @property
    def saving(self) -> float | None:
        """How much better off the facility is than without coordination, after transfers, since its account opened."""
        if self.standing is not None:
            return self.standing
        before = self.account.balance if self.account else 0.0
        return None if self.baseline_cost is None else self.baseline_cost - self.cost + self.transfer + before

    @model_serializer(mode="wrap")
    def _account_if_any(self, dump: SerializerFunctionWrapHandler) -> Any:
        return {
            key: value for key, value in dump(self).items() if key not in ("account", "standing") or value is not None
        }


class Outcome(BaseModel):
    """A plan for every facility, with its costs. A system may add figures, such as ``gap``."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    version: int = RESULT_VERSION
    system: str
    protocol: str | None = None
    method: str | None = None
    status: str
    time_unit: str
    workdays: tuple[str, ...] | None = None
    holidays: tuple[str, ...] | None = None
    periods: tuple[str, ...] | None = None
    rounds: int | None = None
    message_count: int | None = Field(None, serialization_alias="messages")
    total_cost: float
    baseline_cost: float | None
    log_digest: str | None = None
    facilities: dict[str, Entry]
    payments: tuple[Payment, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    start: datetime.date | None = None
    elapsed: int | None = None
    """The periods since the agreement that this one follows on from, if there is one."""
    previous: str | None = None
    """The name of that agreement: the digest of its log or, across firms, what all the firms know it by."""
    payment: str | None = None
    paid_periods: int | None = None
    """The first periods, for which the transfers pay."""
    statement: Statement | None = None
    what_if: bool | None = None
    """True if the scenario had ``edits``."""

    # The rest is not printed by `to_dict` as it stands.
    by_period: bool = Field(False, exclude=True, repr=False)
    """Whether the costs are those of a horizon, and not rates."""
    carried: SkipValidation[Mapping[str, Callable[[], Any]]] = Field({}, exclude=True, repr=False)
    """For each facility, a function that gives the record which it needs to plan again later."""
    worksheets: SkipValidation[Mapping[str, Any]] = Field({}, exclude=True, repr=False)
    """Each facility's plan as its system lays it out for display."""
    orders: SkipValidation[Sequence[OrderLine]] = Field((), exclude=True, repr=False)
    """In lot sizing, every facility's order lines. An order between firms has one at each end."""
    cents: Mapping[str, tuple[int, int]] | None = Field(None, exclude=True, repr=False)
    """`in_cents`, where it does not follow from this outcome alone, as in one party's view."""
    minutes: SkipValidation[Sequence[Any]] = Field((), exclude=True, repr=False)
    """What each party noted of the run for the statement."""
    messages: SkipValidation[tuple[Message, ...]] = Field((), exclude=True, repr=False)
    history: tuple[dict[str, int], ...] = Field((), exclude=True, repr=False)
    sources: tuple[str, ...] = Field((), exclude=True, repr=False)
    """The files that were read, which no output may replace."""
    viewer: str | None = Field(None, exclude=True, repr=False)
    own_notes: SkipValidation[Mapping[str, tuple[str, ...]]] = Field({}, exclude=True, repr=False)
    """The notes and warnings that each facility may see."""

    @classmethod
    def of(cls, facilities: Mapping[str, Entry], **fields: Any) -> "Outcome":
        """Add up the facilities' entries."""
        baselines = [e.baseline_cost for e in facilities.values() if e.baseline_cost is not None]
        return cls(
            facilities=dict(facilities),
            total_cost=math.fsum(entry.cost for entry in facilities.values()),
            baseline_cost=math.fsum(baselines) if len(baselines) == len(facilities) else None,
            **fields,
        )

    def seen_by(self, name: str) -> "Outcome":
        """Only what one facility may see: its own plan and costs, its own links and its own transfer."""
        if name not in self.facilities:
            raise InputError(f"there is no facility '{name}'; {suggest(name, self.facilities)}")
        notes = self.own_notes.get(name, ())
        return Outcome.of(
            {name: self.facilities[name]},
            payments=[payment for payment in self.payments if name in (payment.payer, payment.payee)],
            worksheets={key: sheet for key, sheet in self.worksheets.items() if key == name},
            orders=[line for line in self.orders if line.facility == name],
            notes=notes,
            own_notes={name: notes},
            carried={key: own for key, own in self.carried.items() if key == name},
            cents={name: self.in_cents()[name]},
            statement=self.statement and self.statement.seen_by(name),
            warnings=(WHAT_IF,) if self.what_if else (),
            viewer=name,
            **{field: getattr(self, field) for field in _KNOWN_TO_ALL},
        )

    @property
    def saving(self) -> float | None:
        """The saving against the uncoordinated plan; negative if this plan is dearer. A viewer's is its own."""
        if self.viewer in self.facilities:
            return self.facilities[self.viewer].saving
        before = math.fsum(entry.account.balance for entry in self.facilities.values() if entry.account)
        return None if self.baseline_cost is None else self.baseline_cost - self.total_cost + before

    @property
    def is_on_account(self) -> bool:
        """Whether the money is told as a statement of account, and not as one horizon's saving."""
        return self.elapsed is not None or self.payment == "as-you-go"

    @property
    def gain(self) -> float | None:
        """The saving as it is shown. On an account, that is the sum of the standings."""
        if self.statement and (self.is_on_account or self.viewer):
            return self.statement.standing
        return self.saving

    @property
    def plan(self) -> dict[str, Plan]:
        """Every facility's plan, as `lotpact.evaluate` takes it."""
        return {name: entry.plan for name, entry in self.facilities.items()}

    @property
    def per(self) -> str:
        """What the costs are per: a plan by period has a horizon, and any other plan has a rate."""
        if self.by_period:
            return "over the horizon"
        return "an hour" if self.time_unit == "hour" else f"a {self.time_unit}"

    def title(self) -> str:
        title = f"{self.system}, {self.protocol or self.method or 'given plan'}"
        return f"{title} (what-if)" if self.what_if else title

    def headline(self) -> str:
        """The cost and the saving in one sentence. A teller has neither, and sees the money that it passes on."""
        cost = f"{'Its own' if self.viewer else 'Total'} cost {money(self.total_cost)} {self.per}"
        if self.status == "declined":
            no_deal = "No deal: every facility goes alone."
            return f"{no_deal} {cost}." if self.facilities else no_deal
        if not self.facilities:
            paid_in = math.fsum(own.amount for own in self.payments_in_cents() if own.payer != self.viewer)
            return f"Agreed, with {money(paid_in)} to be paid."
        if self.status == "infeasible":
            return f"{cost}, for a plan that cannot be carried out. Under 'before' stands the cost of going alone."
        gain = self.gain
        if gain is None or not self.baseline_cost:
            return f"{cost}."
        result = f"{'loss' if gain < -0.005 else 'gain'} of {money(abs(gain))}"
        if self.elapsed is not None:
            return f"{cost}. Since the account opened, cooperating comes to a {result}."
        if self.is_on_account and self.viewer:
            return f"{cost}. The periods that are paid for come to a {result}."
        saving = self.saving if self.is_on_account else gain
        assert saving is not None
        return f"{cost}: a saving of {money(saving)} ({percent(saving / abs(self.baseline_cost), 1)})."

    @property
    def transfers_match_costs(self) -> bool:
        """Whether both are for the same periods, so that they can be added up."""
        return self.payment != "as-you-go" and self.elapsed is None

    def in_cents(self) -> Mapping[str, tuple[int, int]]:
        """Each facility's earlier transfers and this one in whole cents, which add up over facilities and periods.

        They are rounded here only if neither the teller nor a statement has done that already.
        """
        if self.cents:
            return self.cents
        if self.statement:
            return self.statement.stated_cents()
        names = sorted(self.facilities)  # the first gets an odd cent
        entries = [self.facilities[name] for name in names]
        received = [entry.account.received if entry.account else 0.0 for entry in entries]
        cents = transfers_in_cents(received, [entry.transfer for entry in entries])
        return dict(zip(names, cents, strict=True))

    def rounded(self) -> dict[str, Rounded]:
        """Each facility's figures as tables show them. They agree with the statement to the cent, if there is one."""
        transfers = self.in_cents()
        costs = whole_cents_by_name({name: entry.cost for name, entry in self.facilities.items()})
        rows = {}
        for name, entry in self.facilities.items():
            _, transfer = transfers[name]
            row = Rounded(_to_cents(entry.baseline_cost), round(entry.cost, 2), transfer / 100, _to_cents(entry.saving))
            if self.statement:
                standing = self.statement.lines[name].standing
                row = row._replace(after=costs[name] / 100, saving=standing)
                if not self.is_on_account:
                    row = row._replace(before=round(row.after + standing - row.transfer, 2))
            rows[name] = row
        return rows

    def rounded_total(self) -> Rounded:
        if not self.statement:
            return Rounded(_to_cents(self.baseline_cost), round(self.total_cost, 2), 0.0, _to_cents(self.saving))
        rows = self.rounded().values()
        return Rounded(*(round(math.fsum(column), 2) + 0.0 for column in zip(*rows, strict=True)))

    def payments_in_cents(self) -> list[Payment]:
        """What is to be paid."""
        return list(self.statement.payments) if self.statement else self.rounded_payments()

    def rounded_payments(self) -> list[Payment]:
        """Through a teller, each is a facility's whole transfer, so those too add up."""
        cents = self.in_cents()
        found = []
        for payer, payee, amount in self.payments:
            rounded = round(amount, 2)
            firms = [name for name in (payer, payee) if name in cents]
            if len(firms) == 1:
                _, transfer = cents[firms[0]]
                if abs(abs(transfer) - 100 * amount) < 2:
                    rounded = abs(transfer) / 100
            if rounded:
                found.append(Payment(payer, payee, rounded))
        return found

    def __getstate__(self) -> dict[Any, Any]:
        """What is carried is worked out only when it is asked for, from parts that may not be copied."""
        state = super().__getstate__()
        carried = {name: partial(copy, own()) for name, own in self.carried.items()}
        return state | {"__dict__": state["__dict__"] | {"carried": carried}}

    def to_dict(self, *, carrying: bool = True) -> dict[str, Any]:
        """The result as ``--json`` prints it. Without ``carrying`` it is smaller, and no run can follow on from it."""
        absent = {name for name in _ONLY_IF_GIVEN if getattr(self, name) is None}
        if self.protocol is None:
            absent |= {"rounds", "message_count", "log_digest"}
        result = self.model_dump(mode="json", by_alias=True, exclude=absent | {"payments"})
        if carrying and self.orders:
            result["orders"] = [line.to_dict() for line in self.orders]
        if self.protocol is None:
            for entry in result["facilities"].values():
                del entry["transfer"]
            return result
        result["payments"] = [payment._asdict() for payment in self.payments]
        if carrying and self.carried:
            result["carried"] = {name: record().model_dump(mode="json") for name, record in self.carried.items()}
        return result

    def figures(self, name: str) -> dict[str, Any]:
        """A facility's entry without its plan, and without an account that is still empty."""
        hidden = {"plan"}
        if self.elapsed is None:
            hidden.add("account")
        if not self.is_on_account:
            hidden.add("standing")
        return self.facilities[name].model_dump(exclude=hidden)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each facility: its costs, its transfer and each decision of its plan."""
        import pandas as pd

        rows = {
            name: self.figures(name) | {"saving": entry.saving} | dict(flatten(entry.plan))
            for name, entry in self.facilities.items()
        }
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="facility"))

    def _repr_html_(self) -> str:
        def row(tag: str, *cells: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        rows = [row("th", "facility", "plan", "before", "after", "transfer", "saving")]
        for name, figures in self.rounded().items():
            plan = "; ".join(plan_in_words(self.facilities[name].plan, self.time_unit, self.periods))
            rows.append(row("td", name, plan, *map(money, figures)))
        rows.append(row("th", "total", "", *map(money, self.rounded_total())))
        title = escape(f"{self.title()}: {self.status}")
        notes = "".join(f"<p>{escape(note)}</p>" for note in (*self.warnings, *self.notes))
        return f"<table><caption>{title}</caption>{''.join(rows)}</table>{notes}"


def _to_cents(amount: float | None) -> float | None:
    return None if amount is None else round(amount, 2) + 0.0


def baseline_stands(refusal: str | None) -> tuple[str, ...]:
    """The warning for a result with the status "declined"."""
    return (f"There is no deal: {refusal}. Every facility goes alone, and no money moves.",) if refusal else ()


def flatten(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested mappings, under dotted names."""
    for key, value in fields.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
