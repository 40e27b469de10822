"""How the runner ends its workers, and what it keeps when it is interrupted."""

import multiprocessing

import pytest
from chores import keep_a_thread_alive, leave_a_file_open

from lotpact.studies.runner import Runner


def test_a_file_that_a_job_leaves_open_is_whole_after_the_run(tmp_path):
    notes = [tmp_path / f"{number}.txt" for number in range(2)]
    Runner(2, folder=tmp_path).run("notes", leave_a_file_open, [{"path": str(note)} for note in notes])
    assert [note.read_text() for note in notes] == ["written", "written"]


def test_a_thread_that_a_job_leaves_behind_does_not_hold_up_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr("lotpact.studies.runner.SECONDS_TO_END", 0.1)
    others = set(multiprocessing.active_children())
    ends = [tmp_path / f"{number}.txt" for number in range(2)]
    Runner(2, folder=tmp_path).run("threads", keep_a_thread_alive, [{"path": str(end)} for end in ends])
    for worker in set(multiprocessing.active_children()) - others:
        worker.join()
    assert not any(end.exists() for end in ends), "the thread was waited for"


def test_an_interrupt_after_the_last_job_loses_none(tmp_path):
    def interrupt_at_the_end(done, total):
        if done == total:
            raise KeyboardInterrupt

    def refuse(job):
        pytest.fail("a finished job was run again")

    jobs = [{"number": 1}, {"number": 2}]
    with pytest.raises(KeyboardInterrupt):
        Runner(1, folder=tmp_path, on_progress=interrupt_at_the_end).run("echo", dict, jobs)
    assert Runner(1, folder=tmp_path).run("echo", refuse, jobs) == jobs
    assert not list(tmp_path.iterdir())
