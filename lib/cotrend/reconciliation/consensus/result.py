"""The consensus index as users and the workflow see it. Tables and refits are made when first read."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.consensus.checks import run_checks
from cotrend.reconciliation.consensus.disagreement import (
    SurveyAccount,
    catchability_path,
    probable_outliers,
    survey_account,
)
from cotrend.reconciliation.consensus.fit import Fit, fit_panel
from cotrend.reconciliation.consensus.hindcast import hindcast, hindcast_scores
from cotrend.reconciliation.consensus.posterior import FULL, LARGEST_ERROR, LARGEST_R_HAT, REFIT
from cotrend.reconciliation.consensus.summary import Outlier, Scores, Summary
from cotrend.reconciliation.findings import Check, warnings_of
from cotrend.reconciliation.log_index import LogIndex, normal
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.refits import Refits
from cotrend.reconciliation.sensitivity import Refitter
from cotrend.reconciliation.settings import Reconciling
from cotrend.storage.json_values import json_ready


def fit_consensus(panel: Panel, settings: Reconciling) -> ConsensusResult:
    return ConsensusResult(panel, settings, fit_panel(panel, settings, FULL))


@dataclass(frozen=True)
class ConsensusResult:
    """`index` is consensus.csv. `catchability` and `hindcast` are the files named after it."""

    panel: Panel
    settings: Reconciling
    fit: Fit

    @property
    def log_indices(self) -> dict[str, LogIndex]:
        """The covariance is singular, since the index is centred."""
        return {"consensus": normal(self.fit.panel.years, self.fit.posterior.mean, self.fit.posterior.covariance)}

    @cached_property
    def index(self) -> pd.DataFrame:
        return self.log_indices["consensus"].table(self.settings.bias_correction)

    @cached_property
    def catchability(self) -> pd.DataFrame:
        return pd.concat([catchability_path(self.fit, name) for name in self.panel.surveys], ignore_index=True)

    @cached_property
    def hindcast(self) -> pd.DataFrame:
        return hindcast(self.panel, self.settings)

    def table(self, name: str) -> pd.DataFrame:
        if name == "consensus_covariance":
            return self.log_indices["consensus"].covariance_table().reset_index()
        return getattr(self, name.removeprefix("consensus_"))

    @property
    def converged(self) -> bool:
        return self.fit.posterior.monte_carlo_error < LARGEST_ERROR and self.fit.posterior.r_hat < LARGEST_R_HAT

    usable = converged

    @property
    def draws(self) -> int:
        return self.fit.posterior.chains * self.fit.posterior.sweeps

    @cached_property
    def accounts(self) -> dict[str, SurveyAccount]:
        return {name: survey_account(self.fit, name) for name in self.panel.surveys}

    @cached_property
    def outliers(self) -> list[Outlier]:
        return probable_outliers(self.fit)

    @cached_property
    def _refitter(self) -> Refitter:
        return Refitter(self.panel.during(self.panel.with_data), self.fit.posterior.mean, self._refit)

    def _refit(self, panel: Panel) -> Array:
        found = np.full(len(panel.years), np.nan)
        found[panel.with_data] = fit_panel(panel, self.settings, REFIT).posterior.mean
        return found

    @cached_property
    def sensitivity(self) -> dict[str, Any]:
        return json_ready(self._refitter.refits)

    @property
    def refits(self) -> Refits | None:
        return self._refitter.refits if self.settings.sensitivity else None

    @property
    def mohns_rho(self) -> float | None:
        return self._refitter.mohns_rho if self.settings.sensitivity else None

    @cached_property
    def hindcast_scores(self) -> Scores | None:
        return hindcast_scores(self.hindcast) if self.settings.sensitivity else None

    @cached_property
    def checks(self) -> list[Check]:
        return run_checks(self)

    @cached_property
    def summary(self) -> Summary:
        posterior = self.fit.posterior
        by_survey = {
            quantity.name: {name: getattr(account, quantity.name) for name, account in self.accounts.items()}
            for quantity in fields(SurveyAccount)
        }
        return Summary(
            method="consensus",
            converged=self.converged,
            usable=self.usable,
            monte_carlo_error=posterior.monte_carlo_error,
            r_hat=posterior.r_hat,
            chains=posterior.chains,
            draws=self.draws,
            seed=self.settings.seed,
            stock_sd=dict(zip(("walk", "bend", "noise"), posterior.draws.stock_sds.mean(axis=0), strict=True)),
            outliers=self.outliers,
            mohns_rho=self.mohns_rho,
            hindcast=self.hindcast_scores,
            warnings=warnings_of(self.checks),
            checks=self.checks,
            **by_survey,
        )
