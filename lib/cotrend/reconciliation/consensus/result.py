"""The consensus index as users and the workflow see it. Tables and refits are made when first read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.change import changes
from cotrend.reconciliation.checks import warnings_of
from cotrend.reconciliation.consensus.checks import run_checks
from cotrend.reconciliation.consensus.disagreement import catchability_path, describe_surveys
from cotrend.reconciliation.consensus.fit import Fit, fit_panel
from cotrend.reconciliation.consensus.hindcast import hindcast, hindcast_scores
from cotrend.reconciliation.consensus.posterior import FULL, LARGEST_ERROR, LARGEST_R_HAT, REFIT
from cotrend.reconciliation.consensus.sampler import CHAINS
from cotrend.reconciliation.panel import Panel, check_size, index_table
from cotrend.reconciliation.sensitivity import Refits
from cotrend.reconciliation.settings import Reconciling
from cotrend.storage.json_values import json_ready


def fit_consensus(panel: Panel, settings: Reconciling, warnings: tuple[str, ...] = ()) -> ConsensusResult:
    check_size(panel, "consensus")
    return ConsensusResult(panel, settings, fit_panel(panel, settings.seed, FULL), warnings)


@dataclass(frozen=True)
class ConsensusResult:
    """`index` is consensus.csv. `covariance`, `catchability` and `hindcast` are the files named after it."""

    panel: Panel
    settings: Reconciling
    fit: Fit
    further_warnings: tuple[str, ...] = ()

    @cached_property
    def index(self) -> pd.DataFrame:
        posterior = self.fit.posterior
        se = np.sqrt(posterior.covariance.diagonal())
        return index_table(self.fit.panel.years, posterior.mean, se, self.settings.bias_correction)

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """Of the log index. It is singular, since the index is centred."""
        years = self.fit.panel.years
        return pd.DataFrame(self.fit.posterior.covariance, pd.Index(years, name="year"), years)

    @cached_property
    def catchability(self) -> pd.DataFrame:
        return pd.concat([catchability_path(self.fit, name) for name in self.panel.surveys], ignore_index=True)

    @cached_property
    def hindcast(self) -> pd.DataFrame:
        return hindcast(self.panel, self.settings.seed)

    @cached_property
    def sensitivity(self) -> dict[str, Any]:
        return json_ready({"leave_out": self._refits.leave_out()} | self._retrospective)

    @property
    def _refits(self) -> Refits:
        def refit(panel: Panel) -> Array:
            found = np.full(len(panel.years), np.nan)
            found[panel.with_data] = fit_panel(panel, self.settings.seed, REFIT).posterior.mean
            return found

        return Refits(self.panel.during(self.panel.with_data), self.fit.posterior.mean, refit)

    @cached_property
    def _retrospective(self) -> dict[str, Any]:
        return self._refits.retrospective()

    @cached_property
    def summary(self) -> dict[str, Any]:
        posterior, settings = self.fit.posterior, self.settings
        converged = posterior.monte_carlo_error < LARGEST_ERROR and posterior.r_hat < LARGEST_R_HAT
        found = {
            "method": "consensus",
            "converged": converged,
            "usable": converged,
            "monte_carlo_error": posterior.monte_carlo_error,
            "r_hat": posterior.r_hat,
            "chains": CHAINS,
            "draws": CHAINS * posterior.sweeps,
            "seed": settings.seed,
            "changes": changes(self.fit.panel.years, posterior.mean, posterior.covariance, settings.change_years),
            "stock_sd": dict(zip(("walk", "bend", "noise"), posterior.draws.stock_sds.mean(axis=0), strict=True)),
            **describe_surveys(self.fit, self.panel.surveys),
            "mohns_rho": self._retrospective["mohns_rho"] if settings.sensitivity else None,
            "hindcast": hindcast_scores(self.hindcast) if settings.sensitivity else None,
        }
        checks = run_checks(self.panel, found, posterior.weights[self.panel.name_order])
        return json_ready(found | {"warnings": [*warnings_of(checks), *self.further_warnings], "checks": checks})
