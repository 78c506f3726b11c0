"""The figures of one analysis's diagnostics and sensitivity."""

from cotrend.figures.analysis import draw_appendices
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    job.write_figures(draw_appendices(StoredAnalysis(job.read("results")[job.key].get), job.settings["notice"]))
