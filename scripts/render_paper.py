"""The working paper and its supplement, as PDF, Word and HTML."""

from cotrend.documents.paper import paper_values
from cotrend.documents.render import render
from cotrend.documents.scenarios import scenario_values
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    analyses = {key: StoredAnalysis(files.get) for key, files in job.read("analyses").items()}
    summaries = {key: summary for key, files in job.read("surveys").items() for summary in files.values()}
    changes = job.read("changes").get("previous", {}).get("changes.json")
    figures = {name: image for images in job.read_figures("figures").values() for name, image in images.items()}
    for number, images in enumerate(job.read_figures("analysis_figures").values(), 1):
        figures |= {f"{number}-{name}": image for name, image in images.items()}
    values = paper_values(job.settings, job.data, analyses, summaries, changes)
    values["scenarios"] = scenario_values(job.read("scenarios"))
    job.write(render("paper", values, figures, job.data["sections"], supplement=True))
