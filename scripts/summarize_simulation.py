"""The simulation's scores as tidy tables."""

from cotrend.simulation.settings import Simulation
from cotrend.simulation.stocks import resolve_stocks
from cotrend.simulation.summary import summarize
from cotrend.simulation.trials import Record
from cotrend.storage.json_values import from_json
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    settings = Simulation(**job.settings)
    records = [from_json(Record, record) for part in job.read("parts")["parts"].values() for record in part]
    tables, report = summarize(records, resolve_stocks(settings), settings)
    job.write({f"{name}.csv": table for name, table in tables.items()} | {"report.json": report})
    if failures := report.unconverged:
        job.warnings.append(f"simulation: {failures} fits did not converge; see 'converged' in scores.csv.")
