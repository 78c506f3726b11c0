"""The figures of a survey's report."""

from cotrend.figures.survey import draw_survey
from cotrend.workflow.job import Job, run
from cotrend.workflow.outputs import survey_results
from cotrend.workflow.places import survey_folder


def main(job: Job) -> None:
    results = survey_results(job, job.key, job.settings["methods"], job.settings["lengths"])
    job.write_all(f"{survey_folder(job.key)}/figures", draw_survey(results, job.settings["notice"]))


run(main)
