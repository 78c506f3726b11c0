"""What is recorded of a DFA: its parts of fit.json and of diagnostics.json. A dict has a value for each survey."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cotrend.numerics.arrays import Array
from cotrend.numerics.residual_tests import Quantiles, RunsTest
from cotrend.reconciliation.findings import Check
from cotrend.storage.json_values import optional


@dataclass(frozen=True)
class Form:
    """The keys of `Structure`, with the covariates by name."""

    errors: str
    trends: int
    offsets: bool
    covariates: list[str]
    fixed_loadings: dict[str, float]


@dataclass(frozen=True)
class Effect:
    estimate: dict[str, float]
    se: dict[str, float]


@dataclass(frozen=True)
class Rival:
    """Another maximum of the likelihood."""

    log_likelihood: float
    loadings: dict[str, Any]  # a number, or with several trends a list
    trend: Array
    correlation: float


@dataclass(frozen=True)
class VariantFit:
    """A row of the AICc table. `reason` says why it has no AICc, or why that is in doubt."""

    label: str | None
    reported: bool
    model: Form
    aicc: float | None = None
    log_likelihood: float | None = optional()
    parameters: int | None = optional()
    reason: str | None = None
    delta_aicc: float | None = None


@dataclass(frozen=True)
class Resampling:
    replicates: int
    converged: int
    seed: int


@dataclass(frozen=True)
class Summary:
    method: str
    log_likelihood: float
    parameters: int
    aicc: float
    gsd: float
    converged: bool
    usable: bool
    warnings: list[str]
    checks: list[Check]
    against_export: list[str]
    model: Form
    automatic_constants: bool
    constants: dict[str, float]
    starts: int
    rescaled_sd: dict[str, float]
    information_share: dict[str, float]
    error_covariance: Array | None
    effects: dict[str, Effect]  # by covariate
    rivals: list[Rival]
    variants: list[VariantFit]
    bootstrap: Resampling | None


@dataclass(frozen=True)
class SurveyFit:
    rescaled: Array
    fitted: Array
    residuals: Array
    runs_test: RunsTest


@dataclass(frozen=True)
class Diagnostics:
    surveys: dict[str, SurveyFit]
    quantiles: Quantiles
