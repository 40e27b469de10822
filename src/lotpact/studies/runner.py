"""Runs many jobs, here or on a Dask cluster, keeping each finished one on disk until all are done."""

import json
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from lotpact.core.atomic import file_error
from lotpact.core.errors import InputError, Problem

Job = dict[str, Any]
Work = Callable[[Job], dict[str, Any]]


@dataclass(frozen=True)
class Runner:
    """``workers`` local processes (by default one for each core), unless there is a Dask ``scheduler``.

    A job carries its own seed, so results do not depend on where or in what order it runs.
    """

    workers: int | None = None
    scheduler: str | None = None
    folder: Path = Path()
    on_progress: Callable[[int, int], object] = lambda done, total: None

    def run(self, name: str, work: Work, jobs: Sequence[Job]) -> list[dict[str, Any]]:
        if self.workers is not None and self.workers < 1:
            raise InputError("--jobs must be 1 or more")
        fingerprint = sha256(json.dumps([version("lotpact"), jobs]).encode()).hexdigest()[:12]
        path = self.folder / f"{name}-{fingerprint}.progress.jsonl"
        try:
            record = path.open("a+b")
        except OSError as error:
            raise file_error(path, "write", error) from None
        with record:
            record.seek(0)
            lines = [line for line in record if line.endswith(b"\n")]
            record.truncate(sum(map(len, lines)))
            done = _finished(lines, path)
            self.on_progress(len(done), len(jobs))
            pending = {index: job for index, job in enumerate(jobs) if index not in done}
            try:
                with closing(self._results(work, pending)) as results:
                    for index, result in results:
                        line = json.dumps({"version": 1, "job": index, "result": result})
                        record.write(f"{line}\n".encode())
                        record.flush()
                        done[index] = json.loads(line)["result"]
                        self.on_progress(len(done), len(jobs))
            finally:
                if len(done) in (0, len(jobs)):
                    path.unlink(missing_ok=True)
        return [done[index] for index in range(len(jobs))]

    def _results(self, work: Work, jobs: Mapping[int, Job]) -> Any:
        if self.scheduler:
            return _on_cluster(work, jobs, self.scheduler)
        workers = min(self.workers or os.cpu_count() or 1, len(jobs))
        return (
            _in_processes(work, jobs, workers) if workers > 1 else ((index, work(job)) for index, job in jobs.items())
        )


def _finished(lines: Sequence[bytes], path: Path) -> dict[int, Any]:
    try:
        return {entry["job"]: entry["result"] for entry in map(json.loads, lines)}
    except (ValueError, KeyError, TypeError):
        raise InputError(
            Problem("this record of finished runs is damaged; delete it to start afresh", file=str(path))
        ) from None


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_processes(work: Work, jobs: Mapping[int, Job], workers: int) -> Iterator[tuple[int, Any]]:
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        futures = {pool.submit(work, job): index for index, job in jobs.items()}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(work: Work, jobs: Mapping[int, Job], address: str) -> Iterator[tuple[int, Any]]:
    try:
        import distributed
    except ImportError:
        raise InputError("this needs the extra 'cluster'; in lotpact's folder, run: pip install '.[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address} ({error}); check --scheduler") from None
    with client:
        # As text, because Dask looks inside lists and dictionaries for tasks of its own.
        futures = {client.submit(_from_text, work, json.dumps(job), pure=False): index for index, job in jobs.items()}
        yield from ((futures[f], f.result()) for f in distributed.as_completed(futures, loop=client.loop))


def _from_text(work: Work, job: str) -> dict[str, Any]:
    return work(json.loads(job))
