"""Times the DFA beside one start of the same model in statsmodels, at scale, and over the whole published study.

An argument names an index table to time instead of a simulated sandbar replicate.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import COTREND, command, heading, median_seconds
from statsmodels.tsa.statespace.mlemodel import MLEModel

import cotrend
from cotrend.simulation.settings import Simulation
from cotrend.simulation.stocks import resolve_stocks
from cotrend.simulation.trials import simulate


class Peer(MLEModel):
    def __init__(self, z: np.ndarray, variances: np.ndarray) -> None:
        super().__init__(z, k_states=1)
        self["transition"] = self["selection"] = self["state_cov"] = np.eye(1)
        self["obs_cov"] = np.diag(variances)
        self.initialize_known(np.zeros(1), 6 * np.eye(1))

    def update(self, params: np.ndarray, **options: Any) -> None:
        self["design"] = super().update(params, **options)[:, None]


def as_table(years: np.ndarray, index: np.ndarray, cv: np.ndarray) -> pd.DataFrame:
    rows, columns = np.nonzero(~np.isnan(index))
    names = [f"S{j + 1}" for j in columns]
    return pd.DataFrame({"year": years[rows], "survey": names, "index": index[rows, columns], "cv": cv[rows, columns]})


def sandbar_replicate() -> pd.DataFrame:
    [panel] = simulate("sandbar", resolve_stocks(Simulation())["sandbar"], "SB1", "published", 1, range(1)).panels
    return as_table(panel.years, panel.index, panel.cv)


def with_tables(table: pd.DataFrame) -> tuple[Any, ...]:
    result: Any = cotrend.reconcile(table)
    return result.index, result.loadings, result.trend


heading()
table = cotrend.read_indices(sys.argv[1]) if sys.argv[1:] else sandbar_replicate()
fit = cotrend.reconcile(table).fit
problem = fit.problem


def peer_fit() -> Any:
    return Peer(problem.rescaling.z, problem.panel.mean_cv).fit(np.full(len(fit.loadings), 0.3), disp=False)


print(f"log-likelihood: ours {fit.maximum.log_likelihood:.4f}, peer {peer_fit().llf:.4f}")
batch = [table.copy() for _ in range(1000)]
peer, single, many = median_seconds(peer_fit, partial(with_tables, table), partial(cotrend.reconcile_many, batch))
print(f"peer, one start               {1e3 * peer:7.2f} ms")
print(f"ours, {fit.solution.starts} starts and SEs       {1e3 * single:7.2f} ms")
print(f"ours, in a batch of 1,000     {many:7.2f} ms a fit, {1e3 * peer / many:.0f} times faster than the peer")

rng = np.random.default_rng(1)
for years in (100, 200, 400):
    index = np.exp(rng.normal(0, 0.1, (years, 1)).cumsum(axis=0) + rng.normal(0, 0.3, (years, 60)))
    large = as_table(np.arange(years) + 1900, index, np.full(index.shape, 0.3))
    [seconds] = median_seconds(partial(with_tables, large))
    tracemalloc.start()
    with_tables(large)
    print(
        f"60 surveys, {years} years         {1e3 * seconds:7.2f} ms, "
        f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB of arrays"
    )
    tracemalloc.stop()

with tempfile.TemporaryDirectory() as folder:
    (Path(folder) / "config.yaml").write_text("simulation: {}\n")
    seconds, megabytes = command([*COTREND, "run", "--target", "simulation", "--cores", "2"], Path(folder))
print(
    f"published study {seconds:.1f} s, or {seconds / peer:,.0f} of the peer's fits; largest process {megabytes:.0f} MB"
)
