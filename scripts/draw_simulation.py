"""The figures of the simulation's report."""

from cotrend.figures.simulation import draw_simulation
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    job.write_figures(draw_simulation(job.read("report")[job.key]["report.json"], job.settings["notice"]))
