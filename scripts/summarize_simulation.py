"""The simulation's scores as tidy tables."""

from cotrend.config.simulation import Simulation
from cotrend.simulation.stocks import resolve_stocks
from cotrend.simulation.summary import summarize
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import SIMULATION


def main(job: Job) -> None:
    settings = Simulation(**job.settings)
    records = [
        record for part in range(1, settings.jobs + 1) for record in job.read_json(f"{SIMULATION}/parts/{part}.json")
    ]
    tables, report = summarize(records, resolve_stocks(settings), settings)
    for name, table in tables.items():
        job.write_csv(f"{SIMULATION}/{name}.csv", table)
    job.write_json(f"{SIMULATION}/report.json", report)
    if report["unconverged"]:
        job.warnings.append(
            f"simulation: {report['unconverged']} fits did not converge; see 'converged' in scores.csv."
        )


run(main)
