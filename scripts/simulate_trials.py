"""One job's share of the simulation's trials."""

from cotrend.simulation.settings import Simulation
from cotrend.simulation.stocks import resolve_stocks
from cotrend.simulation.trials import run_trial
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    settings = Simulation(**job.settings)
    trials = [(name, stock, trial) for name, stock in resolve_stocks(settings).items() for trial in stock.trials]
    share = trials[int(job.key) - 1 :: settings.jobs]
    job.write({f"{job.key}.json": [record for each in share for record in run_trial(*each, settings)]})
