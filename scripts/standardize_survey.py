"""Sets to an annual index, by each of a survey's methods."""

from pathlib import Path

from cotrend.config.survey import SetSettings
from cotrend.errors import FitError
from cotrend.inputs.sets import read_sets
from cotrend.inputs.text import locate
from cotrend.standardization.diagnostics import describe_sample
from cotrend.standardization.sample import usable_sets
from cotrend.standardization.survey import standardize_sample
from cotrend.workflow.digests import sets_digest
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import survey_folder


def main(job: Job) -> None:
    settings, folder, [file] = SetSettings(**job.reading), survey_folder(job.key), job.files
    sets, _ = read_sets(locate(Path(), file), file, settings)
    job.confirm(job.data["sets"], sets_digest(sets))
    sample = usable_sets(sets, settings.random)
    diagnostics = {"sample": describe_sample(sample)}
    for method in settings.methods:
        try:
            result = standardize_sample(sample, method, settings)
        except FitError as error:
            raise FitError(f"{file}, method {method}: {error}") from None
        job.write_csv(f"{folder}/{method}.csv", result.index)
        job.write_json(f"{folder}/{method}.json", result.summary)
        diagnostics[method] = result.diagnostics
        if method == settings.used:
            usable = result.index[["year", "index", "cv"]].dropna()
            job.write_csv(f"{folder}/index.csv", usable)
            job.warnings += [f"survey {job.key}: {warning}" for warning in result.warnings]
            if len(usable) < len(result.index):
                job.warnings.append(f"survey {job.key}: Years with no standard error are left out of index.csv.")
    job.write_json(f"{folder}/diagnostics.json", diagnostics)


run(main)
