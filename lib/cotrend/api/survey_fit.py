"""A survey's fit, as `standardize` returns it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cotrend.api.display import Display
from cotrend.config.survey import SetSettings
from cotrend.errors import InputError, counted, listing
from cotrend.geography.projection import Projection
from cotrend.inputs.reading import Reading
from cotrend.inputs.sets.prediction_rows import read_prediction_rows
from cotrend.standardization.coefficients import coefficients
from cotrend.standardization.diagnostics.description import describe_sample
from cotrend.standardization.model import Model
from cotrend.standardization.predictions import catch_residuals, expected_catch, fitted_catch
from cotrend.standardization.result_files import MethodResults, SurveyResults
from cotrend.standardization.sample import Sets
from cotrend.standardization.survey import Standardized, with_checks
from cotrend.storage.json_values import json_ready
from cotrend.wording import capital, family_name, year_list

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SurveyFit:
    """One method's index of one survey. `index` is METHOD.csv, and `summary` is METHOD.json."""

    def __init__(self, result: Standardized, sets: Sets, reading: Reading, settings: SetSettings) -> None:
        self._result, self._sets, self._reading, self._settings = result, sets, reading, settings
        self.method, self.index, self.sample = result.summary.method, result.index, result.sample

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The split-half test is made when this is first read."""
        summary, reading = with_checks(self._result, self._settings).summary.to_json(), self._reading
        summary["warnings"] += reading.warnings
        return summary | {
            "reading": {
                key: json_ready(getattr(reading, key)) for key in ("rows", "left_out", "notes", "join", "findings")
            }
        }

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @property
    def passed(self) -> pd.DataFrame:
        """The years, index and CV that an analysis would read."""
        return self._result.passed

    @property
    def areas(self) -> pd.DataFrame | None:
        """With `areas` under `spatial`: the index of each area and of their total, as in areas.csv."""
        return self._result.areas.table(self._settings.passed_cv) if self._result.areas else None

    @property
    def areas_covariance(self) -> pd.DataFrame | None:
        """Of the logs of those indices, in the same order."""
        return self._result.areas.covariance() if self._result.areas else None

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        """Residuals, effects and influence for each part of the model, and the index as terms are added."""
        return json_ready(self._result.diagnostics)

    def _models(self, wanted: str) -> list[Model]:
        if not (models := self._result.estimate.models):
            raise InputError(
                f"the {self._result.summary.declared.title} index is design-based: it fits no model, so it has no "
                f"{wanted}. Use a model-based method, such as count or delta_gamma."
            )
        return models

    @property
    def aic(self) -> float | None:
        """Of the catches themselves, so that it compares between methods. A design-based index has none."""
        return self._result.estimate.aic if self._result.estimate.models else None

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The fixed effects on the link scale, against each factor's first level: part, term, estimate and se."""
        rows, models = [], self._models("coefficients")
        for model, key in zip(models, self._result.summary.chosen, strict=True):
            scale = np.sqrt(self._result.estimate.dispersion) if model is models[-1] else 1
            for each in coefficients(model):
                rows.append(
                    (f"{key} ({each.predictor})" if each.predictor else key, each.term, each.estimate, scale * each.se)
                )
        return pd.DataFrame(rows, columns=["part", "term", "estimate", "se"])

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """For each set used: its row in the input, its catch, the expected catch, and its quantile residual."""
        models = self._models("residuals")
        fitted, residual = fitted_catch(models), catch_residuals(models, self._settings.seed)
        table = {"row": self.sample.labels, "catch": self.sample.catch, "fitted": fitted, "residual": residual}
        return pd.DataFrame(table).infer_objects()

    def predict(self, new: pd.DataFrame) -> pd.Series:
        """The expected catch at one unit of effort, for each row. It needs the columns of the chosen model's terms.

        A random intercept takes its fitted value if its column is there, and is otherwise zero.
        """
        models = self._models("predictions")
        if not isinstance(new, pd.DataFrame):
            raise InputError(f"predict takes a DataFrame, not {type(new).__name__}. Give it a row for each prediction.")
        terms = [term for model in models for own in model.part.by_predictor(model.terms) for term in own]
        factors = {name for term in terms if term.kind == "factor" for name in term.columns}
        for term in (term for term in terms if term.kind == "random"):
            names = [term.name] if term.name in self.sample.factors else term.columns
            factors |= {name for name in names if self._can_read(new, name)}
        numbers = sorted({term.name for term in terms if term.kind in ("linear", "smooth")})
        spatial = any(model.fields for model in models)
        rows = read_prediction_rows(new, self._settings, sorted(factors - {"year"}), numbers, spatial, self._sets)
        km = rows.positions if spatial else None
        if km is not None and self.sample.space and isinstance(self.sample.space.projection, Projection):
            km = np.where(np.isnan(km), np.nan, self.sample.space.projection.to_km(np.nan_to_num(km)))
        return pd.Series(expected_catch(models, rows, km), index=new.index, name="expected_catch")

    def _can_read(self, new: pd.DataFrame, factor: str) -> bool:
        """Whether the rows have this factor, or the columns that it is made from."""
        try:
            read_prediction_rows(new, self._settings, [factor], [], False)
        except InputError as error:
            return "there is no column" not in str(error)  # any other fault is raised when the rows are read
        return True

    def plot(self, kind: str = "index") -> Figure:
        """A figure of the survey's report: index, records, catches, effects, residuals, influence, or a map."""
        from cotrend.figures import style, survey

        result, columns = self._result, json_ready(self.index.to_dict("list"))
        with style.live_gallery() as gallery:
            if kind == "index":
                return survey.index_with_intervals(columns, result.summary.declared.title)
            methods = {self.method: MethodResults(columns, result.summary, result.diagnostics)}
            survey.add_survey_figures(gallery, SurveyResults(methods, describe_sample(self.sample)), self._reading)
        figures = {name.replace(f"-{self.method}", ""): figure for name, figure in gallery.figures.items()}
        if kind not in figures:
            raise InputError(f"this fit has no '{kind}' figure. Choose from: {listing(['index', *figures], 40)}.")
        return figures[kind]

    def _display(self) -> Display:
        result, facts = self._result, {}
        for part in result.estimate.selections:
            model = part.chosen
            shapes = "".join(f", {name} {value:.3g}" for name, value in model.shapes.items())
            terms = " + ".join(map(str, model.terms))
            facts[capital(part.declared.response)] = f"{terms} ({family_name(model.part.name)}{shapes})"
        if zero := result.summary.pin.get("zero"):
            facts["Extra zeros"] = " + ".join(zero)
        left_out = sum(each.sets for each in self.sample.left_out) + sum(self.summary["reading"]["left_out"].values())
        facts["Sets"] = f"{len(self.sample.catch):,} used, {np.sum(self.sample.catch > 0):,} with a catch"
        if left_out:
            facts["Sets"] += f"; {counted(left_out, 'row')} left out"
        facts["Years"] = year_list(self.sample.years)
        if self.aic is not None:
            facts["AIC"] = f"{self.aic:,.1f}"
        if test := self.summary.get("split_half"):
            facts["Split halves"] = (
                f"{test['within']:.0%} agree within their CVs ({self._settings.standard_errors} SEs)"
            )
        table = self.index[["year", "index", "lower", "upper", "cv", "sets"]]
        return Display(f"{capital(result.summary.declared.title)} index", facts, table, self.warnings)

    def __repr__(self) -> str:
        return self._display().text()

    def _repr_html_(self) -> str:
        return self._display().html()
