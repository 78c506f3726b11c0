"""The figures of one analysis."""

from cotrend.figures.analysis import draw_analysis
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    job.write_figures(draw_analysis(StoredAnalysis(job.read("results")[job.key].get), job.settings["notice"]))
