"""Takes the manual's pictures again: python docs/pictures.py. It needs Chromium and the extra dev."""

import datetime
import re
import shutil
import subprocess
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
from playwright.sync_api import Page, sync_playwright

DOCS = Path(__file__).parent
GERMAN_EXPORT = """Artikel;Termin;Anzahl;Geliefert;Stand
chair;05.01.2027;30;10;Offen
chair;12.01.2027;48;0;Freigegeben
chair;13.01.2027;70;0;Angebot
chair;19.01.2027;25;0;Offen
"""
WORKSHOP = """system: lot-sizing
terms: {time_unit: week}
facilities:
  workshop:
    private: {items: {chair: {setup_cost: 20, holding_cost: 2}}, demand: auftraege.csv}
"""
SHEET_STYLE = """body { font: 13px system-ui; } h4 { margin: 12px 0 3px; }
table { border-collapse: collapse; } td { border: 1px solid #ccd; padding: 2px 8px; }"""


def take(page: Page, name: str, height: int, width: int = 1280) -> None:
    page.set_viewport_size({"width": width, "height": height})
    page.screenshot(path=DOCS / f"{name}.png")


def of_the_page(page: Page, folder: Path) -> None:
    shutil.copy(DOCS.parent / "scenarios" / "e-bikes.yaml", folder)
    (folder / "workshop.yaml").write_text(WORKSHOP)
    (folder / "auftraege.csv").write_text(GERMAN_EXPORT)
    with subprocess.Popen(["lotpact", "app", folder, "--no-browser"], stdout=subprocess.PIPE, text=True) as app:
        try:
            page.goto(app.stdout.readline().split()[-1])
            start = page.url
            of_a_run(page)
            page.goto(start)
            of_a_table(page)
        finally:
            app.terminate()


def of_a_run(page: Page) -> None:
    page.get_by_role("link", name="e-bikes.yaml").click()
    page.get_by_role("button", name="Negotiate").click()
    page.get_by_text("Audit of the log").wait_for()
    take(page, "page", 1100)
    page.locator(".attention a").first.click()
    lots = page.locator("tr.main[data-edits]")
    lots.nth(1).locator("td").nth(2).click()
    page.keyboard.type("120\n")
    page.locator("#edits").wait_for()
    lots.first.locator("td").get_by_text(re.compile(r"\d")).first.click()
    page.get_by_role("heading", name="commuter in").wait_for()
    take(page, "page-grid", 860)


def of_a_table(page: Page) -> None:
    page.get_by_role("link", name="workshop.yaml").click()
    page.get_by_role("link", name="Look at this table").click()
    for column, role in (("Anzahl", "quantity"), ("Geliefert", "delivered"), ("Stand", "selects rows")):
        with page.expect_response("**/table"):
            page.get_by_label(f"Role of {column}").select_option(role)
        page.locator("form[data-live]:not([aria-busy])").wait_for()
    with page.expect_response("**/table"):
        page.get_by_label("Angebot").click()
    page.locator("form[data-live]:not([aria-busy])").wait_for()
    page.evaluate("scrollTo(0, 0)")
    take(page, "page-table", 1100)


def of_the_tutorial(page: Page, folder: Path) -> None:
    for line in (
        "init lot-sizing --out mine.xlsx",
        "run mine.xlsx --report ours.html",
        "run mine.xlsx --for sawmill --report sawmill.html",
    ):
        subprocess.run(["lotpact", *line.split()], cwd=folder, check=True, capture_output=True)
    page.goto((folder / "ours.html").as_uri())
    take(page, "tutorial-report", 900, 1000)
    page.locator("details.facility").first.screenshot(path=DOCS / "tutorial-grid.png")
    page.goto((folder / "sawmill.html").as_uri())
    take(page, "tutorial-partner", 700, 1000)

    workbook = openpyxl.load_workbook(folder / "mine.xlsx")
    page.goto("about:blank")
    sheets = "".join(as_html(workbook[name]) for name in ("items", "inputs", "bom", "demand"))
    page.set_content(f"<style>{SHEET_STYLE}</style>{sheets}")
    take(page, "workbook", 600, 1000)


def as_html(sheet: openpyxl.worksheet.worksheet.Worksheet) -> str:
    """Its first rows, without the columns that are empty there."""
    columns = [column for column in zip(*list(sheet.values)[:5], strict=True) if any(column[1:])]
    rows = ["".join(f"<td>{escape(shown(cell))}</td>" for cell in row) for row in zip(*columns, strict=True)]
    return f"<h4>{sheet.title}</h4><table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def shown(cell: object) -> str:
    if isinstance(cell, datetime.datetime):
        return str(cell.date())
    return "" if cell is None else str(cell)


if __name__ == "__main__":
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.set_default_timeout(300_000)
        for scene in (of_the_page, of_the_tutorial):
            with TemporaryDirectory() as scratch:
                Path(scratch, "plans").mkdir()
                scene(tab, Path(scratch, "plans"))
