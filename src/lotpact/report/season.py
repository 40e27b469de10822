"""A page for a simulated season."""

from lotpact.core.atomic import Pathlike, write
from lotpact.report import charts
from lotpact.report.templates import templates
from lotpact.weekly.season import Season

MOST_DRAWN = 6


def write_season(path: Pathlike, season: Season) -> None:
    chart = charts.over_time({"saving made so far": season.made, "foreseen in all": season.promised}, season.periods)
    standings = charts.over_time(dict(list(season.standings.items())[:MOST_DRAWN]), season.periods)
    write(path, templates().get_template("season.html").render(season=season, chart=chart, standings=standings))
