"""Negotiating one scenario for every combination of some values."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stdout
from hashlib import sha256
from itertools import product
from pathlib import Path
from typing import Any

from lotpact.api.loading import from_dict
from lotpact.api.negotiating import negotiate
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, LotpactError, about, suggest
from lotpact.files.text import read_bytes
from lotpact.networks.scenario import Scenario
from lotpact.studies.runner import Job, Runner

MAX_RUNS = 100_000


def sweep(
    scenario: Scenario[Any],
    vary: Mapping[str, Sequence[Any]],
    *,
    plugins: Iterable[Pathlike] = (),
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume_in: Pathlike = ".",
    on_progress: Callable[[int, int], object] = lambda done, total: None,
) -> list[dict[str, Any]]:
    """Return each combination's ``values`` with its result as ``run --json`` prints it, or with why it failed.

    A key of ``vary`` is ``protocol``, ``terms.NAME``, or a facility and a private field: ``north.order_cost``,
    ``plant.inputs.steel.usage``, ``shop.demand.3``. ``plugins`` are files, which each worker loads. The other
    arguments are those of `lotpact.study`.
    """
    if not 0 < math.prod(map(len, vary.values())) <= MAX_RUNS or not vary:
        raise InputError(f"name at least one field with its values, for at most {MAX_RUNS:,} combinations")
    files = {str(Path(path).resolve()): sha256(read_bytes(Path(path))).hexdigest() for path in plugins}
    paths, text = {field: _path(field, scenario) for field in vary}, _as_text(scenario)
    points = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    asked = [
        {"scenario": text, "set": [(paths[f], value) for f, value in point.items()], "plugins": files}
        for point in points
    ]
    with about(file=scenario.file):
        _scenario(asked[0])  # a misspelt field is one mistake, not a table of failures
    results = Runner(jobs, scheduler, Path(resume_in), on_progress).run("sweep", _work, asked)
    return [{"values": point, **result} for point, result in zip(points, results, strict=True)]


def _as_text(scenario: Scenario[Any]) -> str:
    public = scenario.public
    facilities = {
        n: {"suppliers": public.suppliers(n), "private": private.section} for n, private in scenario.private.items()
    }
    terms = public.terms.stated()
    protocol = scenario.protocol if scenario.names_protocol else None  # a varied field may change the default
    try:
        return json.dumps({"system": public.system, "protocol": protocol, "terms": terms, "facilities": facilities})
    except TypeError:
        raise InputError(
            "a sweep sends the scenario to workers, so its models must be named and come from plug-in files"
        ) from None


def _path(field: str, scenario: Scenario[Any]) -> list[str]:
    if field == "protocol" or field.startswith("terms."):
        return field.split(".")
    short = (
        field if any(field.startswith(f"{name}.") for name in scenario.private) else field.removeprefix("facilities.")
    )
    name = max((name for name in scenario.private if short.startswith(f"{name}.")), key=len, default=None)
    if name is None:
        fix = suggest(short.split(".")[0], ["protocol", "terms", *scenario.private])
        raise InputError(f"cannot vary '{field}': write protocol, terms.NAME or FACILITY.FIELD; {fix}")
    return ["facilities", name, "private", *short.removeprefix(f"{name}.").removeprefix("private.").split(".")]


def _scenario(job: Job) -> Scenario[Any]:
    spec = json.loads(job["scenario"])
    for path, value in job["set"]:
        holder = spec
        for depth, part in enumerate(path, 1):
            if isinstance(holder, list) and part.isdecimal() and 1 <= int(part) <= len(holder):
                part = int(part) - 1
            elif not isinstance(holder, dict):
                raise InputError(f"cannot vary '{'.'.join(path)}': there is no '{part}' there; lists count from 1")
            if depth == len(path):
                holder[part] = value
            else:
                holder = holder[part] if isinstance(holder, list) else holder.setdefault(part, {})
    return from_dict(spec, plugins=list(job["plugins"]))


def _work(job: Job) -> dict[str, Any]:
    try:
        with redirect_stdout(sys.stderr):
            return negotiate(_scenario(job), keep_messages=False).to_dict(carrying=False)
    except LotpactError as error:
        return {"status": "failed", "reason": str(error)}
