"""Times the five Sichel candidates beside statsmodels' negative binomial, and a very large survey."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import patsy
from measure import COTREND, ROOT, command, heading, median_seconds
from statsmodels.discrete.discrete_model import NegativeBinomial

import cotrend

heading()
sets = pd.read_csv(ROOT / "tests/reference/inputs/longline_sets.csv")
terms = ["C(month) * region", "C(month) + region", "C(month)", "region", "1"]
designs = [np.asarray(patsy.dmatrix(f"C(year) + {each}", sets)) for each in terms]
offset = np.log(sets.hooks * sets.soak_hours / 100).to_numpy()
keys: dict[str, Any] = {
    "family": "sichel",
    "factors": ["month", "region"],
    "effort": {"columns": ["hooks", "soak_hours"], "per": 100},
}
warnings.simplefilter("ignore")


def peer(iterations: int) -> int:
    models = (NegativeBinomial(sets.catch.to_numpy(), design, offset=offset) for design in designs)
    return sum(model.fit(disp=False, maxiter=iterations).mle_retvals["converged"] for model in models)


ours, default, full = median_seconds(
    partial(cotrend.standardize, sets, "count", **keys), partial(peer, 35), partial(peer, 1000)
)
print(f"cotrend, Sichel, from the table        {1e3 * ours:6.0f} ms")
print(f"statsmodels, its default 35 iterations {1e3 * default:6.0f} ms, {peer(35)} of 5 converged")
print(f"statsmodels, to convergence            {1e3 * full:6.0f} ms, {peer(1000)} of 5 converged", flush=True)

rng = np.random.default_rng(1)
for count in (50_000, 500_000):
    levels = {"year": 40, "month": 12, "area": 10, "vessel": 8, "depth": 5}
    large = pd.DataFrame({name: rng.integers(1, size + 1, count) for name, size in levels.items()})
    eta = sum(rng.normal(0, 0.3, size + 1)[large[name]] for name, size in levels.items())
    large["year"] += 1979
    large["hooks"] = rng.uniform(0.5, 1.5, count).round(4)
    large["catch"] = rng.poisson(np.exp(eta) * large["hooks"] * rng.gamma(1, 1, count))
    for family in ("negative_binomial", "sichel"):
        with tempfile.TemporaryDirectory() as folder:
            large.to_csv(Path(folder) / "sets.csv")
            survey = f"sets: sets.csv, effort: hooks, factors: [month, area, vessel, depth], family: {family}"
            (Path(folder) / "config.yaml").write_text(f"surveys: {{large: {{{survey}, repeated_rows: keep}}}}\n")
            seconds, megabytes = command([*COTREND, "run", "--target", "tables"], Path(folder))
        print(f"{count:>7,} sets, {family:<18} {seconds:6.1f} s, largest process {megabytes:.0f} MB", flush=True)
