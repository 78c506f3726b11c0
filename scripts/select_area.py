"""The index of one area of a spatial survey, as a survey of its own."""

from cotrend.errors import InputError, suggestion
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    [(survey, files)], wanted = job.read("areas").items(), job.settings["area"]
    table = files["areas.csv"]
    names = [f"{area:.15g}" if isinstance(area, float) else area for area in table["area"]]
    spellings = wanted.casefold(), wanted.lstrip("0")  # a name such as 07 is read back as a number
    rows = [row for row, name in enumerate(names) if name.casefold() in spellings]
    if not rows:
        raise InputError(f"{survey} has no area '{wanted}'. {suggestion(wanted, names)}")
    rows = [row for row in rows if table["cv_passed"][row] is not None]
    columns = {"year": "year", "index": "index", "cv": "cv_passed"}
    job.write({"index.csv": {name: [table[source][row] for row in rows] for name, source in columns.items()}})
