"""The figures of the simulation's report."""

from cotrend.figures.simulation import draw_simulation
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import SIMULATION


def main(job: Job) -> None:
    job.write_all(
        f"{SIMULATION}/figures", draw_simulation(job.read_json(f"{SIMULATION}/report.json"), job.settings["notice"])
    )


run(main)
