"""The error and coverage of spatial indices, on simulated surveys whose sampled area shifts: [REPLICATES] [SEED]."""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from simulated.shifting_survey import shifting_survey

import cotrend
from cotrend.standardization.methods import methods_with

CASES = [*((method, {}) for method in methods_with(lambda method: method.spatial)), ("count", {"reml": False})]


def trial(method: str, keys: dict[str, Any], seed: int) -> dict[str, Any]:
    survey = shifting_survey(seed, method)
    plain = cotrend.standardize(survey.sets, method, family="negative_binomial")
    spatial = cotrend.standardize(survey.sets, method, spatial={"grid": survey.grid}, **keys)
    errors = [np.log(each.index["index"] / survey.truth).to_numpy() for each in (spatial, plain)]
    scaled, table = [error - error.mean() for error in errors], spatial.index
    return {
        "spatial": np.mean(scaled[0] ** 2),
        "plain": np.mean(scaled[1] ** 2),
        "covered": np.mean((table["lower"] < survey.truth) & (survey.truth < table["upper"])),
        "relative": np.mean(np.abs(scaled[0]) < 1.96 * table["cv_relative"]),
        "bias": errors[0].mean(),
        "cautions": {caution["code"] for caution in spatial.summary["cautions"]},
    }


if __name__ == "__main__":
    count, first = (int(each) for each in [*sys.argv[1:], *("40", "1000")[len(sys.argv) - 1 :]])
    with ProcessPoolExecutor() as pool:
        for method, keys in CASES:
            trials = list(pool.map(partial(trial, method, keys), range(first, first + count)))
            mean = {key: np.mean([each[key] for each in trials]) for key in trials[0] if key != "cautions"}
            print(
                f"{method:<16}{keys or ''} log RMSE {mean['spatial'] ** 0.5:.3f}, "
                f"without fields {mean['plain'] ** 0.5:.3f}; "
                f"coverage {mean['covered']:.1%}, on a common scale {mean['relative']:.1%}; "
                f"log bias {mean['bias']:+.3f}; cautions {dict(Counter(c for t in trials for c in t['cautions']))}",
                flush=True,
            )
