"""The indices of the scenarios and references, overlaid."""

from cotrend.comparison.results import Comparisons
from cotrend.figures.scenarios import draw_scenarios
from cotrend.storage.json_values import from_json
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    comparisons = from_json(Comparisons, job.read("comparison")["scenarios"]["comparison.json"])
    job.write_figures(draw_scenarios(comparisons, job.settings["notice"]))
