"""The one list of systems. The command line, the schema and the audit are all derived from it."""

import re
from importlib import import_module
from importlib.resources import files

from lotpact.catalog.system import System
from lotpact.core.errors import InputError, Problem, suggest

SYSTEMS = (
    "warehouse",
    "vendor",
    "lot-sizing",
    "shared-warehouse",
    "shared-warehouse-poisson",
    "periodic-review",
    "consolidation",
    "split-delivery",
)
"""Each has a module of its name here, imported when first needed, and a starter scenario."""


def spelt(name: object) -> object:
    """A system's name, however it was capitalized."""
    return re.sub(r"[\s_]+", "-", name.strip().lower()) if isinstance(name, str) else name


def system(name: object) -> System:
    if (name := spelt(name)) not in SYSTEMS:
        what = "missing" if name is None else f"there is no system '{name!s:.60}'"
        raise InputError(Problem(f"{what}; {suggest(name or '', SYSTEMS)}", field="system"))
    found: System = import_module(f"{__name__}.{str(name).replace('-', '_')}").SYSTEM
    return found


def starter(name: str, variant: str = "") -> str:
    """A commented scenario that runs as it is."""
    return (files(__name__) / "starters" / f"{system(name).name}{variant}.yaml").read_text(encoding="utf-8")
