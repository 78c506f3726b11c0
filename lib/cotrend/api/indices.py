"""Reading finished indices in Python."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from cotrend.config.survey import IndexReading
from cotrend.errors import Problems
from cotrend.inputs.indices.reading import clean_series, find_series
from cotrend.inputs.indices.series import Series
from cotrend.settings import validate

COLUMNS = ["year", "survey", "index", "cv"]


def read_indices(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Every index in a file, as columns year, survey, index and cv.

    `options` are a survey's reading keys, such as `sheet`, `missing` or `se_file`. Doubts about the
    file are issued as warnings, and `attrs["notes"]` tells how it was read.
    """
    file = os.fspath(path)
    settings = validate(IndexReading, options)
    found = find_series(Path(), file, settings)
    usable = {name: series for name, series in found.items() if not series.problem}
    for series in (series for name, series in found.items() if usable and name not in usable):
        warnings.warn(f"{str(series.problem).rpartition('. ')[0]}. It was left out.", stacklevel=2)
    return stacked(usable or found, Path(file).stem, settings)


def stacked(found: dict[str, Series], unnamed: str, settings: IndexReading) -> pd.DataFrame:
    frames, notes, problems = [], [], Problems()
    for name, series in found.items():
        with problems.collect():
            frame, reading = clean_series(series, settings)
            frames.append(frame.assign(survey=name or unnamed))
            notes += reading.notes + [f"{name or unnamed}: {n} left out: {why}" for why, n in reading.left_out.items()]
            for warning in reading.warnings:
                warnings.warn(f"{series.table.shown}, {name or unnamed}: {warning}", stacklevel=3)
    problems.raise_any()
    table = pd.concat(frames, ignore_index=True)[COLUMNS]
    table.attrs["notes"] = list(dict.fromkeys(notes))
    return table
