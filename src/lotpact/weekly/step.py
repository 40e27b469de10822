"""The one step from an agreement to the next period, for the terminal, the page, a firm's folder and a season."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from lotpact.core.outcome import Outcome
from lotpact.core.statement import Reason
from lotpact.networks.public import Public
from lotpact.weekly import billing, statement
from lotpact.weekly.agreement import Agreement, refuse_other_currency
from lotpact.weekly.dates import refuse_other_days, start_of
from lotpact.weekly.opening import SYSTEM, Minutes
from lotpact.weekly.order_lines import horizon_of, with_orders

if TYPE_CHECKING:
    from lotpact.weekly.remaining import BroughtForward, RemainingPlan


@dataclass(frozen=True)
class Step:
    """With no ``elapsed`` it is a first run. With no ``last`` otherwise, the party has only now joined."""

    last: Agreement | None = None
    elapsed: int | None = None
    closes: bool = False
    """The user has asked to close the account."""
    later: Sequence[Agreement] | None = None
    """If ``last`` is not the latest, because a firm has lost some: the agreements since, as far as they are known."""
    missed: float = 0.0
    """The firm's transfers under those."""

    def brought_forward(self, name: str, public: Public[Any]) -> "BroughtForward":
        from lotpact.weekly.remaining import BroughtForward  # numba is slow to import

        last = self.last
        elapsed = self.elapsed or 0
        if last is None or name not in last.carried:
            return BroughtForward.of_newcomer()
        refuse_other_currency(last, public.terms.currency)
        refuse_other_days(last, elapsed, len(last.carried[name].costs), public.terms)
        account = last.account_after(name, elapsed)
        account = account.model_copy(update={"received": account.received + self.missed})
        later = None
        if self.later is not None:
            later = tuple(_remaining(own, name, elapsed - (own.period - last.period)) for own in self.later)
        reasons = tuple(self._reasons_to_close(last, name, public))
        plan = replace(
            _remaining(last, name, elapsed), received=account.received, reasons_to_close=reasons, later=later
        )
        return BroughtForward.after(last.carried[name], account, plan)

    def last_standing(self, name: str) -> float:
        """In the last statement that the firm holds."""
        latest = self.later[-1] if self.later else self.last
        return latest.standing(name) if latest else 0.0

    def _reasons_to_close(self, last: Agreement, name: str, public: Public[Any]) -> Iterator[Reason]:
        """Whoever joins or leaves has a link, so that some firm which stays will notice."""
        carried = last.carried[name]
        buyers = set(public.buyers(name))
        if self.closes:
            yield "asked"
        if carried.buyers is None:
            has_other_buyers = not buyers.issuperset(carried.memory.sales)
        else:
            has_other_buyers = buyers != set(carried.buyers)
        if has_other_buyers or set(carried.suppliers) != set(public.suppliers(name)):
            yield "network"
        if (self.elapsed or 0) > len(carried.costs):
            yield "lapsed"

    def with_statement(
        self, outcome: Outcome, public: Public[Any], teller: str | None, identity: str | None
    ) -> Outcome:
        """A run's outcome with its dates, its statement, the warnings that follow from that, and its order lines.

        ``identity`` makes the statement's reference. A proposal has none.
        """
        outcome = outcome.model_copy(update={"start": start_of(public.terms), "elapsed": self.elapsed})
        if public.system != SYSTEM or not (outcome.carried or outcome.minutes):
            return outcome
        minutes = outcome.minutes[0] if outcome.minutes else _minutes_without_teller(outcome)
        is_as_you_go = public.terms.pays_as_you_go and bool(outcome.minutes)
        fields = {
            "payment": "as-you-go" if is_as_you_go else "upfront",
            "paid_periods": minutes.paid_periods,
            "previous": self.last.name if self.last else None,
        }
        outcome = outcome.model_copy(update=fields)
        drawn_up = billing.draw_up(outcome, public, self, minutes, teller, identity)
        outcome = statement.with_warnings(outcome.model_copy(update={"statement": drawn_up}), public.terms)
        return with_orders(outcome, self.last.orders if self.last else ())


def _remaining(agreement: Agreement, name: str, elapsed: int) -> "RemainingPlan":
    from lotpact.weekly.remaining import RemainingPlan  # numba is slow to import

    settled = agreement.status == "agreed"
    statement = agreement.statement
    on_hold = bool(statement and statement.suspended and not statement.closed)
    agreed = agreement.carried[name].memory
    paid_today = None
    if settled and not elapsed and agreed.change_if_alone is not None:
        paid_today = agreement.paid_periods
    return RemainingPlan(agreed, elapsed, 0.0, settled, agreement.periods, on_hold, paid_today)


def _minutes_without_teller(outcome: Outcome) -> Minutes:
    """The published protocols pay for the whole horizon."""
    horizon = horizon_of(outcome)
    return Minutes(None, horizon if outcome.status == "agreed" else 0, broken=False, closing=None)
