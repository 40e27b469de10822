"""The one list of systems. The command line, the schema and the audit are all derived from it."""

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


def system(name: object) -> System:
    if name not in SYSTEMS:
        what = "missing" if name is None else f"there is no system '{name!s:.60}'"
        raise InputError(Problem(f"{what}; {suggest(name or '', SYSTEMS)}", field="system"))
    found: System = import_module(f"{__name__}.{str(name).replace('-', '_')}").SYSTEM
    return found


def starter(name: str) -> str:
    """A commented scenario that runs as it is."""
    return (files(__name__) / "starters" / f"{system(name).name}.yaml").read_text(encoding="utf-8")
