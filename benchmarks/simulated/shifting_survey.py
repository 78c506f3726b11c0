"""A simulated survey of a patchy stock, whose sets drift from the rich end of its range to the poor one.

The fields come from the Matérn covariance itself, and not from a mesh, so they test that approximation too.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import expit, k1

from cotrend.numerics.arrays import Array
from cotrend.simulation.trawl_example import tweedie_catches

_COLUMNS, _ROWS, CELL_KM = 50, 25, 4.0


@dataclass(frozen=True)
class ShiftingSurvey:
    sets: pd.DataFrame  # year, x, y and catch
    grid: pd.DataFrame  # x and y
    truth: Array  # each year's sum of area times density
    centres: Array  # of gravity, as a row of x and y for each year


@cache
def cells_and_root(range_km: float) -> tuple[Array, Array]:
    cells = (np.indices((_COLUMNS, _ROWS)).reshape(2, -1).T + 0.5) * CELL_KM
    scaled = np.sqrt(8) / range_km * cdist(cells, cells) + 1e-9
    return cells, np.linalg.cholesky(scaled * k1(scaled) + 1e-8 * np.eye(len(cells)))


def shifting_survey(
    seed: int,
    method: str = "tweedie",
    years: int = 10,
    per_year: int = 120,
    sampled: float = 0.6,
    sds: tuple[float, float] = (1.0, 0.4),
    range_km: float = 60.0,
    gradient: float = 2.0,
) -> ShiftingSurvey:
    """Each year's sets cover the share `sampled` of 200 by 100 km. `sds` are those of the lasting and yearly fields.

    The log density also falls by `gradient` from west to east. Catches follow the model of `method`.
    """
    rng, (cells, root) = np.random.default_rng(seed), cells_and_root(range_km)
    east = cells[:, 0] / (_COLUMNS * CELL_KM)

    def predictor() -> Array:
        lasting, *yearly = rng.standard_normal((years + 1, len(cells))) @ root.T
        return rng.normal(0, 0.3, (years, 1)) + sds[0] * lasting + sds[1] * np.array(yearly) + gradient * (0.5 - east)

    is_delta = method.startswith("delta")
    chance = expit(predictor()) if is_delta else np.ones((years, len(cells)))
    positive = np.exp(1 + predictor() * (0.6 if is_delta else 1))
    starts = np.linspace(0, 1 - sampled, years)
    year = np.repeat(np.arange(years), per_year)
    cell = np.concatenate([rng.choice(np.flatnonzero((east > s) & (east < s + sampled)), per_year) for s in starts])
    mean = positive[year, cell]
    if method == "tweedie":
        catch = tweedie_catches(mean, 3.0, 1.5, rng)
    elif method == "count":
        catch = rng.negative_binomial(2, 2 / (2 + mean))
    else:
        noise = rng.gamma(1.5, 1 / 1.5, len(mean)) if method == "delta_gamma" else rng.lognormal(-0.32, 0.8, len(mean))
        catch = (rng.random(len(mean)) < chance[year, cell]) * mean * noise
    x, y = (cells[cell] + rng.uniform(-0.5, 0.5, (len(cell), 2)) * CELL_KM).T
    density = chance * positive
    return ShiftingSurvey(
        pd.DataFrame({"year": 2001 + year, "x": x, "y": y, "catch": catch}),
        pd.DataFrame(cells, columns=["x", "y"]),
        density.sum(axis=1) * CELL_KM**2,
        density @ cells / density.sum(axis=1, keepdims=True),
    )
