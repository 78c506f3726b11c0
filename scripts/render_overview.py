"""The overview of the stocks, as PDF, Word and HTML."""

from cotrend.comparison.results import Overview
from cotrend.documents.overview import overview_values
from cotrend.documents.render import render
from cotrend.storage.json_values import from_json
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    values = overview_values(from_json(Overview, job.read("overview")[job.key]["overview.json"]), job.settings)
    job.write(render("overview", values, job.read_figures("figures")[job.key], {}))
