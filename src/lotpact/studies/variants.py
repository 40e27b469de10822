"""A scenario as text that a worker can rebuild, with some of its fields set to other values."""

import json
from collections.abc import Iterable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

from lotpact.api.loading import from_dict
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, suggest
from lotpact.files.text import read_bytes
from lotpact.networks.scenario import Scenario
from lotpact.studies.runner import Job

Setting = tuple[Sequence[str], Any]
"""The path of a field, and its value."""


def as_job(scenario: Scenario[Any], plugins: Iterable[Pathlike]) -> Job:
    """Add a list of `Setting` under ``set``. The plug-ins' digests keep a resumed run from mixing two versions."""
    files = {str(Path(path).resolve()): sha256(read_bytes(Path(path))).hexdigest() for path in plugins}
    return {"scenario": _as_text(scenario), "set": [], "plugins": files}


def _as_text(scenario: Scenario[Any]) -> str:
    public = scenario.public
    facilities = {}
    for name, private in scenario.private.items():
        facilities[name] = {"suppliers": public.suppliers(name), "private": private.section}
    terms = public.terms.stated()
    protocol = scenario.protocol if scenario.names_protocol else None  # a varied field may change the default
    try:
        return json.dumps({"system": public.system, "protocol": protocol, "terms": terms, "facilities": facilities})
    except TypeError:
        raise InputError(
            "this sends the scenario to workers, so its models must be named and come from plug-in files"
        ) from None


def path_of(field: str, scenario: Scenario[Any]) -> list[str]:
    if field == "protocol" or field.startswith("terms."):
        return field.split(".")
    short = field
    if not any(field.startswith(f"{name}.") for name in scenario.private):
        short = field.removeprefix("facilities.")
    name = max((name for name in scenario.private if short.startswith(f"{name}.")), key=len, default=None)
    if name is None:
        fix = suggest(short.split(".")[0], ["protocol", "terms", *scenario.private])
        raise InputError(f"cannot vary '{field}': write protocol, terms.NAME or FACILITY.FIELD; {fix}")
    return ["facilities", name, "private", *short.removeprefix(f"{name}.").removeprefix("private.").split(".")]


def stated_value(job: Job, path: Sequence[str]) -> Any:
    """``None`` if the scenario leaves the field out."""
    holder, key = _place(json.loads(job["scenario"]), path)
    return holder[key] if isinstance(holder, list) else holder.get(key)


def scenario_of(job: Job) -> Scenario[Any]:
    spec = json.loads(job["scenario"])
    for path, value in job["set"]:
        holder, key = _place(spec, path)
        holder[key] = value
    return from_dict(spec, plugins=list(job["plugins"]))


def _place(spec: Any, path: Sequence[str]) -> tuple[Any, Any]:
    """The mapping or the list that holds a field, and its key there."""
    holder = spec
    for part in path[:-1]:
        key = _key(holder, part, path)
        holder = holder[key] if isinstance(holder, list) else holder.setdefault(key, {})
    return holder, _key(holder, path[-1], path)


def _key(holder: Any, part: str, path: Sequence[str]) -> Any:
    if isinstance(holder, list) and part.isdecimal() and 1 <= int(part) <= len(holder):
        return int(part) - 1
    if not isinstance(holder, dict):
        raise InputError(f"cannot vary '{_as_written(path)}': there is no '{part}' there; lists count from 1")
    return part


def _as_written(path: Sequence[str]) -> str:
    """The short name of a field, which `path_of` reads."""
    if path[0] == "facilities":
        return ".".join([path[1], *path[3:]])
    return ".".join(path)
