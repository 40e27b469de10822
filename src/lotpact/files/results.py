"""Saved results. ``--json`` prints `Outcome.to_dict`; a whole result also has what pages and grids are made from."""

import json
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import RootModel, TypeAdapter

from lotpact.core.atomic import once_free, write
from lotpact.core.errors import InputError
from lotpact.core.garbage import garbage_collection_paused
from lotpact.core.orders import OrderLine
from lotpact.core.outcome import RESULT_VERSION, Outcome
from lotpact.explain.worksheet import Worksheet


def check_version(version: Any) -> None:
    if version != RESULT_VERSION:
        raise InputError(f"this lotpact reads results of version {RESULT_VERSION}; upgrade it")


def write_whole(path: Path, outcome: Outcome) -> None:
    """For its owner alone. Whatever reads a result that ``--json`` printed reads this too."""
    worksheets = TypeAdapter(dict[str, Worksheet]).dump_python(dict(outcome.worksheets), mode="json", warnings=False)
    more = {"worksheets": worksheets, "own_notes": dict(outcome.own_notes), "viewer": outcome.viewer}
    write(path, json.dumps(outcome.to_dict() | more | {"cents": outcome.cents}), private=True)


def read_whole(path: Path, *, carrying: bool = False) -> Outcome:
    """The outcome that `write_whole` saved. Only with ``carrying`` can it be saved again, or followed on from."""
    if not path.is_file():
        raise InputError("there is no such file; give a result that --save wrote")
    try:
        with garbage_collection_paused():
            return _as_outcome(json.loads(once_free(path.read_bytes)), carrying)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("this is damaged, or is no result; give one that --save wrote") from None


def _as_outcome(fields: dict[str, Any], carrying: bool) -> Outcome:
    if "total_cost" in fields:
        check_version(fields["version"])
        if "worksheets" not in fields:
            raise InputError("this result has no grids, since --json leaves them out; run again with --save FILE")
    fields["message_count"] = fields.pop("messages", None)
    fields["worksheets"] = TypeAdapter(dict[str, Worksheet]).validate_python(fields["worksheets"])
    fields["orders"] = TypeAdapter(list[OrderLine]).validate_python(fields.get("orders", []))
    fields["by_period"] = fields["system"] == "lot-sizing"
    carried = fields.get("carried", {}) if carrying else {}
    fields["carried"] = {name: partial(RootModel[Any], record) for name, record in carried.items()}
    return Outcome.model_validate(fields)
