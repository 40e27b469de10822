"""The file in which the terminal and the API keep what has been released, from one plan to the next."""

import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from lotpact.core.atomic import file_error, write
from lotpact.core.errors import InputError, about
from lotpact.core.outcome import Outcome
from lotpact.desk.releases import Released, SavedLine
from lotpact.files.calendar import Calendar


class ReleaseRecord(BaseModel):
    """The ``orders`` have their periods counted from the last plan that released any. The rest says which that was."""

    model_config = ConfigDict(extra="forbid")

    version: Literal[1]
    viewer: str | None
    orders: list[SavedLine]
    plan: str | None
    previous: str | None
    elapsed: int
    start: datetime.date | None


def read_released(path: Path, outcome: Outcome) -> Released:
    """With the periods counted from the start of the outcome. If there is no file yet, nothing has been released."""
    released = Released()
    if path.exists():
        with about(file=str(path)):
            record = _read(path)
            if record.viewer != outcome.viewer:
                whose = record.viewer or "all facilities"
                raise InputError(f"this keeps the orders of {whose}; release those again, or name another record")
            elapsed = _periods_since(record, outcome)
        released.add([line.after(elapsed) for line in record.orders])
    return released


def write_released(path: Path, outcome: Outcome, released: Released) -> None:
    record = ReleaseRecord(
        version=1,
        viewer=outcome.viewer,
        orders=released.lines(),
        plan=outcome.log_digest,
        previous=outcome.previous,
        elapsed=outcome.elapsed or 0,
        start=outcome.start,
    )
    write(path, record.model_dump_json(), private=True)


def _read(path: Path) -> ReleaseRecord:
    try:
        return ReleaseRecord.model_validate_json(path.read_bytes())
    except OSError as error:
        raise file_error(path, "read", error) from None
    except ValidationError:
        raise InputError(
            "this is no record of released orders, is damaged, or is from a later lotpact; restore it, or name a new "
            "file to count nothing as released"
        ) from None


def _periods_since(record: ReleaseRecord, outcome: Outcome) -> int:
    elapsed = Calendar.of(outcome).periods_between(record.start, outcome.start)
    if elapsed is None:
        elapsed = _periods_by_agreements(record, outcome)
    if elapsed < 0:
        raise InputError("a later plan has released orders already; give the result of the latest agreement")
    return elapsed


def _periods_by_agreements(record: ReleaseRecord, outcome: Outcome) -> int:
    """With no dates, a plan must follow on from the record's, or from the same agreement as that did."""
    elapsed = outcome.elapsed or 0
    is_same_plan = outcome.log_digest == record.plan
    if is_same_plan or (outcome.previous and outcome.previous == record.previous):
        return elapsed - record.elapsed
    if outcome.previous and outcome.previous == record.plan:
        return elapsed
    raise InputError(
        "the plan has no dates, and does not follow on from the last that released orders; release from each "
        "agreement in turn, or add the terms start and time_unit"
    )
