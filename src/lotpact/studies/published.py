"""Rerunning a published experiment by name."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from lotpact.core.atomic import Pathlike
from lotpact.core.errors import InputError, suggest
from lotpact.core.messages import Frozen
from lotpact.studies.runner import Runner
from lotpact.studies.tables import Study, Table

STUDIES = ("chu-vendor", "chu-lot-sizing", "chu-forecast-error", "ding", "shang-zhou", "stenius")


class StudyResult(Frozen):
    version: int = 1
    study: str
    about: str
    instances: int
    seed: int
    runs: int
    tables: tuple[Table, ...]

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


def study(
    name: str,
    *,
    instances: int | None = None,
    seed: int = 0,
    jobs: int | None = 1,
    scheduler: str | None = None,
    resume_in: Pathlike = ".",
    on_progress: Callable[[int, int], object] = lambda done, total: None,
) -> StudyResult:
    """Rerun a published experiment, and put our figures beside the published ones.

    Parameters
    ----------
    instances
        How many for each cell of a random bed, or at most how many of a fixed bed.
    jobs, scheduler
        How many local processes (``None`` for one a core), or the address of a Dask scheduler.
    resume_in
        The folder that keeps finished runs until all are done; the same call resumes from it.
    """
    if name not in STUDIES:
        raise InputError(f"there is no study '{name}'; {suggest(name, STUDIES)}")
    chosen: Study = import_module(f"{__package__}.{name.replace('-', '_')}").STUDY
    instances = chosen.instances if instances is None else instances
    if not 0 < instances <= 10_000 or seed < 0:
        raise InputError("give from 1 to 10,000 instances, and a seed of 0 or more")
    asked = chosen.jobs(instances, seed)
    results = Runner(jobs, scheduler, Path(resume_in), on_progress).run(name, chosen.work, asked)
    tables = chosen.tables([job | result for job, result in zip(asked, results, strict=True)])
    return StudyResult(
        study=name, about=chosen.about, instances=instances, seed=seed, runs=len(asked), tables=tuple(tables)
    )
