"""What changed since the study that `paper.previous` names, and a figure of it."""

from typing import Any

from cotrend.figures.update import draw_update
from cotrend.provenance.changes import compare, outline, panels
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import PREVIOUS


def main(job: Job) -> None:
    def read(path: str) -> Any:
        return job.read_csv(path) if path.endswith(".csv") else job.read_json(path)

    changes = compare(job.data["outline"], outline(job.settings["scope"], read))
    job.write_json(f"{PREVIOUS}/changes.json", changes | {"source": job.data["source"]})
    job.write_all(f"{PREVIOUS}/figures", draw_update(panels(changes), job.settings["notice"]))


run(main)
