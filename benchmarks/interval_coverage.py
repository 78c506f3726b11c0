"""How often a correctly specified model's 95% intervals hold the true index, on simulated surveys."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

import cotrend

SURVEYS, YEARS, SETS_A_YEAR = 400, 10, 60
LEVEL = 0.6 * np.sin(np.arange(YEARS))


def survey(model: str, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """The sets, and the true index: the mean at unit effort and the average of the factors' effects."""
    count = YEARS * SETS_A_YEAR
    year, month, region = (
        np.repeat(np.arange(YEARS), SETS_A_YEAR),
        rng.integers(-1, 2, count),
        rng.choice([-1, 1], count),
    )
    effort = rng.uniform(0.5, 1.5, count)
    effects = 0 if model == "nominal" else 0.4 * month + 0.3 * region
    mean, truth = np.exp(LEVEL[year] + effects) * effort, np.exp(LEVEL)
    if model == "delta_lognormal":
        caught = rng.random(count) < special.expit(np.log(mean))
        catch, truth = caught * mean * rng.lognormal(0, 0.7, count), special.expit(LEVEL) * np.exp(LEVEL + 0.7**2 / 2)
    elif model == "sichel":
        mixing = stats.geninvgauss(-1.0, 0.7)
        catch = rng.poisson(mean * mixing.rvs(count, rng) / mixing.mean())
    else:
        catch = rng.poisson(mean if model == "poisson" else mean * rng.gamma(1, 1, count))
    return pd.DataFrame(
        {"year": year + 2000, "month": month, "region": region, "effort": effort, "catch": catch}
    ), truth


for model in ("nominal", "delta_lognormal", "poisson", "negative_binomial", "sichel"):
    rng, covered = np.random.default_rng(1), []
    keys: dict[str, Any] = (
        {"method": model} if model in ("nominal", "delta_lognormal") else {"method": "count", "family": model}
    )
    for _ in range(SURVEYS):
        sets, truth = survey(model, rng)
        index = cotrend.standardize(
            sets, effort="effort", factors=["month", "region"], candidates=[["month", "region"]], **keys
        ).index
        covered.append((index["lower"] < truth) & (truth < index["upper"]))
    print(f"{model:<18} {np.mean(covered):.1%} of {np.size(covered):,} intervals", flush=True)
