"""A survey's lengths in cm, as lengths.json holds them."""

from __future__ import annotations

from dataclasses import dataclass

from cotrend.numerics.arrays import Array
from cotrend.storage.json_values import optional


@dataclass(frozen=True)
class Composition:
    n: int
    min: float
    max: float
    mean: float
    counts: Array
    sexes: dict[str, Composition] | None = optional()
    level: str | None = optional()  # the month or the region


@dataclass(frozen=True)
class Line:
    intercept: float
    slope: float
    p: float  # of the slope, two-sided
    r_squared: float
    n: int


@dataclass(frozen=True)
class Conversion:
    line: Line | None
    fork: Array
    total: Array
    maturity_fork: float | None
    maturity_total: float | None = optional()
    percent_immature: float | None = optional()
    extrapolated: bool | None = optional()


@dataclass(frozen=True)
class LengthSummary:
    bin: float
    edges: Array
    overall: Composition
    groups: dict[str, list[Composition]]
    ungrouped: dict[str, int]
    conversions: dict[str, Conversion]  # by sex
