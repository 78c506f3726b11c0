"""What changed since the study that `paper.previous` names, and a figure of it."""

from typing import Any

from cotrend.figures.update import draw_update
from cotrend.provenance.changes import Outline, compare, outline
from cotrend.storage.json_values import from_json, json_ready
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    def read(path: str) -> Any:
        return job.content(path.replace("results/", f"results/{job.scope}", 1))

    changes = compare(from_json(Outline, job.data["outline"]), outline(job.settings["methods"], read))
    job.write({"changes.json": json_ready(changes) | {"source": job.data["source"]}})
    job.write_figures(draw_update(changes.panels(), job.settings["notice"]))
