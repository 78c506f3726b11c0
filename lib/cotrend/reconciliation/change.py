"""How much an index has changed, and how surely."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from cotrend.numerics.arrays import Z95, Array


def changes(years: Array, log_index: Array, covariance: Array, spans: Sequence[int]) -> list[dict[str, Any]]:
    """To the last year, from the first and then from each span of years before it. -0.2 is a fall of 20%.

    Neighbouring years share much of their error, so their covariance matters as much as their CVs.
    """
    found, whole = [], len(years) - 1
    for span in [whole, *sorted((span for span in spans if span < whole), reverse=True)]:
        start = whole - span
        difference = log_index[-1] - log_index[start]
        se = np.sqrt(covariance[-1, -1] + covariance[start, start] - 2 * covariance[start, -1])
        found.append({
            "span": span, "from": years[start], "to": years[-1], "change": np.expm1(difference), "se_log": se,
            "lower": np.expm1(difference - Z95 * se), "upper": np.expm1(difference + Z95 * se),
            "probability_of_decline": NormalDist().cdf(-difference / se),
        })  # fmt: skip
    return found
