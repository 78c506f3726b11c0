"""A survey's own working paper, as PDF, Word and HTML."""

from cotrend.documents.render import render
from cotrend.documents.report import report_values
from cotrend.workflow.job import Job, run
from cotrend.workflow.outputs import figure_files, survey_results
from cotrend.workflow.places import survey_folder


def main(job: Job) -> None:
    survey, folder = job.settings["survey"], survey_folder(job.key)
    results = survey_results(job, job.key, survey["methods"], bool(survey["lengths"]))
    values = report_values(job.key, job.settings, job.data["reading"], results)
    job.write_all(folder, render("report", values, figure_files(job, folder, ""), job.data["sections"]))


run(main)
