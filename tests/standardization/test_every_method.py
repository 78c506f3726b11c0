"""What must hold for any survey method. A method is tested here by being declared."""

import json
import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import cotrend
from cotrend.documents.authors import environment
from cotrend.documents.report import pin_lines
from cotrend.standardization.methods import method_names, methods_with, survey_method
from cotrend.standardization.settings import Models
from cotrend.standardization.summary import Summary
from helpers import sets

SETS = sets(4, years=5, per_year=150, mean=3).assign(area=lambda table: np.where(table.region == "north", 2.0, 5.0))
KEYS = {
    "effort": "hooks",
    "factors": ["month"],
    "strata": {"column": "region", "area": "area"},
    "family": "negative_binomial",
    "encounter_offset": False,
}
every_method = pytest.mark.parametrize("method", method_names())
every_model = pytest.mark.parametrize("method", methods_with(lambda method: not method.design_based))


@cache
def fitted(method):
    return cotrend.standardize(SETS, method, **KEYS)


@every_method
def test_it_finds_the_true_trend(method):
    index = fitted(method).index
    error = np.log(index["index"]) - 0.1 * (index.year - 2000)
    assert (np.abs(error - error.mean()) < 3 * index.cv_relative).all()
    assert index.cv.between(0.03, 0.2).all() and ((index.lower < index["index"]) & (index["index"] < index.upper)).all()


@every_method
def test_row_order_and_the_unit_of_effort_do_not_shape_it(method):
    other = cotrend.standardize(SETS.sample(frac=1, random_state=0).eval("hooks = hooks * 50"), method, **KEYS).index
    assert 50 * other["index"].to_numpy() == approx(fitted(method).index["index"].to_numpy(), rel=1e-4)
    assert other.cv.to_numpy() == approx(fitted(method).index.cv.to_numpy(), rel=1e-3)


@every_method
def test_its_summary_survives_json_and_its_texts_compile(method):
    summary = json.loads(json.dumps(fitted(method).summary, allow_nan=False))
    assert Summary.from_json(summary).to_json() == summary
    declared = survey_method(method)
    assert declared.title in declared.text and set(declared.keys) <= set(Models.model_fields)
    for text in (declared.text, declared.results_text, declared.tables_text):
        environment().from_string(text)


@every_method
def test_it_prints_in_a_screen(method):
    lines = repr(fitted(method)).splitlines()
    assert len(lines) <= 25 and max(map(len, lines)) <= 100
    assert survey_method(method).title.lower() in lines[0].lower() and "2000" in repr(fitted(method))


@every_method
def test_it_refuses_weights_only_if_it_needs_counts(method):
    weights = SETS.eval("catch = catch * 0.37")
    if survey_method(method).whole_numbers:
        with pytest.raises(cotrend.InputError, match=f"whole number, which {method} needs"):
            cotrend.standardize(weights, method, **KEYS)
    else:
        ratio = cotrend.standardize(weights, method, **KEYS).index["index"] / fitted(method).index["index"]
        assert ratio.to_numpy() == approx(0.37, rel=1e-3)


@every_model
def test_its_pins_keep_its_choices(method):
    pins = yaml.safe_load(pin_lines("S", [Summary.from_json(fitted(method).summary)]))["surveys"]["S"]
    pinned = cotrend.standardize(SETS, method, **KEYS | pins | {"candidates": [[]]})
    pd.testing.assert_frame_equal(pinned.index, fitted(method).index, rtol=1e-4)


@every_model
def test_its_predictions_agree_with_its_fitted_catches(method):
    fit = fitted(method)
    assert fit.residuals.row.tolist() == SETS.index.tolist()
    assert (fit.predict(SETS) * SETS.hooks).to_numpy() == approx(fit.residuals.fitted.to_numpy(), rel=0.35)
    assert fit.residuals.fitted.sum() == approx(SETS.catch.sum(), rel=0.1)
    assert np.isfinite(fit.aic) and (fit.coefficients.se > 0).all()
    assert abs(fit.residuals.residual.mean()) < 0.2


def test_naming_the_usual_methods_loads_no_mathematics():
    code = "from cotrend.config.survey import Survey; import sys; Survey(sets='a.csv'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "cotrend.standardization.methods.count" in loaded and not {"numpy", "scipy", "pandas"} & set(loaded)
