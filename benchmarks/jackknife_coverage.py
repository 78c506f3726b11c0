"""How often jackknife intervals hold the true index on simulated surveys, and how wide they are beside the model's."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from simulated.shifting_survey import CELL_KM, shifting_survey
from simulated.surveys import simulate_survey
from simulated.tows import tows_by_trip

import cotrend
from cotrend.numerics.arrays import Z95, Array

Survey = tuple[pd.DataFrame, Array, dict[str, Any]]  # the sets, the true log index up to a constant, and the keys


def by_trip(rng: np.random.Generator, keys: dict[str, Any], **design: Any) -> Survey:
    usual = {
        "method": "delta_gamma",
        "effort": "effort",
        "linear": "depth",
        "candidates": [["depth"]],
        "cluster": "trip",
    }
    return *tows_by_trip(rng, **design), usual | keys


def true_model(rng: np.random.Generator, catches: str, terms: list[str], sets: int = 80) -> Survey:
    survey = simulate_survey(catches, terms, rng, sets_a_year=sets)
    return survey.sets, np.log(survey.truth), survey.keys


def with_fields(rng: np.random.Generator) -> Survey:
    survey = shifting_survey(int(rng.integers(10**6)), "tweedie", years=6, per_year=120)
    spatial = {"grid": survey.grid, "cell_area": CELL_KM**2, "vertices": 60}
    return survey.sets, np.log(survey.truth), {"method": "tweedie", "spatial": spatial, "no_zeros": True}


CASES: dict[str, tuple[int, Callable[[np.random.Generator], Survey]]] = {
    "ten trips a year": (100, partial(by_trip, keys={})),
    "ten trips, Tweedie": (60, partial(by_trip, keys={"method": "tweedie"})),
    "ten trips, nominal": (100, partial(by_trip, keys={"method": "nominal"})),
    "ten trips, also random": (
        40,
        partial(by_trip, keys={"random": "trip", "terms": {"gamma": ["depth", "(1|trip)"]}}),
    ),
    "six trips a year": (100, partial(by_trip, keys={}, trips=6)),
    "three trips a year": (100, partial(by_trip, keys={}, trips=3, tows=25)),
    "true: negative binomial": (60, partial(true_model, catches="negative_binomial", terms=["region"])),
    "true: delta-lognormal": (60, partial(true_model, catches="delta_lognormal", terms=["region"])),
    "true: Poisson-link": (40, partial(true_model, catches="poisson_link", terms=["region", "depth"])),
    "true: delta-gamma, 12 sets a year": (80, partial(true_model, catches="delta_gamma", terms=[], sets=12)),
    "true: Tweedie, smooth": (40, partial(true_model, catches="tweedie", terms=["s(depth)"])),
    "true: two random intercepts": (
        40,
        partial(true_model, catches="negative_binomial", terms=["stratum", "(1|vessel)", "(1|year:stratum)"]),
    ),
    "true: spatial fields": (25, with_fields),
}


def coverage(name: str) -> str:
    (surveys, simulate), rng, rows = CASES[name], np.random.default_rng(1), []
    for _ in range(surveys):
        sets, truth, keys = simulate(rng)
        model, jackknife = (cotrend.standardize(sets, standard_errors=se, **keys) for se in ("model", "jackknife"))
        error = np.log(model.index["index"]) - truth[model.index.year - sets.year.min()]
        held = [np.mean(abs(error - error.mean()) < Z95 * fit.index.cv_relative) for fit in (model, jackknife)]
        widths = [np.mean(jackknife.index[cv] / model.index[cv]) for cv in ("cv_relative", "cv")]
        alarms = [fit.summary.get("split_half", {}).get("failed", False) for fit in (model, jackknife)]
        rows.append([*held, *widths, *alarms])
    return "{:<36} {:3}  {:.1%} {:.1%}  {:.2f} {:.2f}  {:.0%} {:.0%}".format(name, surveys, *np.mean(rows, axis=0))


if __name__ == "__main__":
    print("Surveys. Coverage of the centred log index by the model and the jackknife. The jackknife's width over the")
    print("model's, by cv_relative and cv. Surveys that fail the split-half test, by the model and the jackknife.")
    for name in (name for name in CASES if not sys.argv[1:] or any(word in name for word in sys.argv[1:])):
        print(coverage(name), flush=True)
