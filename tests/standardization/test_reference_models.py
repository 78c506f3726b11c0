"""The survey models against mgcv, glmmTMB, sdmTMB and survey, and against cotrend's first release."""

import json

import numpy as np
import pytest
from pytest import approx

import cotrend
from helpers import REFERENCE, reference_cases, reference_file, sets


def scaled(index):
    return np.array(index) / np.exp(np.log(index).mean())


@pytest.mark.parametrize("case", reference_cases("models") + reference_cases("weights"))
def test_matches_r(case):
    keys, expected = dict(case["config"]["surveys"]["main"]), case["expected"]
    result = cotrend.standardize(reference_file(keys.pop("sets")), case["method"], **keys)
    assert result.index.year.tolist() == expected["year"]
    for name, tolerance in case["tolerance"].items():
        if name == "minus_two_log_likelihood":
            assert result.summary[name] == approx(expected[name], abs=tolerance)
        elif name == "scaled_index":
            assert scaled(result.index["index"]) == approx(scaled(expected["index"]), rel=tolerance)
        elif name == "smooth_df":
            [part] = result.summary["chosen"].values()
            assert list(part[name].values()) == approx(expected[name], rel=tolerance)
        else:
            assert result.index[name].tolist() == approx(expected[name], rel=tolerance)


@pytest.mark.parametrize("case", json.loads((REFERENCE / "release_1.json").read_text()))
def test_a_config_with_no_later_key_keeps_its_numbers(case):
    table = sets(**case["sets"]).assign(station=lambda t: t.index % 7)
    table["catch"] *= 1 + (table.station < 3)
    for method, expected in case["expected"].items():
        index = cotrend.standardize(table, method, **case["keys"]).index
        assert index[["index", "se"]].to_dict("list") == {
            name: approx(each, rel=1e-6) for name, each in expected.items()
        }
