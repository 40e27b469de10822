"""A page that says whether cooperating is worth it."""

from lotpact.core.atomic import Pathlike, write
from lotpact.desk.case import Case
from lotpact.report.templates import templates


def write_case(path: Pathlike, case: Case) -> None:
    write(path, as_html(case))


def as_html(case: Case) -> str:
    return templates().get_template("case.html").render(case=case)
