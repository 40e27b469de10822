"""Interrupts, odd consoles, full disks and lost workers end in words, and never in a traceback."""

import json
import os
import resource
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from distributed import LocalCluster
from examples import CHU, Dice, freight, starter

import lotpact
from lotpact.core.progress import listening
from lotpact.studies.beds import star


def command(*arguments, **options):
    return subprocess.Popen(
        ["lotpact", *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options
    )


def test_a_long_solve_shows_progress_names_sealed_and_stops_at_an_interrupt_with_its_log_sealed(save, tmp_path):
    rng, dice = np.random.default_rng(0), Dice(0)
    stores = [
        {
            "demand": rng.integers(5, 60, 52).tolist(),
            "holding_cost": 0.6,
            "inputs": {"dc": {"freight": freight(dice, "all-units"), "order_cost": 40}},
        }
        for _ in range(20)
    ]
    own = {
        "holding_cost": 0.4,
        "inputs": {"o": {"outside": True, "order_cost": 4000, "freight": freight(dice, "incremental")}},
    }
    with command(
        "run", save(star("lot-sizing", {}, own, stores)), "--log", tmp_path / "log.jsonl", text=True
    ) as process:
        assert "sealed is much quicker" in next(line for line in process.stderr if "mixed-integer" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=20)[1]
    assert process.returncode == 130
    assert lotpact.audit_log(tmp_path / "log.jsonl").logs[0].status == "failed"


def test_kernels_compile_where_no_cache_can_be_written():
    script = """
from numba.core import caching
caching.CacheImpl._locator_classes = []
from lotpact.inventory.lots.textbook.lot_tables import lot_sizes
import numpy
print(lot_sizes(numpy.ones(2))[0, 2])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "2.0\n"


def test_a_name_that_the_console_cannot_show_is_spelt_out(save, tmp_path):
    scenario, narrow = save(CHU.read_text().replace("buyer-1", "\u5ee0")), os.environ | {"PYTHONIOENCODING": "cp1252"}
    for arguments in (("run", scenario, "--trace", "--log", tmp_path / "log"), ("transcript", tmp_path / "log")):
        out, err = (process := command(*arguments, env=narrow)).communicate()
        # Progress belongs on standard error, and shows whenever a step takes two seconds, as under load it may.
        complaints = [line for line in err.splitlines() if not line.startswith(b"negotiating: ")]
        assert (process.returncode, complaints) == (0, []) and rb"\u5ee0" in out


@pytest.mark.parametrize(("option", "name"), [("--export", "plan.xlsx"), ("--log", "log.jsonl")])
def test_a_full_disk_names_the_file_and_leaves_no_part_of_it(option, name, tmp_path):
    process = command(
        "run",
        CHU,
        option,
        tmp_path / name,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)),
    )
    error = process.communicate()[1]
    assert (process.returncode, list(tmp_path.iterdir())) == (2, [])
    assert name in error and "free some space" in error and "Traceback" not in error


def test_a_killed_worker_is_reported(cli, save):
    plugin = save("import os\nclass Fatal:\n    def cost(self, interval):\n        os._exit(9)\n", "fatal.py")
    spec = starter("warehouse")
    spec["facilities"]["north"]["private"] = {"model": "Fatal", "demand": 5}
    done = cli("sweep", save(json.dumps(spec), "s.json"), "--plugin", plugin, "--vary", "north.demand=1,2", "--jobs", 2)
    assert done.status == 1 and "a worker was killed" in done.err


def test_a_cluster_with_no_workers_says_so_and_a_lost_scheduler_is_reported(tmp_path):
    options = {"n_workers": 0, "processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster:
        said, closing = [], threading.Thread(target=cluster.close)

        def listener(step):
            said.append(step)
            if len(said) == 1:
                closing.start()

        with listening(listener), pytest.raises(lotpact.LotpactError, match="was lost"):
            lotpact.sweep(
                lotpact.load(CHU), {"protocol": ["quotes"]}, scheduler=cluster.scheduler_address, resume_in=tmp_path
            )
        closing.join()
    assert "has no workers" in said[0]


def test_an_interrupt_that_python_wraps_during_an_import_ends_quietly(cli, monkeypatch):
    def interrupted(*arguments, **options):
        raise RuntimeError("Error calling __set_name__") from KeyboardInterrupt()

    monkeypatch.setattr("lotpact.cli.app", interrupted)
    done = cli("list")
    assert (done.status, done.err) == (130, "")
