"""The paper's first figures: the exported index and the input indices of every analysis."""

from cotrend.figures import style
from cotrend.figures.indices import add_exported, add_indices
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    labels, exports = job.settings["labels"], job.settings["exports"]
    gallery = style.Gallery(job.settings["notice"], vector=True)
    analyses = {key: StoredAnalysis(files.get) for key, files in job.read("data").items()}
    add_exported(gallery, [(labels[key], stored, exports[key]) for key, stored in analyses.items()])
    add_indices(gallery, [(labels[key], stored) for key, stored in analyses.items()])
    job.write_figures(gallery.files())
