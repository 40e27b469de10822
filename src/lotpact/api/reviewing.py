"""Reading a finished plan of lots as a planner does."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lotpact.core.atomic import Pathlike, keep_inputs
from lotpact.core.errors import InputError, Problem, about, suggest
from lotpact.core.orders import OrderLine
from lotpact.core.outcome import Outcome
from lotpact.desk.attention import Finding, attention
from lotpact.desk.comparing import SideBySide, side_by_side
from lotpact.desk.why import Why, why
from lotpact.explain.worksheet import CostOfKind, Grid, Worksheet
from lotpact.files.results import read_whole, write_whole
from lotpact.weekly import order_lines


@dataclass(frozen=True)
class Review:
    """What `review` gives. Whatever it says of a facility comes from that facility's own figures."""

    outcome: Outcome

    @cached_property
    def attention(self) -> list[Finding]:
        """The dearest first. What costs nothing follows by kind and size."""
        return attention(self.outcome)

    @property
    def orders(self) -> list[OrderLine]:
        """Each order once, as its buyer has it if that is in view."""
        return order_lines.each_once(self.outcome)

    @property
    def costs(self) -> dict[str, list[CostOfKind]]:
        return {name: list(sheet.costs) for name, sheet in self.outcome.worksheets.items()}

    def why(self, facility: str, name: str, period: int | None = None) -> Why:
        """Of an item's or an input's lots: all of them, or those of a ``period``, which is counted from 1."""
        sheets = self.outcome.worksheets
        if facility not in sheets:
            raise InputError(f"there is no facility '{facility}' in this plan; {suggest(facility, sheets)}")
        sheet: Worksheet = sheets[facility]
        grids: list[Grid] = [grid for grid in sheet.grids if grid.name == name]
        if not grids:
            names = [grid.name for grid in sheet.grids]
            raise InputError(Problem(f"there is no item or input '{name}'; {suggest(name, names)}", facility))
        periods = range(len(grids[0].lots))
        if period is not None and period - 1 not in periods:
            raise InputError(f"there is no period {period}; give one from 1 to {len(periods)}")
        found = [why(sheet, grid, periods if period is None else [period - 1], self.outcome.periods) for grid in grids]
        changes = dict.fromkeys(sentence for own in found for sentence in own.changes)
        return Why([lot for own in found for lot in own.lots], list(changes))

    def against(self, other: Outcome | Pathlike) -> SideBySide:
        """If either plan is one facility's view, so is the comparison."""
        theirs = review(other, viewer=self.outcome.viewer).outcome
        return side_by_side(review(self.outcome, viewer=theirs.viewer).outcome, theirs)

    def save(self, path: Pathlike) -> None:
        """Write the result with its grids, for `review`. It also serves wherever one from ``--json`` does."""
        keep_inputs(self.outcome.sources, path)
        write_whole(Path(path), self.outcome)


def review(result: Outcome | Pathlike, *, viewer: str | None = None) -> Review:
    """What needs attention in a plan of lots, its orders, its costs by kind, and why it is as it is.

    Parameters
    ----------
    result
        An outcome, or a file from `Review.save`, from ``--save`` or from a run of the page.
    viewer
        Keep to what this facility may see.
    """
    if isinstance(result, Outcome):
        outcome = result
    else:
        with about(file=str(result)):
            outcome = order_lines.completed(read_whole(Path(result), carrying=True))
        outcome = outcome.model_copy(update={"sources": (str(result),)})
    if not outcome.worksheets:
        raise InputError("this result has no plan by period to review; give one of the system lot-sizing")
    return Review(outcome.seen_by(viewer) if viewer and viewer != outcome.viewer else outcome)
