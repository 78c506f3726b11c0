"""How often a correctly specified model's 95% intervals hold the true index, on simulated surveys."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from multiprocessing import Pool
from typing import Any

import numpy as np
from simulated.surveys import simulate_survey

import cotrend
from cotrend.numerics.arrays import Z95

SURVEYS = 300
MIXED = ["stratum", "(1|vessel)", "(1|year:stratum)"]
CASES: list[tuple[str, list[str], dict[str, Any]]] = [  # catches, terms, and any keys beyond those of their model
    ("negative_binomial", [], {"method": "nominal"}),
    ("tweedie", ["stratum"], {"method": "stratified"}),
    *((catches, ["region"], {}) for catches in ("poisson", "negative_binomial", "sichel", "delta_lognormal")),
    *((catches, ["region", "depth"], {}) for catches in ("tweedie", "delta_gamma", "poisson_link")),
    ("zero_part", ["region"], {}),
    *((catches, ["s(depth)"], {}) for catches in ("negative_binomial", "delta_lognormal", "poisson_link")),
    ("tweedie", ["s(depth)", "s(day)"], {}),
    ("delta_gamma", ["stratum", "s(depth)"], {}),
    ("negative_binomial", ["(1|vessel)", "(1|month)"], {}),
    *(("negative_binomial", ["(1|vessel)", "(1|year:stratum)"], keys) for keys in ({}, {"reml": True})),
    ("tweedie", ["stratum", "(1|year:stratum)"], {}),
    *((catches, MIXED, {}) for catches in ("negative_binomial", "delta_gamma", "poisson_link")),
    ("tweedie", [*MIXED, "s(depth)"], {}),
]


def coverage(case: tuple[str, list[str], dict[str, Any]]) -> str:
    catches, terms, keys = case
    rng, covered, relative, failed = np.random.default_rng(1), [], [], 0
    for _ in range(SURVEYS):
        survey = simulate_survey(catches, terms, rng)
        try:
            index = cotrend.standardize(survey.sets, **survey.keys | keys).index
        except cotrend.FitError:
            failed += 1
            continue
        error = np.log(index["index"] / survey.truth)
        covered.append((index["lower"] < survey.truth) & (survey.truth < index["upper"]))
        relative.append(abs(error - error.mean()) < Z95 * index["cv_relative"])
    name = f"{catches}: {' + '.join(['year', *terms])} {keys or ''}"
    return f"{name:<72} {np.mean(covered):.1%} {np.mean(relative):.1%}, {failed} failed"


if __name__ == "__main__":
    print(f"{SURVEYS} surveys each. Coverage by cv, and of the centred log index by cv_relative.")
    with Pool() as pool:
        for line in pool.imap(coverage, CASES):
            print(line, flush=True)
