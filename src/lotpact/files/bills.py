"""A bill of materials: flat, exploded, indented or by level."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lotpact.core.errors import InputError, Problem, about, refuse
from lotpact.files import screening
from lotpact.files.cells import Row
from lotpact.files.extracts import Extract, TableFile, extract, line_of
from lotpact.files.headers import describing, headed
from lotpact.files.records import Records
from lotpact.files.text import Reading
from lotpact.files.units import Units
from lotpact.files.vocabulary import heads, known_unit, squashed

ROLES = ("parent", "component", "quantity", "level", "base", "scrap", "unit")


class Line(NamedTuple):
    parent: str
    component: str
    row: Row


def read_bill(
    path: Path, source: TableFile, facility: str, items: Collection[str], units: Units, outer: Reading
) -> Records:
    """What each item uses. Lines for one component in one parent add up, unless the parent is merely listed again."""

    def telling(row: Row) -> bool:
        return len(row) > 1 and bool(
            headed(row, "component") or (headed(row, "item", "level") and headed(row, "usage"))
        )

    with about(file=str(path)):
        table = extract(path, source, facility, "bom", telling, outer)
        table.only_roles(ROLES)
        if not table.rows:
            if not table.shared:
                table.reading.assumed.append(
                    f"The bill of materials in {path.name} is empty, so no item of {facility} uses anything."
                )
            return Records({}, {})
        columns, steps = _columns(table)
        screening.drop_totals(table, [columns["component"]] if "component" in columns else steps[:1], None, items)
        screening.honour_status(table, history=False)
        screening.ask_about_selectors(table)
        table.pass_over([*describing(table.header), *headed(table.header, "bill describing", "item", "money")])
        refuse(
            problem
            for column, cell in table.header.items()
            for problem in table.question(
                f"a bill of materials has no '{cell.text}'; say which role it has ({', '.join(ROLES)}), or "
                "that it does not count",
                {"It does not count": {"ignore": [cell.text]}},
                column,
            ).problems
        )
        lines = list(_lines(table, columns, steps))
        own = [line for line in lines if line.parent in items]
        table.only_own(
            "rows",
            list(dict.fromkeys(line.parent for line in lines if line.parent not in items)),
            items,
            found=bool(own),
        )
        amounts = dict(zip(map(id, own), _quantities(table, columns, own, units), strict=True))
        found, counted = Records(defaultdict(dict), {}), _once(table, lines, amounts, "level" in columns or bool(steps))
        for line in counted:
            parent, component, row = line
            found.fields[parent][component] = found.fields[parent].get(component, 0) + amounts[id(line)]
            found.places[f"items.{parent}.uses.{component}"] = found.places[f"items.{parent}.uses"] = line_of(row)
        reasons = {
            "of other items": len(lines) - len(own),
            "a sub-assembly that is listed again": len(own) - len(counted),
        }
        table.read.left_out |= {why: rows for why, rows in reasons.items() if rows}
        table.read.rows, table.read.totals = (
            len(counted),
            {parent: len(parts) for parent, parts in found.fields.items()},
        )
    return found


def _columns(table: Extract) -> tuple[dict[str, int], list[int]]:
    """The column in each role, and those of a bill that has one for each level."""
    steps = [column for column, cell in table.header.items() if re.fullmatch(r"(level|lvl)\d+", squashed(cell.text))]
    found = {role: table.use(role, column) for role in ROLES if (column := table.told(role)) is not None}
    for role in (role for role in ROLES if role not in found):
        word = "usage" if role == "quantity" else role
        options = [
            c
            for c in table.header
            if heads(table.title(c), word)
            or heads(table.unit(c)[0], word)
            or (role == "quantity" and _per(table.title(c)))
        ]
        if len(options) > 1:
            raise table.which_column(role, options)
        if options:
            found[role] = table.use(role, options[0])
    for role in ("component", "parent"):
        if (
            role not in found
            and not steps
            and (role == "component" or "level" not in found)
            and (named := headed(table.header, "item"))
        ):
            found[role] = table.use(role, named[0])
    for column in steps:
        table.use(table.title(column), column)
    dotted = "component" in found and any(
        str(value).startswith((".", "-")) for value in table.values(found["component"])
    )
    for role in ("quantity", *["component"] * (not steps), *["parent"] * (not (steps or dotted or "level" in found))):
        if role not in found:
            raise table.which_column(role, [])
    return found, steps


def _per(header: str) -> float | None:
    """The base quantity in a header such as ``Qty per 100``."""
    found = re.fullmatch(
        r"(.+?)\s*(?:per|/)[\s_]*([1-9]\d*)(?:[\s_]*(?:pcs|units|pieces))?", header.replace("_", " "), re.IGNORECASE
    )
    return float(found[2]) if found and heads(found[1], "usage") else None


def _lines(table: Extract, columns: dict[str, int], steps: Sequence[int]) -> Iterator[Line]:
    """A parent that is named once holds for the rows below. With levels, it is the last row one level up."""
    parent, above = "", list[tuple[int, str]]()
    for row in table.rows:
        if "parent" in columns:
            parent = row[columns["parent"]].text if columns["parent"] in row else parent
            if not parent:
                table.cell(row, columns["parent"], "parent; name one")
            if columns["component"] in row or columns["parent"] not in row:
                yield Line(parent, table.cell(row, columns["component"], "component; name one").text, row)
            continue
        depth, name = _placed(table, row, columns, steps)
        above = [entry for entry in above if entry[0] < depth]
        if above:
            yield Line(above[-1][1], name, row)
        elif row is not table.rows[0] and depth > _placed(table, table.rows[0], columns, steps)[0]:
            raise InputError(Problem("this row has no parent above it; add a row for that", place=line_of(row)))
        above.append((depth, name))


def _placed(table: Extract, row: Row, columns: dict[str, int], steps: Sequence[int]) -> tuple[int, str]:
    """A row's depth and its part. A level is a number such as ..2, or an outline such as 1.2.1."""
    if steps:
        column = max((column for column in steps if column in row), default=steps[0])
        return column, table.cell(row, column, "part; name one").text
    text = table.cell(row, columns["component"], "component; name one").text
    name = text.lstrip(".- ") if "level" not in columns or text.startswith(".") else text
    if "level" not in columns:
        return len(text) - len(name), name
    level = row[columns["level"]].text if columns["level"] in row else "0"
    if "outline" not in table.memo:
        table.memo["outline"] = any(
            re.fullmatch(r"\d+(\.\d+)+", str(value).removesuffix(".0")) and not str(value).startswith("0")
            for value in table.values(columns["level"])
        )
    if not (digits := re.search(r"(\d+)\W*$", level)):
        raise InputError(Problem(f"'{level}' is not a level; write a number", place=row[columns["level"]].place))
    return level.count(".") + (level != "0") if table.memo["outline"] else int(digits[1]), name


def _quantities(table: Extract, columns: dict[str, int], lines: Sequence[Line], units: Units) -> Iterator[float]:
    """For one unit of the parent, in the component's own unit, with scrap on top."""
    figures = [columns[role] for role in ("quantity", "base", "scrap") if role in columns]
    numbers = table.numbers(line.row[column] for line in lines for column in figures if column in line.row)
    quantity, bases = columns["quantity"], dict[str, float]()

    def figure(row: Row, role: str, least: float) -> float | None:
        if columns.get(role) not in row:
            return None
        value = numbers.value(cell := row[columns[role]])
        if isinstance(value, str | bool) or value < least:
            raise InputError(Problem(f"'{cell.text}' is not a number above 0; write one", place=cell.place))
        return value

    for parent, component, row in lines:
        table.cell(row, quantity, "quantity; write one")
        base = bases[parent] = figure(row, "base", 1e-300) or bases.get(parent) or _per(table.title(quantity)) or 1
        if base != 1:
            table.converted(f"the quantities for {base:g} of '{parent}' are put per unit")
        if scrap := figure(row, "scrap", 0) or 0.0:
            name, unit = table.title(columns["scrap"]), table.unit(columns["scrap"])[1]
            if "%" not in row[columns["scrap"]].text:
                if not (unit and (((known := known_unit(unit)) and known.kind == "share") or unit == "1.0")):
                    answers: dict[str, Any] = {
                        "In percent": {"units": {name: "%"}},
                        "As a share of 1": {"units": {name: 1}},
                    }
                    raise table.question(
                        f"'{name}' does not say if it is in percent; say so", answers, columns["scrap"]
                    )
                scrap /= 1 if unit == "1.0" else 100
            table.converted(f"'{name}' is added on top of the quantities")
        given = row[columns["unit"]].text if columns.get("unit") in row else table.unit(quantity)[1]
        factor = units.factor(table, component, given, columns.get("unit", quantity))
        yield (figure(row, "quantity", 1e-300) or 0.0) * factor * (1 + scrap) / base


def _once(table: Extract, lines: Sequence[Line], amounts: dict[int, float], levelled: bool) -> list[Line]:
    """An exploded bill lists a sub-assembly's lines again under each of its uses."""
    listings, uses, kept = (
        defaultdict[str, list[list[Line]]](lambda: [[]]),
        Counter(line.component for line in lines),
        list[Line](),
    )
    for line in lines:
        listings[line.component].append([])
        if id(line) in amounts:
            listings[line.parent][-1].append(line)
    for parent, found in listings.items():
        blocks, own = [block for block in found if block], [line for block in found for line in block]
        counts = Counter((line.component, round(amounts[id(line)], 9)) for line in own)
        repeated = len({line.component for line in own}) < len(own)
        alike = (
            len({tuple(sorted((line.component, round(amounts[id(line)], 9)) for line in block)) for block in blocks})
            == 1
        )
        times = math.gcd(*counts.values())
        if table.source.repeats == "once":
            kept += {line.component: line for line in own[::-1]}.values()
        elif table.source.repeats == "add" or not repeated or uses[parent] < 2:
            kept += own
        elif len(blocks) > 1 and alike:
            kept += blocks[0]
        elif levelled and times == uses[parent] and len(blocks) == 1:
            left = Counter({part: number // times for part, number in counts.items()})
            for line in own:
                left[part := (line.component, round(amounts[id(line)], 9))] -= 1
                kept += [line] * (left[part] >= 0)
        elif len(blocks) == 1 and times == 1:
            kept += own
        else:
            answers = {"They add up": {"repeats": "add"}, "The first counts, as one unit's": {"repeats": "once"}}
            text = (
                f"'{parent}' is used in several places, and its lines are repeated, perhaps with multiplied "
                "quantities; say how they count"
            )
            raise table.question(text, answers, rows=[line.row for line in own])
    return sorted(kept, key=lambda line: next(iter(line.row.values())).row)
