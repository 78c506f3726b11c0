"""Writes a finished index, which was read and checked before the run, where the analyses expect it."""

from cotrend.workflow.job import Job


def main(job: Job) -> None:
    job.write({"index.csv": job.data})
