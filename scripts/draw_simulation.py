"""The figures of the simulation's report."""

from cotrend.figures.simulation import draw_simulation
from cotrend.simulation.report import Report
from cotrend.storage.json_values import from_json
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    report = from_json(Report, job.read("report")[job.key]["report.json"])
    job.write_figures(draw_simulation(report, job.settings["notice"]))
