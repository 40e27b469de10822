"""Runs each page of the manual from top to bottom, in a folder that holds only the example scenarios."""

import os
import re
import shlex
import shutil
import signal
import subprocess
from contextlib import suppress

import pytest
from examples import ROOT, SCENARIOS

from lotpact.runtime.remote.broker import free_port

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SET_UP = ("make ", "pip install ", "python3 -m venv ")  # .ci/run does these


def name(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    return re.findall(r"^```(\w+)\n(?:# file: (\S+)\n)?(.*?)^```", page.read_text(), re.M | re.S)


def words(output):
    """Each gap and each rule must be there, but their widths depend on the release of rich."""
    return " ".join(re.sub("─+", "─", output).split())


def run_commands(text, cli):
    """Plain commands run in this process, and their output is returned. Anything else gets a shell and a free port."""
    lines = [line for line in text.splitlines() if not line.startswith(SET_UP)]
    if all(re.fullmatch(r"lotpact [^|>&*$]*", line) for line in lines):
        done = [cli(*shlex.split(line)[1:]) for line in lines]
        assert [own.status for own in done] == [0] * len(lines), text
        return "".join(own.out for own in done)
    script = "\n".join(lines).replace("4222", str(free_port("127.0.0.1", 0)))
    shell = subprocess.Popen(["bash", "-eo", "pipefail", "-c", script], start_new_session=True)
    try:
        assert shell.wait(200) == 0, script
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGTERM)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
def test_every_command_and_snippet_runs(page, cli, tmp_path, monkeypatch):
    shutil.copytree(SCENARIOS, tmp_path / "scenarios")
    monkeypatch.syspath_prepend(tmp_path)
    variables, printed = {}, ""
    for language, file, text in blocks(page):
        if file:
            (tmp_path / file).write_text(text)
        elif language == "python":
            exec(text, variables)
        elif language == "sh":
            printed = run_commands(text, cli)
        elif language != "powershell":  # the page says that those have not been run
            assert language == "text", "a block must be run, saved as a file, or be output"
            assert words(text) in words(printed)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
