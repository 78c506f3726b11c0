"""A survey's length composition."""

from pathlib import Path

from cotrend.config.survey import Lengths
from cotrend.inputs.sets.lengths import read_lengths
from cotrend.inspection.digests import frame_digest
from cotrend.standardization.lengths import summarize_lengths
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    settings = Lengths(**job.reading)
    animals, _ = read_lengths(Path(), settings)
    job.confirm(job.data, frame_digest(animals))
    job.write({"lengths.json": summarize_lengths(animals, settings.bin, settings.maturity_fork_length)})
