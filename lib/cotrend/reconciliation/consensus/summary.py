"""What is recorded of a consensus: its part of fit.json."""

from __future__ import annotations

from dataclasses import dataclass

from cotrend.reconciliation.findings import Check
from cotrend.storage.json_values import optional


@dataclass(frozen=True)
class Outlier:
    survey: str
    year: int
    probability: float


@dataclass(frozen=True)
class Scores:
    """Of the hindcast."""

    values: int
    covered: int
    coverage: float
    mase: float | None  # the mean absolute error on the log scale, over that of the naive forecast
    surveys: dict[str, Scores] | None = optional()


@dataclass(frozen=True)
class Summary:
    method: str
    converged: bool
    usable: bool
    monte_carlo_error: float
    r_hat: float
    chains: int
    draws: int
    seed: int
    stock_sd: dict[str, float]  # of its walk, bend and noise
    # The fields of `SurveyAccount`, by survey.
    weight: dict[str, float]
    extra_sd: dict[str, float]
    mean_catchability: dict[str, float]
    drift_probability: dict[str, float]
    drift_kind: dict[str, dict[str, float]]
    step_year: dict[str, int]
    catchability_change: dict[str, dict[str, float]]
    outliers: list[Outlier]
    mohns_rho: float | None
    hindcast: Scores | None
    warnings: list[str]
    checks: list[Check]
