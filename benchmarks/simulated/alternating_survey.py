"""A simulated survey that covers the west and the east of a stock's range in alternate years."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simulated.shifting_survey import CELL_KM, ShiftingSurvey, cells_and_root


def alternating_survey(
    seed: int,
    years: Sequence[int] = range(2001, 2013),
    per_year: int = 120,
    correlation: float = 1.0,
    trend_sd: float = 0.1,
    halved_from: int | None = None,
    alternates: bool = True,
) -> ShiftingSurvey:
    """Negative binomial counts on 200 by 100 km, of which the west is the richer by a factor of about three.

    Each calendar year the field keeps the share `correlation` and gains a new one of sd 0.25, and the whole stock
    takes a step of sd `trend_sd`. The grid's column `side` names the two halves.
    """
    rng, (cells, root) = np.random.default_rng(seed), cells_and_root(60.0)
    span, east = np.arange(years[0], years[-1] + 1), cells[:, 0] > 100
    lasting, *fields = rng.standard_normal((len(span) + 1, len(cells))) @ root.T
    for i in range(1, len(fields)):
        fields[i] += correlation * fields[i - 1]
    trend = np.cumsum(rng.normal(0, trend_sd, len(span))) - np.log(2) * (span >= (halved_from or np.inf))
    log_density = 2.2 - cells[:, 0] / 90 + 0.8 * lasting + 0.25 * np.array(fields) + trend[:, None]
    density = np.exp(log_density[np.searchsorted(span, years)])
    grounds = [np.flatnonzero((east == i % 2) | (not alternates)) for i in range(len(years))]
    turn, cell = np.repeat(np.arange(len(years)), per_year), np.concatenate([rng.choice(g, per_year) for g in grounds])
    x, y = (cells[cell] + rng.uniform(-0.5, 0.5, (len(cell), 2)) * CELL_KM).T
    catch = rng.negative_binomial(2, 2 / (2 + density[turn, cell]))
    return ShiftingSurvey(
        pd.DataFrame({"year": np.array(years)[turn], "x": x, "y": y, "catch": catch}),
        pd.DataFrame(cells, columns=["x", "y"]).assign(side=np.where(east, "east", "west")),
        density.sum(axis=1) * CELL_KM**2,
        density @ cells / density.sum(axis=1, keepdims=True),
    )
