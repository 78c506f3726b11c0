"""The paper's first figure: the input indices of every analysis."""

from cotrend.figures.indices import draw_indices
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    panels = [(job.settings["labels"][key], StoredAnalysis(files.get)) for key, files in job.read("data").items()]
    job.write_figures(draw_indices(panels, job.settings["notice"]))
