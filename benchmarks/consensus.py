"""The consensus index, beside the other methods.

consensus.py accuracy           on simulated panels that it was not developed on
consensus.py speed              with its Monte Carlo error, and its memory at scale
consensus.py hindcast TABLE...  on index tables
consensus.py times TABLE...     of one fit to each
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import sys
import tempfile
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import command, heading, median_seconds
from simulated.panels import FAULTS, SHAPES, simulate_panel

import cotrend
from cotrend.numerics.arrays import Array
from cotrend.reconciliation.panel import FEWEST_VALUES, Panel
from cotrend.simulation.settings import Simulation
from cotrend.simulation.stocks import resolve_stocks
from cotrend.simulation.trials import estimate, simulate

METHODS = ("dfa", "state_space", "drift", "consensus")
SEED, PANELS_IN_CELL, SANDBAR_REPLICATES = 2026, 10, 10
LARGE = """
import cotrend, numpy as np, pandas as pd
rng = np.random.default_rng(1)
index = np.exp(rng.normal(0, 0.1, (100, 1)).cumsum(axis=0) + rng.normal(0, 0.3, (100, 60)))
table = pd.DataFrame(index, range(1900, 2000)).add_prefix("S").rename_axis("year").reset_index()
assert cotrend.reconcile(table.melt("year", None, "survey", "index").assign(cv=0.3), "consensus").summary["converged"]
"""


def scores(panel: Panel, truth: Array, **labels: Any) -> list[dict[str, Any]]:
    """The interval score is the 95% interval's width plus 40 times any miss, on the log scale."""
    rows = []
    for method in METHODS:
        found = estimate(method, [panel], 1)
        target = truth - truth.mean() + found.centre.mean()
        miss, error = np.maximum(found.lower - target, 0) + np.maximum(target - found.upper, 0), found.index - target
        row = {
            "method": method,
            "log RMSE": error.std(),
            "coverage": np.mean(miss == 0),
            "converged": found.converged[0],
        }
        rows.append(labels | row | {"interval score": np.mean(found.upper - found.lower + 40 * miss)})
    return rows


def held_out(number: int) -> tuple[Panel, Array, dict[str, Any]]:
    cells = list(itertools.product(SHAPES, FAULTS, (False, True)))
    shape, fault, gaps = cells[number % len(cells)]
    rng = np.random.default_rng([SEED, number])
    return *simulate_panel(shape, fault, gaps, True, rng), {"shape": shape, "fault": fault, "gaps": gaps}


def panel_scores(number: int) -> list[dict[str, Any]]:
    panel, truth, labels = held_out(number)
    return scores(panel, truth, **labels)


def sandbar_scores(number: int) -> list[dict[str, Any]]:
    """Each trial has a seed of its own, since trials with one seed share their luck."""
    stock, replicates = resolve_stocks(Simulation())["sandbar"], range(SANDBAR_REPLICATES)
    data = simulate("sandbar", stock, f"SB{number}", "lognormal", SEED + number, replicates)
    return [row for panel, truth in zip(data.panels, np.log(data.truth), strict=True) for row in scores(panel, truth)]


def accuracy() -> None:
    with Pool() as pool:
        panels = pd.DataFrame(itertools.chain(*pool.map(panel_scores, range(50 * PANELS_IN_CELL), 5)))
        sandbar = pd.DataFrame(itertools.chain(*pool.map(sandbar_scores, range(1, 40), 1)))
    means = dict.fromkeys(("log RMSE", "coverage", "interval score", "converged"), "mean")
    print(panels.groupby("method", sort=False).agg(means).round(4))
    for label in ("shape", "fault", "gaps"):
        print(panels.pivot_table("coverage", label, "method", sort=False).round(3))
    print("sandbar, with the median log RMSE")
    print(sandbar.groupby("method", sort=False).agg(means | {"log RMSE": "median"}).round(4))


def speed() -> None:
    times, errors = [], []
    for panel, _, _ in map(held_out, range(50)):
        times.append(median_seconds(*(partial(estimate, name, [panel], 1) for name in METHODS[1::2]), repeats=1))
        errors.append(np.std([estimate("consensus", [panel], seed).centre[0] for seed in range(4)], axis=0, ddof=1))
    ratios = np.quantile([ours / peer for peer, ours in times], [0.25, 0.5, 0.75, 0.9])
    print(f"median ms of state_space and consensus: {np.round(1e3 * np.median(times, axis=0))}")
    print(f"their ratio's quartiles and 90th percentile: {ratios.round(1)}")
    ends = np.array([each[[0, -1]] for each in errors])  # where it is largest
    print(f"sd between seeds, in the first and last years: {np.sqrt(np.mean(ends**2)):.2%}")
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = command([sys.executable, "-c", LARGE], Path(folder))
    print(f"60 surveys, 100 years: {seconds:.1f} s, {megabytes:.0f} MB")


def hindcasts(files: list[str]) -> None:
    for file in files:
        table = cotrend.read_indices(file).groupby("survey").filter(lambda rows: len(rows) >= FEWEST_VALUES)
        peer, ours = median_seconds(*(partial(cotrend.reconcile, table, name) for name in METHODS[1::2]), repeats=1)
        found = cotrend.reconcile(table, "consensus", sensitivity=True).summary
        print(
            Path(file).stem,
            "{covered} of {values} covered, MASE {mase:.2f};".format(**found["hindcast"]),
            f"Mohn's rho {found['mohns_rho']:.2f}; Monte Carlo error {found['monte_carlo_error']:.2%};",
            f"{ours:.2f} s, {ours / peer:.0f} times state_space",
        )


def times(files: list[str]) -> None:
    fits = [partial(cotrend.reconcile, cotrend.read_indices(file), "consensus") for file in files]
    for file, seconds in zip(files, median_seconds(*fits, repeats=3), strict=True):
        print(f"{file}: {seconds:.2f} s")


if __name__ == "__main__":
    heading()
    parts: dict[str, Any] = {"accuracy": accuracy, "speed": speed, "hindcast": partial(hindcasts, sys.argv[2:])}
    parts["times"] = partial(times, sys.argv[2:])
    parts.get("".join(sys.argv[1:2]), partial(sys.exit, __doc__))()
