"""Sets to an annual index, by each of a survey's methods."""

from pathlib import Path

from cotrend.config.survey import SetSettings
from cotrend.errors import FitError
from cotrend.inputs.sets import read_sets, with_areas
from cotrend.inputs.text import locate
from cotrend.standardization.diagnostics.description import describe_sample
from cotrend.standardization.survey import standardize_survey
from cotrend.workflow.digests import sets_digest
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import survey_folder


def main(job: Job) -> None:
    settings, folder, file = SetSettings(**job.reading), survey_folder(job.key), job.files[0]
    sets = with_areas(read_sets(locate(Path(), file), file, settings)[0], Path(), settings)
    job.confirm(job.data["sets"], sets_digest(sets))
    try:
        results = standardize_survey(sets, settings)
    except FitError as error:
        raise FitError(f"{file}, {error}") from None
    for method, result in results.items():
        job.write_csv(f"{folder}/{method}.csv", result.index)
        job.write_json(f"{folder}/{method}.json", result.summary)
    used = results[settings.used]
    job.write_csv(f"{folder}/index.csv", used.passed)
    diagnostics = {method: result.diagnostics for method, result in results.items()}
    job.write_json(f"{folder}/diagnostics.json", {"sample": describe_sample(used.sample)} | diagnostics)
    job.warnings += [f"survey {job.key}: {warning}" for warning in used.warnings]


run(main)
