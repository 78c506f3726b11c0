"""The figures of a survey's report."""

from cotrend.figures.survey import draw_survey
from cotrend.inputs.reading import Reading
from cotrend.standardization.result_files import survey_results
from cotrend.storage.json_values import from_json
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    results = survey_results(job.read("results")[job.key], job.settings["methods"])
    job.write_figures(draw_survey(results, job.settings["notice"], from_json(Reading, job.data or {})))
