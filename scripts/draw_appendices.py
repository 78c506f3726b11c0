"""The figures of one analysis's diagnostics and sensitivity."""

from cotrend.figures.appendices import draw_appendices
from cotrend.reconciliation.result_files import analysis_results
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    job.write_figures(draw_appendices(analysis_results(job.read("results")[job.key]), job.settings["notice"]))
