"""The figures of one analysis."""

from cotrend.figures.analysis import draw_analysis
from cotrend.reconciliation.result_files import analysis_results
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    job.write_figures(draw_analysis(analysis_results(job.read("results")[job.key]), job.settings["notice"]))
