"""The one way in which pages are made, so that users' text always stays text."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from lotpact.core import phrasing
from lotpact.desk import case
from lotpact.desk.attention import attention
from lotpact.explain import stated_orders
from lotpact.weekly import order_lines, release, statement


def templates(*packages: str) -> Environment:
    """The report's templates, after those of any other packages."""
    loader = ChoiceLoader([PackageLoader(package, ".") for package in (*packages, str(__package__))])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {
        name: getattr(phrasing, name) for name in ("money", "percent", "count", "quantity", "number", "printable")
    }
    pages.globals |= {
        "weekly": {"release": release, "order_lines": order_lines, "statement": statement},
        "attention": attention,
        "cases": case,
        "stated_orders": stated_orders.table,
        "period_name": phrasing.period_name,
        "plan_in_words": phrasing.plan_in_words,
    }
    return pages
