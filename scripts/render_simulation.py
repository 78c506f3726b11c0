"""The simulation's report, as PDF, Word and HTML."""

from cotrend.documents.render import render
from cotrend.documents.simulation import simulation_values
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    values = simulation_values(job.read("report")[job.key]["report.json"], job.settings["notice"])
    files = render("simulation", values, job.read_figures("figures")[job.key], {})
    job.write({name.replace("simulation", "report"): data for name, data in files.items()})
