"""How long the page's screens take in Chromium, with 500 items and 52 periods."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import Figure, timed
from networks import capacitated
from playwright.sync_api import Page, sync_playwright

SCREENS = {
    "the review": "",
    "the grid": "/grid",
    "its last page": "/grid?page=99",
    "what needs attention": "/grid?only=attention",
    "the orders that are due": "/orders",
    "all orders": "/orders?which=all",
    "the run beside itself": "/compare?with=1",
}


def screens() -> Iterator[Figure]:
    """The search is kept short, since only the size of its plan matters here. FOLDER keeps the run for another time."""
    spec = capacitated(0, 500, 10, 52)
    spec["terms"] |= {"effort": 0.02, "time_unit": "week", "start": "2027-01-04"}
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(os.environ.get("FOLDER", scratch))
        (folder / "large.json").write_text(json.dumps(spec))
        with subprocess.Popen(["lotpact", "app", folder, "--no-browser"], stdout=subprocess.PIPE, text=True) as app:
            try:
                page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
                page.set_default_timeout(1_800_000)
                page.goto(app.stdout.readline().split()[-1])
                yield from _measured(page, has_run=(folder / "runs").exists())
            finally:
                app.terminate()


def _measured(page: Page, *, has_run: bool) -> Iterator[Figure]:
    run = f"{page.url}runs/1"
    if not has_run:
        page.get_by_role("link", name="large.json").click()
        page.get_by_role("button", name="Negotiate").click()
        page.get_by_role("button", name="Adopt as the agreement").click()
        page.get_by_text("is the latest agreement").wait_for()
    else:
        yield Figure(
            "the first screen after a restart, which reads the result", timed(partial(_show, page, run), 1)[0], "s"
        )
    for what, address in SCREENS.items():
        yield Figure(what, _slowest(partial(_show, page, run + address)), "s", at_most=1)

    page.goto(f"{run}/grid?page=1")
    page.locator("tr[data-edits] td").first.click()
    yield Figure("opening a row", _slowest(partial(_act, page, "Space")), "s", at_most=1)
    yield Figure(
        "changing a lot or undoing that, on average", _slowest(partial(_change_and_undo, page)) / 2, "s", at_most=1
    )


def _slowest(action: partial[None]) -> float:
    return max(timed(action, 1)[0] for _ in range(3))


def _show(page: Page, address: str) -> None:
    page.goto(address)
    _painted(page)


def _painted(page: Page) -> None:
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")


def _act(page: Page, *keys: str) -> None:
    old = page.query_selector("#desk")
    for key in keys:
        page.keyboard.press(key)
    page.wait_for_function("old => !old.isConnected", arg=old)
    _painted(page)


def _change_and_undo(page: Page) -> None:
    _act(page, "7", "Enter")
    _act(page, "Control+z")
