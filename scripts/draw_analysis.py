"""The figures of one analysis."""

from cotrend.figures.analysis import draw_analysis
from cotrend.workflow.job import Job, run
from cotrend.workflow.outputs import analysis_results
from cotrend.workflow.places import analysis_folder


def main(job: Job) -> None:
    figures = draw_analysis(analysis_results(job, job.key), job.settings["notice"])
    job.write_all(f"{analysis_folder(job.key)}/figures", figures)


run(main)
