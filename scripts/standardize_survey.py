"""Sets to an annual index, by each of a survey's methods."""

from dataclasses import replace
from pathlib import Path

from cotrend.config.survey import SetSettings
from cotrend.errors import FitError
from cotrend.inputs.sets.cleaned import kept_sets
from cotrend.inputs.sets.reading import read_sets
from cotrend.inspection.digests import sets_digest
from cotrend.standardization.diagnostics.description import describe_sample
from cotrend.standardization.survey import standardize_survey
from cotrend.storage.text_files import shown_files
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    settings, file = SetSettings(**job.reading["keys"]), job.reading["file"]
    sets = kept_sets(Path(job.reading["cleaned"]))
    if not sets or sets_digest(sets) != job.data:  # they may be of an edit that has since been undone
        sets = read_sets(Path(), file, settings, audit=False)[0]
        job.confirm(job.data, sets_digest(sets))
    try:
        results = standardize_survey(sets, settings)
    except FitError as error:
        raise FitError(f"{shown_files(file)}, {error}") from None
    for method, result in results.items():
        job.write({f"{method}.csv": result.index, f"{method}.json": result.summary.to_json()})
    used, diagnostics = results[settings.used], {method: result.diagnostics for method, result in results.items()}
    for method in [each for each in sorted(results, key=settings.used.__eq__) if diagnostics[each].maps][:-1]:
        diagnostics[method] = replace(diagnostics[method], maps=None)  # the report maps the one passed on, or the last
    job.write({"index.csv": used.passed, "diagnostics.json": {"sample": describe_sample(used.sample)} | diagnostics})
    if areas := used.areas:
        tables = {
            "areas.csv": areas.table(settings.passed_cv),
            "areas_covariance.csv": areas.covariance().reset_index(),
        }
        job.write(tables)
    job.warnings += [f"survey {job.key}: {caution} [{caution.code}]" for caution in used.summary.cautions]
