"""The paper's first figure: the input indices of every analysis."""

from cotrend.figures.indices import draw_indices
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import PAPER, analysis_folder


def main(job: Job) -> None:
    labels = job.settings["labels"]
    panels = [(label, job.read_json(f"{analysis_folder(key)}/diagnostics.json")) for key, label in labels.items()]
    job.write_all(f"{PAPER}/figures", draw_indices(panels, job.settings["notice"]))


run(main)
