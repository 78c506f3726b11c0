"""The cases that were once misread."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cotrend as api
from forms import read_lengths, read_sets, with_remedy
from helpers import SHARED, needs_field_data


@needs_field_data
def test_the_shared_cases():
    cases = SHARED / "cases"
    for name in ("per_animal", "per_species"):
        keys = {"effort": {"columns": "hooks", "per": 100}}
        found = with_remedy(
            lambda name=name, **keys: api.standardize(cases / f"several_rows_per_set/{name}.csv", "nominal", **keys),
            **keys,
        )
        assert found.index["index"].iloc[[0, -1]].tolist() == approx([0.86, 3.58], abs=0.005)
    assert api.read_indices(cases / "superscript/a.xlsx")["index"][1] == 14
    assert len(read_lengths(cases / "length_frequency/len.csv")[0]) == 98
    assert (read_sets(cases / "west_longitude/sets.csv")[0].positions[:, 0] < -70).all()
    assert not np.isnan(read_sets(cases / "merged_cells/merged_year.xlsx", repeated_rows="keep")[0].year).any()
    assert pd.notna(
        read_sets(cases / "merged_cells/merged_area.xlsx", factors="area", repeated_rows="keep")[0].factors["area"]
    ).all()
    with pytest.warns(UserWarning, match="fishing effort.*left out"):
        assert set(api.read_indices(cases / "effort_fleet/index.ss").survey) == {"2"}
    for name in ("numeric_name", "years_one_line"):
        assert len(api.read_indices(cases / f"stock_synthesis/{name}.ss")) == 11
