"""Each way in which Windows differs is injected here. None of this has been run on Windows itself."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from examples import CHU, shop_and_maker
from rig import until

import lotpact
from lotpact import firms
from lotpact.app.folder import Folder
from lotpact.app.runs import Runs
from lotpact.core import atomic, ownership

ACCOUNT = "S-1-5-21-7-1001"


def in_use(monkeypatch, times):
    """The next so many moves fail, as they do on Windows while the file is being read."""
    refusals, replace = [PermissionError(13, "Access is denied")] * times, Path.replace

    def refusing(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(atomic, "PAUSES", [0] * len(atomic.PAUSES))


def test_a_file_that_is_being_read_is_replaced_once_it_is_free(monkeypatch, save):
    path = save("old", "run.json")
    in_use(monkeypatch, 3)
    atomic.write(path, "new")
    assert path.read_text() == "new"


def test_a_file_that_stays_open_is_kept_and_the_error_says_to_close_it(monkeypatch, save, tmp_path):
    path = save("old", "plan.xlsx")
    in_use(monkeypatch, 100)
    with pytest.raises(lotpact.InputError, match=r"plan\.xlsx.*close any program that has it open"):
        atomic.write(path, "new")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_run_is_cancelled_in_good_order_with_no_signal(monkeypatch, save, tmp_path):
    """On Windows, whatever one process sends another ends it outright."""
    homes = firms.split(save(shop_and_maker()), tmp_path / "run")
    with firms.start_broker(tmp_path / "run", port=0) as broker, monkeypatch.context() as windows:
        kill = os.kill
        windows.setattr(os, "kill", lambda process, number: kill(process, number and signal.SIGKILL))
        runs = Runs(Folder(homes["shop"]))
        number = runs.start(broker=broker.url)
        until(lambda: runs.get(number).state == "waiting")
        runs.cancel(number)
    assert runs.get(number).state == "cancelled"
    assert lotpact.audit_log(homes["shop"] / "log.jsonl").logs[0].reason == "shop was interrupted"


def test_a_second_agent_is_refused_where_there_is_no_fcntl(tmp_path):
    script = """
import sys
sys.modules["fcntl"] = None
from pathlib import Path
from lotpact import firms
from lotpact.firms.member import Member
home = Path(sys.argv[1])
with Member.read(home, {}).sole_agent(home / "log.jsonl"):
    firms.run_agent(home, "nats://127.0.0.1:1", timeout=1)
"""
    home = firms.split(CHU, tmp_path / "run")["warehouse"]
    done = subprocess.run([sys.executable, "-c", script, home], capture_output=True, text=True, check=False)
    assert "another agent is at work in this folder" in done.stderr.splitlines()[-1]


@pytest.fixture
def icacls(monkeypatch, tmp_path):
    """Stands in for the two programs of Windows, and refuses a file with content. Returns the list of its calls."""
    (programs := tmp_path / "windows" / "System32").mkdir(parents=True)
    calls = programs / "calls"
    scripts = {
        "whoami.exe": f"""printf '%s\\r\\n' '"works\\planner","{ACCOUNT}"'""",
        "icacls.exe": f'test -d "$1" || test ! -s "$1" || exit 1; echo "$@" >> "{calls}"',
    }
    for name, script in scripts.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o700)
    monkeypatch.setenv("SYSTEMROOT", str(programs.parent))
    monkeypatch.setattr(ownership, "WINDOWS", True)
    ownership._account.cache_clear()
    return calls


def test_secrets_get_an_access_list_of_their_own_before_they_are_written(icacls, save, tmp_path):
    spec = shop_and_maker()
    del spec["facilities"]["shop"]["private"]
    shop = firms.split(save(spec), tmp_path / "run")["shop"]
    (folder,) = icacls.read_text().splitlines()
    assert folder.split()[1:] == ["/inheritance:r", "/grant:r", f"*{ACCOUNT}:(OI)(CI)F", "*S-1-5-18:(OI)(CI)F"]
    firms.make_key(shop)
    key = icacls.read_text().splitlines()[1].split()
    assert (Path(key[0]).parent, key[3]) == (shop, f"*{ACCOUNT}:F")


def test_no_key_is_written_where_no_access_list_can_be_set(icacls, tmp_path):
    icacls.with_name("icacls.exe").write_text("#!/bin/sh\nexit 1\n")
    with pytest.raises(lotpact.InputError, match="NTFS"):
        firms.split(CHU, tmp_path / "run")
    assert not list(tmp_path.rglob("*.key"))
