"""The numbers that a survey's figures draw, as diagnostics.json holds them."""

from __future__ import annotations

from dataclasses import dataclass

from cotrend.numerics.arrays import Array
from cotrend.numerics.residual_tests import Quantiles
from cotrend.standardization.spatial.results import Maps
from cotrend.storage.json_values import optional


@dataclass(frozen=True)
class Extreme:
    sets: int
    share: float  # of the total catch


@dataclass(frozen=True)
class Residuals:
    """Binned ones have `bounds` and `outside`, and the other kinds have the rest."""

    kind: str
    fitted: Array
    residuals: Array
    failed: bool
    bounds: Array | None = optional()
    outside: int | None = optional()
    count: int | None = optional()
    quantiles: Quantiles | None = optional()
    dispersion: float | None = None
    extreme: Extreme | None = None
    misshapen: bool = False


@dataclass(frozen=True)
class Effect:
    """At some of a term's `count` levels, or along `x`."""

    term: str
    kind: str
    predictor: str
    effect: Array
    lower: Array
    upper: Array
    levels: list[str] | None = optional()
    count: int | None = optional()
    x: Array | None = optional()
    percentiles: Array | None = optional()


@dataclass(frozen=True)
class Influence:
    term: str
    predictor: str
    years: Array
    annual: Array
    influence: float


@dataclass(frozen=True)
class PartDiagnostics:
    residuals: Residuals | None
    effects: list[Effect]
    influence: list[Influence]


@dataclass(frozen=True)
class Step:
    term: str
    index: Array


@dataclass(frozen=True)
class Diagnostics:
    parts: dict[str, PartDiagnostics]
    steps: list[Step]
    maps: Maps | None = optional()


@dataclass(frozen=True)
class Histogram:
    edges: Array
    counts: Array
    logarithmic: bool


@dataclass(frozen=True)
class Positions:
    places: Array
    on_globe: bool
    caught: Array


@dataclass(frozen=True)
class SampleDescription:
    sets: int
    positive_sets: int
    total_catch: float
    largest_catch: float
    mean_effort: float
    years: list[int]
    proportion_positive: Array
    levels: dict[str, list[str]]
    covariates: dict[str, dict[str, float]]  # least, mean and most
    stratum: str | None
    area: float | None
    positive_catches: Histogram
    positions: Positions | None
