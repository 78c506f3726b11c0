"""The tests that every survey gets: of its CVs, and of a change in its largest catches."""

import numpy as np
import pytest
from pytest import approx
from simulated.surveys import simulate_survey
from simulated.tows import tows_by_trip, tows_with_schools

import cotrend
from cotrend.standardization.uncertainty.regression import Regression
from helpers import SHARED, needs_field_data, sets


def codes(fit):
    return [each["code"] for each in fit.summary["cautions"]]


def naming_the_key(fit):
    return [each["code"] for each in fit.summary["cautions"] if "standard_errors: jackknife" in each["advice"]]


def test_a_half_is_the_fit_of_its_own_sets():
    table, keys = sets(), {"family": "poisson", "effort": "hooks", "factors": "month", "candidates": [["month"]]}
    kept = np.arange(len(table)) % 2 == 0
    [model] = cotrend.standardize(table, "count", **keys)._result.estimate.models
    fitted = np.exp(Regression(model, kept).refit().as_model().fitted()[1])
    assert fitted[kept] == approx(cotrend.standardize(table[kept], "count", **keys).residuals.fitted, rel=1e-3)


@pytest.mark.parametrize(
    ("catches", "terms", "keys"),
    [
        ("negative_binomial", ["region"], {}),
        ("poisson_link", ["s(depth)", "region"], {"standard_errors": "jackknife"}),
        ("delta_gamma", ["stratum", "(1|vessel)"], {}),
        ("tweedie", ["stratum"], {"method": "stratified"}),
    ],
)
def test_a_true_model_passes(catches, terms, keys):
    surveys = [simulate_survey(catches, terms, np.random.default_rng(seed)) for seed in range(3)]
    tests = [cotrend.standardize(each.sets, **each.keys | keys).summary["split_half"] for each in surveys]
    assert all(test["comparisons"] == 50 and test["lower"] < test["within"] <= test["upper"] for test in tests)
    assert not any(test["failed"] for test in tests) and np.mean([test["rms_z"] for test in tests]) == approx(
        1, abs=0.2
    )


def test_cvs_that_are_too_small_fail_and_the_key_mends_them():
    table = sets(years=12, mean=10, size=0.8)
    wrong, mended = (
        cotrend.standardize(table, "count", family="poisson", standard_errors=se) for se in ("model", "jackknife")
    )
    assert wrong.summary["split_half"]["upper"] < 0.8 and naming_the_key(wrong) == ["split_half"]
    assert mended.summary["split_half"]["within"] > 0.88 and not naming_the_key(mended)
    off = cotrend.standardize(table, "count", family="poisson", split_half=False)
    assert "split_half" not in off.summary and naming_the_key(off) == ["poor_fit"]


def test_it_follows_the_seed_and_not_the_order_of_the_rows():
    table = tows_by_trip(np.random.default_rng(0))[0]
    first, shuffled, other = (
        cotrend.standardize(rows, "delta_gamma", effort="effort", seed=seed).summary["split_half"]
        for rows, seed in ((table, 1), (table.sample(frac=1, random_state=0), 1), (table, 2))
    )
    assert shuffled == approx(first) and other["rms_z"] != approx(first["rms_z"])


def test_whole_trips_are_split_and_too_few_years_are_not():
    table = tows_by_trip(np.random.default_rng(0), years=12, trips=12, tows=20, trip_sd=0.7)[0]
    assert naming_the_key(cotrend.standardize(table, "delta_gamma", cluster="trip")) == ["split_half"]
    assert "split_half" not in cotrend.standardize(table.query("year < 2002"), "delta_gamma").summary


@needs_field_data
def test_a_real_trawl_survey_fails_as_a_tweedie_and_passes_by_weight():
    keys = {
        "where": {"survey": "SYN HS"},
        "columns": {"catch": "catch_kg"},
        "effort": "area_swept_km2",
        "linear": "depth_m",
    }
    file = SHARED / "data/sets/dogfish_trawl.csv"
    tweedie, weight = (
        cotrend.standardize(file, "tweedie", **keys),
        cotrend.standardize(file, "weight", standard_errors="jackknife", **keys),
    )
    assert naming_the_key(tweedie) == ["split_half"] and weight.summary["split_half"]["within"] > 0.85
    assert weight.summary["split_half"]["rms_difference"] < 0.7 * tweedie.summary["split_half"]["rms_difference"]


@pytest.mark.parametrize("lost_from", ["none", "all", "schools"])
def test_a_loss_from_the_largest_catches_draws_a_caution(lost_from):
    tows = tows_with_schools(np.random.default_rng(0), lost_from, tows=500)[0]
    fit = cotrend.standardize(tows, "delta_lognormal", factors="stratum", split_half=False)
    assert ("large_catches" in codes(fit)) == (lost_from == "schools") == ("times too high" in " ".join(fit.warnings))
