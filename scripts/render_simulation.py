"""The simulation's report, as PDF, Word and HTML."""

from cotrend.documents.render import render
from cotrend.documents.simulation import simulation_values
from cotrend.workflow.job import Job, run
from cotrend.workflow.outputs import figure_files
from cotrend.workflow.places import SIMULATION


def main(job: Job) -> None:
    values = simulation_values(job.read_json(f"{SIMULATION}/report.json"), job.settings["notice"])
    files = render("simulation", values, figure_files(job, SIMULATION, ""), {})
    job.write_all(SIMULATION, {name.replace("simulation", "report"): data for name, data in files.items()})


run(main)
