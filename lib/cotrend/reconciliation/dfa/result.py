"""The results of a DFA, as users and the workflow see them. Tables are built when first read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cotrend.errors import FitError, InputError
from cotrend.numerics.arrays import Z95, Array
from cotrend.numerics.residual_tests import normal_quantiles, runs_test
from cotrend.reconciliation.checks import warnings_of
from cotrend.reconciliation.dfa.bootstrap import Bootstrap, bootstrap
from cotrend.reconciliation.dfa.checks import against_export, run_checks, zero_variance
from cotrend.reconciliation.dfa.fit import Fit, fit_many
from cotrend.reconciliation.other_methods import other_method
from cotrend.reconciliation.panel import Panel, index_table
from cotrend.reconciliation.sensitivity import NO_PEELS, Refits, correlation, correlations
from cotrend.reconciliation.settings import Structure
from cotrend.storage.json_values import json_ready
from cotrend.wording import export_caution


def _with_intervals(name: str, values: Array, se: Array) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for k, (value, error) in enumerate(zip(values.T, se.T, strict=True)):
        each = {name: value, "se": error, "lower": value - Z95 * error, "upper": value + Z95 * error}
        columns |= {f"{key}_{k + 1}" if k else key: column for key, column in each.items()}
    return columns


@dataclass(frozen=True)
class DfaResult:
    """`index`, `trend`, `loadings` and `rescaled` are the CSV files of those names; `summary` is fit.json."""

    fit: Fit
    further_warnings: tuple[str, ...] = ()

    @cached_property
    def index(self) -> pd.DataFrame | None:
        """None with several trends, which give no single index."""
        fit = self.fit
        if not fit.is_single:
            return None
        return index_table(fit.problem.panel.years, fit.log_index, fit.se_log, fit.problem.settings.bias_correction)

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

    @cached_property
    def comparisons(self) -> dict[str, Any]:
        panel, settings = self.fit.problem.panel, self.fit.problem.settings
        return {name: other_method(panel, name, settings) for name in settings.compare}

    @cached_property
    def sensitivity(self) -> dict[str, Any]:
        problem, leave_out = self.fit.problem, self._refits.leave_out() if self._refits else []
        found = {"correlations": correlations(problem.panel), "leave_out": leave_out} | self._retrospective
        if problem.settings.sensitivity and "consensus" in self.comparisons:
            found["consensus"] = self.comparisons["consensus"].sensitivity
        return json_ready(found)

    @property
    def _refits(self) -> Refits | None:
        def refit(panel: Panel) -> Array:
            [smaller] = fit_many([fit.problem.restricted(panel)])
            if not smaller.maximum.converged:
                raise FitError("the fit did not converge")
            return smaller.log_index

        fit = self.fit
        wanted = fit.is_single and fit.has_trend and fit.problem.settings.sensitivity
        return Refits(fit.problem.panel, fit.log_index, refit) if wanted else None

    @cached_property
    def _retrospective(self) -> dict[str, Any]:
        return self._refits.retrospective() if self._refits else NO_PEELS

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        """Each survey's data beside its fit, and checks of the residuals."""
        fit, panel = self.fit, self.fit.problem.panel
        surveys = {
            name: {
                "index": panel.index[:, j],
                "cv": panel.cv[:, j],
                "rescaled": fit.problem.rescaling.z[:, j],
                "fitted": fit.fitted[:, j],
                "residuals": fit.residuals[:, j],
                "runs_test": runs_test(fit.residuals[panel.observed[:, j], j]),
            }
            for j, name in enumerate(panel.surveys)
        }
        pooled = fit.residuals[panel.observed]
        return json_ready(
            {"years": panel.years, "surveys": surveys, "quantiles": normal_quantiles(pooled / pooled.std())}
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        fit, problem, solution = self.fit, self.fit.problem, self.fit.solution
        panel, settings = problem.panel, problem.settings
        agreement = {name: self._correlation(other) for name, other in self.comparisons.items()}
        checks = run_checks(fit, agreement, self._retrospective["mohns_rho"])
        warnings, doubts = warnings_of(checks), against_export(checks) if fit.is_single else []
        warnings += [warning for other in self.comparisons.values() for warning in other.summary["warnings"]]
        warnings += [export_caution(doubts)] if doubts and "consensus" not in settings.compare else []

        def by_survey(values: Any) -> dict[str, Any]:
            return dict(zip(panel.surveys, values, strict=True))

        effects = {
            name: {"estimate": by_survey(solution.effects[:, k]), "se": by_survey(solution.effect_se[:, k])}
            for k, name in enumerate(problem.regressor_names)
            if solution.effects is not None and solution.effect_se is not None
        }
        rivals = [
            {
                "log_likelihood": rival.maximum.log_likelihood,
                "loadings": by_survey(rival.loadings[:, 0] if fit.is_single else rival.loadings),
                "trend": rival.trend[:, 0] if fit.is_single else rival.trend.T,
                "correlation": correlation(fit.trend[:, 0], rival.trend[:, 0]),
            }
            for rival in fit.rivals
        ]
        resampled = self.bootstrap
        return json_ready({
            "method": "dfa",
            "log_likelihood": fit.maximum.log_likelihood,
            "parameters": solution.parameters,
            "observations": panel.counts.sum(),
            "aicc": fit.aicc,
            "gsd": fit.gsd,
            "converged": fit.maximum.converged,
            "usable": fit.maximum.converged and fit.has_trend,
            "warnings": list(dict.fromkeys([*warnings, *self.further_warnings])),
            "checks": checks,
            "against_export": doubts,
            "years": [panel.years[0], panel.years[-1]],
            "years_with_data": panel.years[panel.with_data][[0, -1]],
            "surveys": panel.surveys,
            "model": _describe(settings),
            "automatic_constants": settings.constants is None,
            "constants": by_survey(problem.rescaling.constants(fit.gsd)),
            "bias_correction": settings.bias_correction,
            "starts": solution.starts,
            "mean_cv": by_survey(panel.mean_cv),
            "rescaled_sd": by_survey(panel.sd(problem.rescaling.z)),
            "information_share": by_survey(fit.shares),
            "error_covariance": solution.error_covariance,
            "effects": effects,
            "rivals": rivals,
            "variants": self._variants(),
            "bootstrap": resampled and {
                "replicates": resampled.replicates, "converged": resampled.converged, "seed": settings.seed
            },
            "comparisons": {
                name: other.summary | {"correlation": agreement[name]} for name, other in self.comparisons.items()
            },
        })  # fmt: skip

    def _correlation(self, other: Any) -> float:
        if self.index is None or not (self.fit.has_trend and other.summary["usable"]):
            return np.nan
        both = self.index.merge(other.index, on="year")
        return correlation(*np.log(both[["index_x", "index_y"]].to_numpy().T))

    def _variants(self) -> list[dict[str, Any]]:
        """The AICc table. Every variant shares the analysis's rescaled data, so the values are comparable."""
        problem, rows = self.fit.problem, list[dict[str, Any]]()
        for i, form in enumerate(problem.settings.structures() if problem.settings.variants else []):
            row: dict[str, Any] = {"label": form.label, "reported": i == 0, "model": _describe(form), "aicc": None}
            try:
                variant = replace(problem, structure=form)
                variant.check()
                fit = fit_many([variant])[0] if i else self.fit
            except InputError as error:
                rows.append(row | {"reason": str(error).split(". ")[0]})
                continue
            if not fit.maximum.converged:
                rows.append(row | {"reason": "the fit did not converge"})
                continue
            reason = "an error variance went to zero" if zero_variance(fit) else None
            figures = {"log_likelihood": fit.maximum.log_likelihood, "parameters": fit.solution.parameters}
            rows.append(row | figures | {"aicc": fit.aicc, "reason": reason})
        lowest = min((row["aicc"] for row in rows if row["aicc"] is not None), default=0)
        return [row | {"delta_aicc": None if row["aicc"] is None else row["aicc"] - lowest} for row in rows]


def _describe(form: Structure) -> dict[str, Any]:
    return form.only(Structure) | {"covariates": form.covariates.columns if form.covariates else []}
