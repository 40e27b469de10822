"""Which lines of a bill count. An exploded bill lists a sub-assembly's lines again under each of its uses."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from lotpact.files.bill_lines import BillLine
from lotpact.files.cells import first_cell
from lotpact.files.extracts import Extract
from lotpact.files.questions import Answers, question
from lotpact.files.validity import Window

_Listing = list[BillLine]
"""The lines of one parent that stand between one use of it as a component and the next."""


def lines_that_count(
    table: Extract, lines: Sequence[BillLine], items: Collection[str], *, has_levels: bool
) -> list[BillLine]:
    """The lines whose parents are among the ``items``, without those that are merely listed again, in row order."""
    times_used = Counter(line.component for line in lines)
    counted = []
    for parent, listings in _listings_by_parent(lines, items).items():
        counted += _count_once(table, parent, listings, times_used[parent], has_levels)
    return sorted(counted, key=lambda line: first_cell(line.row).row)


def _listings_by_parent(lines: Sequence[BillLine], items: Collection[str]) -> dict[str, list[_Listing]]:
    listings = defaultdict[str, list[_Listing]](lambda: [[]])
    for line in lines:
        listings[line.component].append([])  # each use of a part starts a new listing of it
        if line.parent in items:
            listings[line.parent][-1].append(line)
    return {parent: [listing for listing in found if listing] for parent, found in listings.items()}


def _count_once(
    table: Extract, parent: str, listings: Sequence[_Listing], times_used: int, has_levels: bool
) -> list[BillLine]:
    """The lines that make up one unit of a parent, which the bill uses so many times as a component."""
    lines = [line for listing in listings for line in listing]
    first_by_component: dict[tuple[str, Window], BillLine] = {}
    for line in lines:
        first_by_component.setdefault((line.component, line.window), line)
    if table.options.repeats == "once":
        return list(first_by_component.values())
    if table.options.repeats in ("add", "sum") or len(first_by_component) == len(lines) or times_used < 2:
        return lines
    if len(listings) > 1 and _are_alike(listings):
        return listings[0]
    if len(listings) == 1:
        # A bill that is sorted by level has all the copies of a listing in one run.
        copies = math.gcd(*Counter(map(_content, lines)).values())
        if has_levels and copies == times_used:
            return _one_copy(lines, copies)
        if copies == 1:
            return lines
    text = (
        f"'{parent}' is used in several places, and its lines are repeated, perhaps with multiplied "
        "quantities; say how they count"
    )
    answers: Answers = {"They add up": {"repeats": "add"}, "The first counts, as one unit's": {"repeats": "once"}}
    raise question(table, text, answers, rows=[line.row for line in lines])


def _content(line: BillLine) -> tuple[str, float, Window]:
    """What two lines of one parent have in common if one repeats the other."""
    return line.component, round(line.quantity, 9), line.window


def _are_alike(listings: Sequence[_Listing]) -> bool:
    contents = {tuple(sorted(map(_content, listing))) for listing in listings}
    return len(contents) == 1


def _one_copy(lines: Sequence[BillLine], copies: int) -> list[BillLine]:
    """The earliest lines that make up one copy, of lines that are so many ``copies`` of one listing."""
    occurrences = Counter(map(_content, lines))
    still_wanted = {content: times // copies for content, times in occurrences.items()}
    kept = []
    for line in lines:
        content = _content(line)
        if still_wanted[content]:
            still_wanted[content] -= 1
            kept.append(line)
    return kept
