"""Studies and sweeps give the same results wherever they run, and lose nothing when interrupted."""

from importlib import import_module

import pytest
from distributed import LocalCluster
from examples import CHU
from pytest import approx

import lotpact
from lotpact.studies.published import STUDIES
from lotpact.studies.tables import table

VARY = {"warehouse.order_cost": [250, 500], "protocol": ["swmb-pi", "uncoordinated"]}
KINDS = {
    "chu-vendor": lambda job: (job["spread"], job["utilization"]),
    "chu-lot-sizing": lambda job: (job["tbo"], job["echelons"] > 2, job["suppliers"] > 1),
    "chu-forecast-error": lambda job: (),
    "ding": lambda job: job.get("bed"),
    "shang-zhou": lambda job: (job["k0"], job["k2"]),
    "stenius": lambda job: (job["paper"], job.get("cap") is None, job.get("delivery")),
}
"""What makes the jobs of a study take different ways through the code."""


@pytest.mark.parametrize("name", STUDIES)
def test_every_kind_of_job_of_a_study_runs_and_fills_its_tables(name):
    """One job of each kind; whole studies are for ``lotpact study``."""
    study = import_module(f"lotpact.studies.{name.replace('-', '_')}").STUDY
    jobs = {}
    for job in study.jobs(128, 0):
        jobs.setdefault(KINDS[name](job), job)
    tables = study.tables([job | study.work(job) for job in jobs.values()])
    for found in tables:
        assert any(figure.ours is not None for row in found.rows.values() for figure in row), found.title


def test_figures_that_differ_from_the_published_ones_are_marked():
    found = table("t", "abc", {"row": ([1.0, 4.0, None], [1.4, 2.0, 3.0])}, within=0.5)
    assert [figure.differs for figure in found.rows["row"]] == [False, True, False]
    assert found.note.startswith("1 of 2 figures")


def test_a_sweep_is_the_same_here_in_processes_and_on_a_cluster(tmp_path):
    scenario = lotpact.load(CHU)
    here = lotpact.sweep(scenario, VARY, resume_in=tmp_path)
    assert [run["total_cost"] for run in here[2:]] == approx([12_533.33, 12_800], abs=0.01)
    assert lotpact.sweep(scenario, VARY, jobs=2, resume_in=tmp_path) == here
    with LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=2, dashboard_address="127.0.0.1:0") as cluster:
        assert lotpact.sweep(scenario, VARY, scheduler=cluster.scheduler_address, resume_in=tmp_path) == here
        options = {"instances": 2, "resume_in": tmp_path}
        assert lotpact.study("shang-zhou", scheduler=cluster.scheduler_address, **options) == lotpact.study(
            "shang-zhou", **options
        )


def test_an_interrupted_study_resumes_where_it_stopped(tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    options, progress = {"instances": 3, "resume_in": tmp_path}, []
    with pytest.raises(KeyboardInterrupt):
        lotpact.study("shang-zhou", on_progress=interrupt, **options)
    resumed = lotpact.study("shang-zhou", on_progress=lambda done, total: progress.append(done), **options)
    assert progress == [2, 3] and not list(tmp_path.iterdir())
    assert resumed == lotpact.study("shang-zhou", **options)


def test_a_sweep_over_an_unknown_facility_is_refused(cli):
    done = cli("sweep", CHU, "--vary", "warehous.order_cost=1,2")
    assert done.status == 2 and "warehouse" in done.err
