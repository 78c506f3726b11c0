"""An index from the lab's own script, read as any other table is."""

from pathlib import Path

from cotrend.config.survey import IndexReading
from cotrend.errors import counted
from cotrend.inputs.indices.own_script import run_script
from cotrend.inputs.indices.reading import find_series, pick, whole_index
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    script, inputs, name = (job.settings.pop(key) for key in ("script", "inputs", "name"))
    output, settings = job.log.with_suffix(".csv"), IndexReading(**job.settings)
    run_script(script, inputs, output, job.log.with_suffix(".txt"))
    file = output.as_posix()
    table, reading = whole_index(pick(find_series(Path(), file, settings), name or job.key, file), settings, file)
    job.write({"index.csv": table})
    doubts = reading.warnings + reading.notes
    doubts += [f"{counted(rows, 'row')} of {file} left out: {why}." for why, rows in reading.left_out.items()]
    job.warnings += [f"survey {job.key}: {doubt}" for doubt in doubts]
