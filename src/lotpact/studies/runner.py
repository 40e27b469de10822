"""Runs many jobs, here or on a Dask cluster, keeping each finished one on disk until all are done."""

import json
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from lotpact.core import progress
from lotpact.core.atomic import file_error
from lotpact.core.errors import InputError, LotpactError, Problem

RESUMES = "The finished runs are kept, and the same command resumes."
SECONDS_TO_END = 5.0
"""How long workers get to end by themselves, and so close a plug-in's files. A plug-in's thread can prevent that."""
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
        done = _finished(path)
        pending = {index: job for index, job in enumerate(jobs) if index not in done}
        try:
            self.on_progress(len(done), len(jobs))
            with _opened(path) as record, closing(self._results(work, pending)) as results:
                for index, result in results:
                    line = json.dumps({"version": 1, "job": index, "result": result})
                    try:
                        record.write(f"{line}\n".encode())
                    except OSError as error:
                        raise file_error(path, "write", error) from None
                    done[index] = json.loads(line)["result"]
                    self.on_progress(len(done), len(jobs))
        finally:
            if not done:  # there is nothing to resume
                path.unlink(missing_ok=True)
        path.unlink(missing_ok=True)  # all jobs are done
        return [done[index] for index in range(len(jobs))]

    def _results(self, work: Work, jobs: Mapping[int, Job]) -> Any:
        if self.scheduler:
            return _on_cluster(work, jobs, self.scheduler)
        workers = min(self.workers or os.cpu_count() or 1, len(jobs))
        if workers > 1:
            return _in_processes(work, jobs, workers)
        return ((index, work(job)) for index, job in jobs.items())


def _opened(path: Path) -> BinaryIO:
    try:
        return path.open("a+b", buffering=0)
    except OSError as error:
        raise file_error(path, "write", error) from None


def _finished(path: Path) -> dict[int, Any]:
    """The results on record, by the number of their job. A line that a crash has torn is cut off."""
    with _opened(path) as record:
        record.seek(0)
        lines = [line for line in record.read().splitlines(keepends=True) if line.endswith(b"\n")]
        record.truncate(sum(map(len, lines)))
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

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it too, and ends its workers
    threading.Thread(target=watch, daemon=True).start()


def _in_processes(work: Work, jobs: Mapping[int, Job], workers: int) -> Iterator[tuple[int, Any]]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        futures = {pool.submit(work, job): index for index, job in jobs.items()}
        yield from ((futures[future], future.result()) for future in as_completed(futures))
        pool.shutdown(wait=False)
        deadline = time.monotonic() + SECONDS_TO_END
        for worker in set(multiprocessing.active_children()) - others:
            worker.join(max(deadline - time.monotonic(), 0))
    except BrokenProcessPool:
        raise LotpactError(f"a worker was killed, perhaps for lack of memory; try fewer --jobs. {RESUMES}") from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()  # or a long job would hold up an interrupt
        pool.shutdown(cancel_futures=True)


def _on_cluster(work: Work, jobs: Mapping[int, Job], address: str) -> Iterator[tuple[int, Any]]:
    try:
        import distributed
    except ImportError:
        raise InputError("this needs the extra 'cluster'; in lotpact's folder, run: pip install '.[cluster]'") from None
    try:
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs tracebacks for what is reported here
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address} ({error}); check --scheduler") from None
    lost = LotpactError(f"the Dask scheduler at {address} was lost; start it again. {RESUMES}")
    try:
        # As text, because Dask looks inside lists and dictionaries for tasks of its own.
        futures = {client.submit(_from_text, work, json.dumps(job), pure=False): index for index, job in jobs.items()}
        finished = distributed.as_completed(futures, loop=client.loop)
        while not finished.is_empty():
            if ready := finished.next_batch(block=False):
                yield from ((futures[future], future.result()) for future in ready)
            elif client.status != "running":
                raise lost
            else:
                time.sleep(0.1)
                if not client.nthreads():
                    progress.tell(f"the cluster at {address} has no workers; start one with 'dask worker {address}'")
    except distributed.KilledWorker:
        raise LotpactError(
            f"a job killed every Dask worker that took it, perhaps for lack of memory. {RESUMES}"
        ) from None
    except (OSError, CancelledError, RuntimeError, AttributeError) as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise lost from None
    finally:
        with suppress(TimeoutError, OSError):
            client.close(timeout=1)


def _from_text(work: Work, job: str) -> dict[str, Any]:
    return work(json.loads(job))
