"""The working paper, as PDF, Word and HTML."""

from cotrend.documents.paper import paper_values
from cotrend.documents.render import render
from cotrend.workflow.job import Job, run
from cotrend.workflow.outputs import analysis_results, figure_files
from cotrend.workflow.places import PAPER, PREVIOUS, analysis_folder, survey_folder


def main(job: Job) -> None:
    analyses = {key: analysis_results(job, key) for key in job.settings["analyses"]}
    summaries = {
        key: job.read_json(f"{survey_folder(key)}/{survey['use']}.json")
        for key, survey in job.settings["surveys"].items()
        if survey["sets"]
    }
    figures = figure_files(job, PAPER, "")
    for number, key in enumerate(analyses, 1):
        figures |= figure_files(job, analysis_folder(key), f"{number}-")
    changes = job.read_json(f"{PREVIOUS}/changes.json") if job.settings["previous"] else None
    figures |= figure_files(job, PREVIOUS, "") if changes else {}
    values = paper_values(job.settings, job.data, analyses, summaries, changes)
    job.write_all(PAPER, render("paper", values, figures, job.data["sections"]))


run(main)
