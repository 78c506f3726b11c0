"""Standardizing a survey in Python."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from cotrend.config.survey import SetSettings, Survey
from cotrend.inputs.sets.reading import read_sets
from cotrend.settings import as_list, validate
from cotrend.standardization.methods import method_names, survey_method

if TYPE_CHECKING:
    from cotrend.api.survey_fit import SurveyFit

_Path = str | os.PathLike[str]


def standardize(sets: pd.DataFrame | _Path | Sequence[_Path], method: str | None = None, **keys: Any) -> SurveyFit:
    """The annual index of set-level data, from a DataFrame, or from a file, a list of them or a pattern.

    `method` is any of a config's `methods`; the default is what a config would use. The result has `.index`,
    `.summary`, `.diagnostics`, `.coefficients`, `.residuals` and `.aic`, and can `.plot()` and `.predict()`.
    """
    from cotrend.api.survey_fit import SurveyFit  # scipy, which only this function needs
    from cotrend.standardization.survey import standardize_survey

    caught = grid = None
    if isinstance(join := keys.get("catches"), dict) and isinstance(join.get("file"), pd.DataFrame):
        caught, keys["catches"] = join["file"], join | {"file": None}
    if method and method in method_names() and survey_method(method).design_based:
        keys.pop("spatial", None)
        keys.pop("year_effect", None)
    if isinstance(spatial := keys.get("spatial"), dict) and isinstance(spatial.get("grid"), pd.DataFrame):
        grid, keys["spatial"] = spatial["grid"], spatial | {"grid": "the grid"}
    survey = validate(Survey, keys | {"sets": "the table"} | ({"methods": [method], "use": method} if method else {}))
    settings = validate(SetSettings, survey.for_method(survey.used).only(SetSettings) | {"methods": [survey.used]})
    source = sets if isinstance(sets, pd.DataFrame) else list(map(os.fspath, as_list(sets)))
    clean, reading = read_sets(Path(), source, settings, caught, grid)
    return SurveyFit(standardize_survey(clean, settings, check=False)[settings.used], clean, reading, settings)
