"""Sets keep their rows' labels, and rows to predict for are read as the sets were."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cotrend import InputError
from cotrend.config.survey import SetSettings
from cotrend.inputs.sets.prediction_rows import read_prediction_rows
from cotrend.inputs.sets.reading import read_sets

TOWS = pd.DataFrame(
    {
        "day": ["2001-06-01", "2001-07-02", "2002-06-03", "2002-07-04"],
        "area": ["North", "South", "North", "South"],
        "depth": [10, 60, 20, 70],
        "catch": [0, 1, 2, 3],
    },
    index=list("wxyz"),
)
SETTINGS = SetSettings(
    columns={"date": "day"},
    where={"depth": {"min": 15}},
    factors=["area", "month", "zone"],
    bins={"zone": {"column": "depth", "edges": [0, 50, 100]}},
    no_zeros=True,
)


def test_labels_are_the_frames_own_or_the_lines_of_the_files(tmp_path):
    assert read_sets(Path(), TOWS, SETTINGS)[0].labels.tolist() == ["x", "y", "z"]
    TOWS[:2].to_csv(tmp_path / "a.csv", index=False)
    TOWS[2:].to_csv(tmp_path / "b.csv", index=False)
    assert read_sets(tmp_path, "b.csv", SETTINGS)[0].labels.tolist() == [2, 3]
    assert read_sets(tmp_path, "*.csv", SETTINGS)[0].labels.tolist() == ["a.csv:3", "b.csv:2", "b.csv:3"]


def test_rows_are_read_as_the_sets_were_and_none_is_dropped():
    fitted = read_sets(Path(), TOWS, SETTINGS)[0]
    new = TOWS.drop(columns="catch").assign(area=["north ", "SOUTH", None, "East"], lon=-75.0, lat=35.0, x=1.0, y=2.0)
    rows = read_prediction_rows(new, SETTINGS, ["area", "month", "zone"], ["depth"], True, fitted)
    assert rows.year.tolist() == [2001, 2001, 2002, 2002]
    assert {name: levels.tolist() for name, levels in rows.factors.items()} == {
        "area": ["North", "South", None, "East"],
        "month": ["6", "7", "6", "7"],
        "zone": ["0 to 50", "50 to 100"] * 2,
    }
    assert rows.covariates["depth"].tolist() == [10, 60, 20, 70] and rows.labels.tolist() == list("wxyz")
    assert np.isnan(rows.catch).all() and (rows.effort == 1).all() and rows.positions[0].tolist() == [-75, 35]
    in_km = SetSettings(columns={"x": "x", "y": "y", "date": "day"})
    assert read_prediction_rows(new, in_km, [], [], True).positions[0].tolist() == [1, 2]


def test_every_missing_column_is_named():
    with pytest.raises(InputError, match="(?s)'area'.*'depth'.*no longitude"):
        read_prediction_rows(pd.DataFrame({"year": [2001]}), SETTINGS, ["area", "zone"], [], True)
