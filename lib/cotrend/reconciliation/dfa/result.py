"""The results of a DFA, as users and the workflow see them. Tables are built when first read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from cotrend.errors import FitError, InputError
from cotrend.numerics.arrays import Z95, Array
from cotrend.numerics.residual_tests import normal_quantiles, runs_test
from cotrend.reconciliation.dfa.bootstrap import Bootstrap, bootstrap
from cotrend.reconciliation.dfa.checks import against_export, run_checks, zero_variance
from cotrend.reconciliation.dfa.covariance import covariances
from cotrend.reconciliation.dfa.fit import Fit, fit_many
from cotrend.reconciliation.dfa.specification import prepare
from cotrend.reconciliation.dfa.summary import (
    Diagnostics,
    Effect,
    Form,
    Resampling,
    Rival,
    Summary,
    SurveyFit,
    VariantFit,
)
from cotrend.reconciliation.findings import Check, warnings_of
from cotrend.reconciliation.log_index import LogIndex
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.refits import Refits
from cotrend.reconciliation.sensitivity import Refitter, correlation
from cotrend.reconciliation.settings import Reconciling, Structure, Variant


def fit_dfas(panels: Sequence[Panel], settings: Reconciling) -> list[DfaResult]:
    return [DfaResult(fit) for fit in fit_many([prepare(panel, settings) for panel in panels])]


def _with_intervals(name: str, values: Array, se: Array) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for k, (value, error) in enumerate(zip(values.T, se.T, strict=True)):
        each = {name: value, "se": error, "lower": value - Z95 * error, "upper": value + Z95 * error}
        columns |= {f"{key}_{k + 1}" if k else key: column for key, column in each.items()}
    return columns


@dataclass(frozen=True)
class DfaResult:
    """`index`, `trend`, `loadings` and `rescaled` are the CSV files of those names."""

    fit: Fit

    @cached_property
    def index(self) -> pd.DataFrame | None:
        """None with several trends, which give no single index."""
        return self._log_index.table(self.fit.problem.settings.bias_correction) if self.fit.is_single else None

    @cached_property
    def _log_index(self) -> LogIndex:
        fit = self.fit
        return LogIndex(
            fit.problem.panel.years, fit.log_index, fit.se_log, *covariances(fit), fit.problem.panel.surveyed
        )

    @property
    def log_indices(self) -> dict[str, LogIndex]:
        found = {"dfa": self._log_index} if self.fit.is_single else {}
        return found | {"bootstrap": self.bootstrap.log_index} if self.bootstrap else found

    @cached_property
    def trend(self) -> pd.DataFrame:
        fit = self.fit
        return pd.DataFrame({"year": fit.problem.panel.years} | _with_intervals("trend", fit.trend, fit.trend_se))

    @cached_property
    def loadings(self) -> pd.DataFrame:
        fit = self.fit
        columns = list(_with_intervals("loading", fit.loadings, fit.loading_se).items())
        own = [("fit_ratio", fit.fit_ratios), ("constant", fit.problem.rescaling.constants(fit.gsd))]
        return pd.DataFrame(dict([("survey", fit.problem.panel.surveys), *columns[:4], *own, *columns[4:]]))

    @cached_property
    def rescaled(self) -> pd.DataFrame:
        panel = self.fit.problem.panel
        surveys, years = np.nonzero(panel.observed.T)
        values = self.fit.problem.rescaling.z[years, surveys]
        return pd.DataFrame({"year": panel.years[years], "survey": np.array(panel.surveys)[surveys], "value": values})

    @cached_property
    def bootstrap(self) -> Bootstrap | None:
        settings = self.fit.problem.settings
        return bootstrap(self.fit, settings.bootstrap, settings.seed) if settings.bootstrap else None

    def table(self, name: str) -> pd.DataFrame:
        if name.startswith("bootstrap") and self.bootstrap:
            return self.bootstrap.index if name == "bootstrap" else self.bootstrap.loadings
        return getattr(self, name)

    @property
    def converged(self) -> bool:
        return bool(self.fit.maximum.converged)

    @property
    def usable(self) -> bool:
        return self.converged and self.fit.has_trend

    @cached_property
    def _refitter(self) -> Refitter | None:
        fit = self.fit
        wanted = fit.is_single and fit.has_trend and fit.problem.settings.sensitivity
        return Refitter(fit.problem.panel, fit.log_index, self._refit) if wanted else None

    def _refit(self, panel: Panel) -> Array:
        [smaller] = fit_many([self.fit.problem.restricted(panel)])
        if not smaller.maximum.converged:
            raise FitError("the fit did not converge")
        return smaller.log_index

    @property
    def refits(self) -> Refits | None:
        return self._refitter.refits if self._refitter else None

    @cached_property
    def checks(self) -> list[Check]:
        return run_checks(self.fit, self._refitter.mohns_rho if self._refitter else None)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """The fit to each survey, and checks of the residuals."""
        fit, panel, z = self.fit, self.fit.problem.panel, self.fit.problem.rescaling.z
        surveys = {
            name: SurveyFit(z[:, j], fit.fitted[:, j], fit.residuals[:, j], runs_test(fit.residuals[seen, j]))
            for j, (name, seen) in enumerate(zip(panel.surveys, panel.observed.T, strict=True))
        }
        pooled = fit.residuals[panel.observed]
        return Diagnostics(surveys, normal_quantiles(pooled / pooled.std()))

    @cached_property
    def summary(self) -> Summary:
        fit, problem, solution = self.fit, self.fit.problem, self.fit.solution
        panel, settings, by_survey = problem.panel, problem.settings, problem.panel.by_survey
        effects = {
            name: Effect(by_survey(solution.effects[:, k]), by_survey(solution.effect_se[:, k]))
            for k, name in enumerate(problem.regressor_names)
            if solution.effects is not None and solution.effect_se is not None
        }
        rivals = [
            Rival(
                rival.maximum.log_likelihood,
                by_survey(rival.loadings[:, 0] if fit.is_single else rival.loadings),
                rival.trend[:, 0] if fit.is_single else rival.trend.T,
                correlation(fit.trend[:, 0], rival.trend[:, 0]),
            )
            for rival in fit.rivals
        ]
        resampled = self.bootstrap
        return Summary(
            method="dfa",
            log_likelihood=fit.maximum.log_likelihood,
            parameters=solution.parameters,
            aicc=fit.aicc,
            gsd=fit.gsd,
            converged=self.converged,
            usable=self.usable,
            warnings=warnings_of(self.checks),
            checks=self.checks,
            against_export=against_export(self.checks) if fit.is_single else [],
            model=_form(settings),
            automatic_constants=settings.constants is None,
            constants=by_survey(problem.rescaling.constants(fit.gsd)),
            starts=solution.starts,
            rescaled_sd=by_survey(panel.sd(problem.rescaling.z)),
            information_share=by_survey(fit.shares),
            error_covariance=solution.error_covariance,
            effects=effects,
            rivals=rivals,
            variants=self._variants(),
            bootstrap=Resampling(resampled.replicates, resampled.converged, settings.seed) if resampled else None,
        )

    def _variants(self) -> list[VariantFit]:
        """The AICc table. Every variant shares the analysis's rescaled data, so the values are comparable."""
        settings = self.fit.problem.settings
        rows = [
            self._variant(form, i == 0) for i, form in enumerate(settings.structures() if settings.variants else [])
        ]
        lowest = min((row.aicc for row in rows if row.aicc is not None), default=0)
        return [row if row.aicc is None else replace(row, delta_aicc=row.aicc - lowest) for row in rows]

    def _variant(self, form: Variant, reported: bool) -> VariantFit:
        row = partial(VariantFit, form.label, reported, _form(form))
        try:
            problem = replace(self.fit.problem, structure=form)
            problem.check()
            fit = self.fit if reported else fit_many([problem])[0]
        except InputError as error:
            return row(reason=str(error).split(". ")[0])
        if not fit.maximum.converged:
            return row(reason="the fit did not converge")
        reason = "an error variance went to zero" if zero_variance(fit) else None
        return row(fit.aicc, fit.maximum.log_likelihood, fit.solution.parameters, reason)


def _form(form: Structure) -> Form:
    covariates = form.covariates.columns if form.covariates else []
    return Form(form.errors, form.trends, form.offsets, covariates, form.fixed_loadings)
