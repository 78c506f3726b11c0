"""What changed since the study that `paper.previous` names, and a figure of it."""

from typing import Any

from cotrend.figures.update import draw_update
from cotrend.provenance.changes import compare, outline, panels
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    results = {kind: job.read(kind) for kind in ("surveys", "analyses")}

    def read(path: str) -> Any:
        _, kind, key, name = path.split("/")
        return results[kind][key][name]

    changes = compare(job.data["outline"], outline(job.settings["scope"], read))
    job.write({"changes.json": changes | {"source": job.data["source"]}})
    job.write_figures(draw_update(panels(changes), job.settings["notice"]))
