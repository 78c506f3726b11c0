"""What a heavy-tailed model costs where a stock is lost from its few huge catches, on simulated surveys."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys

import numpy as np
from simulated.tows import tows_with_schools

import cotrend

SURVEYS = 50
METHODS = ["stratified", "tweedie", "delta_lognormal", "delta_generalized_gamma"]
KEYS = {"strata": {"column": "stratum", "area": "area"}, "encounter_offset": False, "split_half": False}


def late_over_early(index: np.ndarray) -> float:
    return float(index[-3:].mean() / index[:3].mean())


if __name__ == "__main__":
    print(
        f"{SURVEYS} surveys each: the last three years over the first three, the log RMSE, and large_catches cautions."
    )
    for lost_from in ("none", "all", "schools"):
        surveys = [tows_with_schools(np.random.default_rng(seed), lost_from) for seed in range(SURVEYS)]
        print(f"lost from {lost_from}: truly {late_over_early(surveys[0][1]):.2f}")
        for method in sys.argv[1:] or METHODS:
            rows = []
            for tows, truth in surveys:
                fit = cotrend.standardize(tows, method, **KEYS)
                index, codes = fit.index["index"].to_numpy(), [each["code"] for each in fit.summary["cautions"]]
                rows.append([late_over_early(index), np.var(np.log(index / truth)), "large_catches" in codes])
            change, variance, cautioned = np.mean(rows, axis=0)
            print(f"  {method:<24} {change:.2f}  {np.sqrt(variance):.3f}  {cautioned:.0%}", flush=True)
