"""Negotiating one scenario for every combination of some values."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stdout
from itertools import product
from pathlib import Path
from typing import Any

from lotpact.api.negotiating import negotiate
from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, LotpactError, about
from lotpact.networks.scenario import Scenario
from lotpact.studies.runner import Job, Runner
from lotpact.studies.variants import as_job, path_of, scenario_of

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
    common = as_job(scenario, plugins)
    paths = {field: path_of(field, scenario) for field in vary}
    points = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
    asked = [common | {"set": [(paths[field], value) for field, value in point.items()]} for point in points]
    with about(file=scenario.file):
        scenario_of(asked[0])  # a misspelt field is one mistake, not a table of failures
    results = Runner(jobs, scheduler, Path(resume_in), on_progress).run("sweep", _work, asked)
    return [{"values": point, **result} for point, result in zip(points, results, strict=True)]


def _work(job: Job) -> dict[str, Any]:
    try:
        with redirect_stdout(sys.stderr):
            return negotiate(scenario_of(job), keep_messages=False).to_dict(carrying=False)
    except LotpactError as error:
        return {"status": "failed", "reason": str(error)}
