"""A DFA made ready to fit, with every check that needs no fitting."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cotrend.errors import InputError, listing
from cotrend.numerics.arrays import Array
from cotrend.reconciliation.dfa import full_engine
from cotrend.reconciliation.dfa.error_forms import error_form
from cotrend.reconciliation.dfa.rescaling import Rescaling, refuse_flips, rescale
from cotrend.reconciliation.panel import FEWEST_VALUES, Panel
from cotrend.reconciliation.settings import Reconciling, Structure

_MOST_PARAMETERS = 500


@dataclass(frozen=True)
class Problem:
    panel: Panel
    rescaling: Rescaling
    settings: Reconciling
    structure: Structure

    @property
    def is_published_form(self) -> bool:
        """Whether the fast engine can fit it."""
        form = self.structure
        extras = form.offsets or form.covariates or form.fixed_loadings
        return form.trends == 1 and form.errors in ("mean_cv", "annual_cv") and not extras

    @property
    def variance(self) -> Array:
        """The published model puts the CV itself on the diagonal, not its square."""
        panel = self.panel
        return panel.cv if self.structure.errors == "annual_cv" else np.broadcast_to(panel.mean_cv, panel.cv.shape)

    @property
    def start(self) -> Array | None:
        given = self.settings.start_loadings if self.structure is self.settings else {}
        return np.nan_to_num(self.panel.by_name(given, "start_loadings")) if given else None

    @property
    def regressor_names(self) -> list[str]:
        form = self.structure
        return (["offset"] if form.offsets else []) + (form.covariates.columns if form.covariates else [])

    @cached_property
    def model(self) -> full_engine.Model:
        panel, form = self.panel, self.structure
        fixed = np.tile(panel.by_name(form.fixed_loadings, "fixed_loadings")[:, None], form.trends)
        regressors = np.hstack([np.ones((len(panel.years), int(form.offsets))), self._covariate_scores()])
        return full_engine.Model(panel.observed, fixed, regressors, self.variance, error_form(form.errors, len(fixed)))

    def _covariate_scores(self) -> Array:
        years, wanted = self.panel.years, self.structure.covariates
        if wanted is None:
            return np.empty((len(years), 0))
        values = self.panel.covariates[wanted.file].reindex(years)[wanted.columns]
        for name, column in values.items():
            if column.isna().any():
                raise InputError(
                    f"{wanted.file}: covariate '{name}' has no value for {listing(years[column.isna()])}. "
                    "Fill the gaps, or narrow the analysis's 'years'."
                )
            if column.nunique() == 1:
                raise InputError(f"{wanted.file}: covariate '{name}' never varies in the analysis's years. Remove it.")
        return ((values - values.mean()) / values.std()).to_numpy()

    def restricted(self, panel: Panel) -> Problem:
        """The same analysis on less data, without the settings of the surveys that are gone."""
        changes: dict[str, Any] = {
            key: {name: value for name, value in getattr(self.settings, key).items() if name in panel.surveys}
            for key in ("constants", "fixed_loadings", "start_loadings")
            if getattr(self.settings, key)
        }
        if self.settings.positive_survey not in panel.surveys:
            changes["positive_survey"] = None
        return prepare(panel, self.settings.model_copy(update=changes))

    def check(self) -> None:
        """Refuses a model that the data cannot support."""
        panel, form = self.panel, self.structure
        if self.settings.positive_survey:
            panel.position(self.settings.positive_survey, "positive_survey")
        if (start := self.start) is not None and not start.any():
            raise InputError("'start_loadings' are all zero, from which a fit cannot move. Make one non-zero.")
        if self.is_published_form:
            return
        if form.trends >= len(panel.surveys):
            raise InputError(f"{form.trends} trends need more than {len(panel.surveys)} surveys. Lower 'trends'.")
        model, values = self.model, int(panel.counts.sum())
        if model.parameters > min(values - 2, _MOST_PARAMETERS):
            raise InputError(
                f"the model has {model.parameters} parameters, more than {values} values can support (the limit is "
                f"{min(values - 2, _MOST_PARAMETERS)}). Use fewer trends or covariates, or simpler 'errors'."
            )
        own = model.free.sum(axis=1) + model.regressors.shape[1] + (form.errors in ("unequal", "unconstrained"))
        for j in range(len(own)):
            regressors = model.regressors[panel.observed[:, j]]
            if own[j] > panel.counts[j] or (
                regressors.size and np.linalg.matrix_rank(regressors) < regressors.shape[1]
            ):
                raise InputError(
                    f"the {panel.counts[j]} values of survey '{panel.surveys[j]}' cannot separate its {own[j]} "
                    "parameters. Use a simpler model, drop a covariate that repeats another, or leave the survey out."
                )
        if form.errors in ("unconstrained", "equal_covariance"):
            shared = panel.observed.T.astype(int) @ panel.observed + np.diag(np.full(len(own), np.nan))
            pick = np.nanargmin if form.errors == "unconstrained" else np.nanargmax
            i, k = np.unravel_index(pick(shared), shared.shape)
            if shared[i, k] < FEWEST_VALUES:
                raise InputError(
                    f"'errors: {form.errors}' needs the covariance of '{panel.surveys[i]}' and '{panel.surveys[k]}', "
                    f"which have {shared[i, k]:.0f} years in common. Use a diagonal form such as unequal."
                )


def prepare(panel: Panel, settings: Reconciling) -> Problem:
    problem = Problem(panel, rescale(panel, settings.constants), settings, settings)
    problem.check()
    return problem


def check_forms(panel: Panel, settings: Reconciling, final: Sequence[bool]) -> None:
    """Given constants are judged only by the surveys whose values are final."""
    if settings.constants is not None:
        refuse_flips(panel, settings.constants, final)
        settings = settings.model_copy(update={"constants": None})
    problem = prepare(panel, settings)
    for form in settings.structures()[1:] if settings.variants else []:
        replace(problem, structure=form).model  # noqa: B018 - builds it, which checks its names and covariates
