"""The page in Chromium, against a server on loopback."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=120_000)


@contextmanager
def served(*arguments, program="lotpact", env=None):
    """The address at which a command serves."""
    with subprocess.Popen([program, *arguments], env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()


@contextmanager
def visiting(**how):
    """Gives a function that opens a folder's page. A script's error, or a request to anywhere else, fails the test."""
    with sync_playwright() as playwright, ExitStack() as stack:
        browser, faults = playwright.chromium.launch(executable_path=shutil.which("chromium")), []

        def open_page(folder):
            url, page = stack.enter_context(served("app", folder, "--no-browser", **how)), browser.new_page()
            page.set_default_timeout(120_000)
            page.on("pageerror", lambda event: faults.append(event))
            page.on("request", lambda own: urlsplit(own.url).netloc != urlsplit(url).netloc and faults.append(own))
            page.goto(url)
            return page

        yield open_page
        browser.close()
    assert not faults


def press(page, name, role="button"):
    """By keyboard."""
    page.get_by_role(role, name=name).first.press("Enter")


def sees(page, words):
    """Also that nothing runs over the edge of a narrow screen. LOTPACT_SCREENSHOTS names a folder for pictures."""
    expect(page.locator("main")).to_contain_text(words)
    # The words can be there before the style sheet is, and a bare table is wider than a narrow screen.
    page.wait_for_load_state("load")
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        if folder := os.environ.get("LOTPACT_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{re.sub('[^A-Za-z]+', '-', words)}-{width}.png"), full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def upload(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
