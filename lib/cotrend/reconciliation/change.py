"""How much an index has changed, and how surely."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cotrend.numerics.arrays import Array

_KEYS = {"first": "from", "last": "to"}  # in fit.json


@dataclass(frozen=True)
class Change:
    """-0.2 is a fall of 20%."""

    span: int
    first: int
    last: int
    change: float
    se_log: float | None = None
    lower: float | None = None
    upper: float | None = None
    probability_of_decline: float | None = None

    def as_json(self) -> dict[str, Any]:
        return {_KEYS.get(name, name): value for name, value in asdict(self).items()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Change:
        return cls(**{name: stored[_KEYS.get(name, name)] for name in cls.__dataclass_fields__})


def changes(years: Array, log_index: Array, covariance: Array, spans: Sequence[int]) -> list[Change]:
    """To the last year, from the first and then from each span of years before it.

    Neighbouring years share much of their error, so their covariance matters as much as their CVs.
    """
    from cotrend.numerics.arrays import Z95  # reading a change back needs no numpy

    found, last = [], int(years[-1])
    for start, first in enumerate(map(int, years[:-1])):
        if start and last - first not in spans:
            continue
        difference = log_index[-1] - log_index[start]
        se = math.sqrt(max(covariance[-1, -1] + covariance[start, start] - 2 * covariance[start, -1], 1e-18))
        change, lower, upper = (math.expm1(min(difference + each * se, 700)) for each in (0, -Z95, Z95))
        found.append(Change(last - first, first, last, change, se, lower, upper, NormalDist().cdf(-difference / se)))
    return found
