"""A small plot for each stock."""

from cotrend.comparison.results import Overview
from cotrend.figures.stocks import draw_stocks
from cotrend.storage.json_values import from_json
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    overview = from_json(Overview, job.read("overview")[job.key]["overview.json"])
    job.write_figures(draw_stocks(overview, job.settings["notice"]))
