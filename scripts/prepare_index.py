"""Writes a finished index, which the plan has read and checked, where the analyses expect it."""

from cotrend.workflow.job import Job, run
from cotrend.workflow.places import survey_folder


def main(job: Job) -> None:
    job.write_csv(f"{survey_folder(job.key)}/index.csv", job.data)


run(main)
