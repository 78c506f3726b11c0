"""A survey's length composition."""

from pathlib import Path

from cotrend.config.survey import Lengths
from cotrend.inputs.lengths import read_lengths
from cotrend.inputs.text import locate
from cotrend.standardization.lengths import summarize_lengths
from cotrend.workflow.digests import frame_digest
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import survey_folder


def main(job: Job) -> None:
    settings = Lengths(**job.reading)
    animals, _ = read_lengths(locate(Path(), settings.file), settings.file, settings)
    job.confirm(job.data["lengths"], frame_digest(animals))
    summary = summarize_lengths(animals, settings.bin, settings.maturity_fork_length)
    job.write_json(f"{survey_folder(job.key)}/lengths.json", summary)


run(main)
