"""The error, coverage and lag of spatial indices, on simulated surveys of two grounds in turn: [REPLICATES] [SEED]."""

import os
import sys
from functools import cache
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from simulated.alternating_survey import alternating_survey

import cotrend

MODELS = {  # each one's year_effect and yearly
    "year factor": ("factor", "independent"),
    "none, random_walk": ("none", "random_walk"),
    "random_walk, random_walk": ("random_walk", "random_walk"),
}
TRUTHS = {"random-walk fields": {}, "AR(1) fields": {"correlation": 0.7}}
HALVED = 2007


@cache
def trial(model: str, seed: int, **truth: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each year's log error, and whether its interval holds the truth, as it stands and on a common scale."""
    survey, (year_effect, yearly) = alternating_survey(seed, **truth), MODELS[model]
    spatial = {"grid": survey.grid, "yearly": yearly, "vertices": 120}
    table = cotrend.standardize(survey.sets, "count", year_effect=year_effect, spatial=spatial).index
    error = np.log(table["index"] / survey.truth).to_numpy()
    covered = (table["lower"] < survey.truth) & (survey.truth < table["upper"])
    return error, covered.to_numpy(), np.abs(error - error.mean()) < 1.96 * table["cv_relative"].to_numpy()


if __name__ == "__main__":
    count, first = (int(each) for each in [*sys.argv[1:], *("30", "1000")[len(sys.argv) - 1 :]])
    seeds = range(first, first + count)
    for name, truth in TRUTHS.items():
        for model in MODELS:
            errors, covered, relative = np.stack([trial(model, seed, **truth) for seed in seeds], axis=1)
            print(
                f"{name:<20}{model:<26}log RMSE {np.mean(errors**2) ** 0.5:.3f}, on a common scale "
                f"{errors.var(axis=1).mean() ** 0.5:.3f}; coverage {covered.mean():.1%} and {relative.mean():.1%}",
                flush=True,
            )
    changes = [trial("none, random_walk", s, halved_from=HALVED)[0] - trial("none, random_walk", s)[0] for s in seeds]
    shown = (np.arange(2001, 2013) >= HALVED) - np.mean(changes, axis=0) / np.log(2)
    print(f"Share of a halving in {HALVED} that the log index shows, from {HALVED - 2} on:", shown[4:10].round(2))
