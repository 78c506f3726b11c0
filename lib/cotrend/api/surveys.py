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
from cotrend.standardization.settings import DESIGN_BASED

if TYPE_CHECKING:
    from cotrend.standardization.survey import Standardized

_Path = str | os.PathLike[str]


def standardize(sets: pd.DataFrame | _Path | Sequence[_Path], method: str | None = None, **keys: Any) -> Standardized:
    """The annual index of set-level data, from a DataFrame, or from a file, a list of them or a pattern.

    `method` is any of a config's `methods`; the default is what a config would use.
    The result has `.index` (as METHOD.csv), `.summary` (as METHOD.json) and `.diagnostics`.
    """
    from cotrend.standardization.survey import standardize_survey  # scipy, which only this function needs

    if isinstance(strata := keys.get("strata"), dict):
        keys["strata"] = {key: _plain_path(value) for key, value in strata.items()}
    caught = None
    if isinstance(join := keys.get("catches"), dict) and isinstance(join.get("file"), pd.DataFrame):
        caught, keys["catches"] = join["file"], join | {"file": None}
    grid = None
    if method in DESIGN_BASED:
        keys.pop("spatial", None)
    if isinstance(spatial := keys.get("spatial"), dict):
        grid = spatial.get("grid") if isinstance(spatial.get("grid"), pd.DataFrame) else None
        keys["spatial"] = {
            key: "the grid" if value is grid is not None else _plain_path(value) for key, value in spatial.items()
        }
    survey = validate(Survey, keys | {"sets": "the table"} | ({"methods": [method], "use": method} if method else {}))
    settings = validate(SetSettings, survey.for_method(survey.used).only(SetSettings) | {"methods": [survey.used]})
    source = sets if isinstance(sets, pd.DataFrame) else list(map(os.fspath, as_list(sets)))
    clean, reading = read_sets(Path(), source, settings, caught, grid)
    result = standardize_survey(clean, settings)[settings.used]
    result.summary["warnings"] += reading.warnings
    result.summary["reading"] = {
        "rows": reading.rows,
        "left_out": reading.left_out,
        "notes": reading.notes,
        "join": reading.join,
    }
    return result


def _plain_path(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value
