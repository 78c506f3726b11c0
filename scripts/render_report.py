"""A survey's own working paper, as PDF, Word and HTML."""

from cotrend.documents.render import render
from cotrend.documents.report import report_values
from cotrend.standardization.result_files import survey_results
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    results = survey_results(job.read("results")[job.key], job.settings["survey"]["methods"])
    values = report_values(job.key, job.settings, job.data["reading"], results)
    job.write(render("report", values, job.read_figures("figures")[job.key], job.data["sections"]))
