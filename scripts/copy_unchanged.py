"""The base's results of the steps that a scenario does not change, so that the scenario's folder is whole."""

from cotrend.workflow.job import Job


def main(job: Job) -> None:
    job.copy("results")
