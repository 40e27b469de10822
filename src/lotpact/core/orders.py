"""The order line, from which the terminal, the page and every export show what is to be made, bought and shipped."""

import datetime
from typing import Any, Literal, NamedTuple, Self

Verb = Literal["makes", "buys", "ships"]
ChangeKind = Literal["new", "moved", "resized", "moved and resized", "cancelled"]


class OrderLine(NamedTuple):
    """One lot or order, as one facility has it. Periods are counted from 1.

    A line that is cancelled stays for one agreement, with a quantity of 0.
    """

    number: str
    """It stays when the order moves or is resized, and both firms have the same. A proposal's new order has none."""
    facility: str
    does: Verb
    item: str
    party: str
    """The other firm, or else the source."""
    quantity: float
    period: int
    """In which it starts or is shipped."""
    date: datetime.date | None = None
    due_period: int | None = None
    """In which it is in stock. A supplier does not know that of its buyers' orders."""
    due_date: datetime.date | None = None
    supplier_item: str | None = None
    """Given for an order between firms, and for no other."""
    unit: str | None = None
    price: float | None = None
    """For one unit."""
    firm: bool = False
    change: ChangeKind | None = None
    """Since the last agreement."""
    was_quantity: float | None = None
    was_period: int | None = None
    was_date: datetime.date | None = None
    is_input: bool = False
    """Whether the ``item`` stands under the facility's inputs. An item of its own may be bought too."""

    @property
    def heading(self) -> tuple[str, str, str, str]:
        return self.facility, self.does, self.item, self.party

    @property
    def first_period(self) -> int:
        """The first that it touches, now or as it was."""
        return min(self.period, self.was_period or self.period)

    def after(self, elapsed: int) -> Self:
        """With its periods counted from a start that is so much later."""
        due_period = None if self.due_period is None else self.due_period - elapsed
        return self._replace(period=self.period - elapsed, due_period=due_period)

    def cancelled(self) -> Self:
        before = self._replace(was_quantity=self.quantity, was_period=self.period, was_date=self.date)
        return before._replace(change="cancelled", quantity=0.0, due_period=None, due_date=None, price=None, firm=False)

    def to_dict(self) -> dict[str, Any]:
        """Without the fields that are empty."""
        fields = {name: value for name, value in self._asdict().items() if value is not None}
        return {name: str(value) if isinstance(value, datetime.date) else value for name, value in fields.items()}
