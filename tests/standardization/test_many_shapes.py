"""Small surveys and keys of many ordinary shapes each give finite numbers, or an error that cotrend words itself."""

import json

import numpy as np
import pandas as pd
import pytest

import cotrend
from cotrend.standardization.methods import method_names, survey_method

FAMILIES = ["poisson", "negative_binomial", "negative_binomial", "geometric", "zero_inflated_poisson", "sichel"]


def levels(rng, count):
    kinds = [[f"St {i}" for i in range(count)], list(range(count)), [f"{i}{'b' * (i % 2)}" for i in range(count)]]
    return np.array(kinds[rng.integers(3)], dtype=object)


def survey_of_some_shape(seed):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    def sometimes(chance=0.25):
        return rng.random() < chance

    method = one_of(*method_names())
    years = np.sort(rng.choice(np.arange(1995, 2010), one_of(1, 2, 3, 5, 8), replace=False))
    year = np.repeat(years, rng.integers(*one_of((1, 6), (5, 20), (30, 60)), len(years)))
    count = len(year)
    station, stratum = rng.integers(one_of(2, 5, 30), size=count), rng.integers(one_of(1, 2, 4), size=count)
    table = pd.DataFrame({
        "year": year, "station": levels(rng, 30)[station], "stratum": levels(rng, 4)[stratum], "area": 10.0 + stratum,
        "vessel": levels(rng, 3)[rng.integers(3, size=count)],
        "hours": one_of(1.0, rng.uniform(0.2, 3, count)) * one_of(1, 500),
        "depth": one_of(rng.uniform(20, 400, count), rng.integers(1, 6, count) * 10.0, rng.lognormal(3, 1, count)),
    })  # fmt: skip
    mean = one_of(0.1, 1, 5, 60) * np.exp(rng.normal(0, 0.5, 30)[station] + rng.normal(0, 0.3, 15)[year - 1995])
    catch = rng.poisson(mean * rng.gamma(shape := one_of(0.3, 1, 20), 1 / shape, count)).astype(float)
    if not survey_method(method).whole_numbers and sometimes(0.7):
        catch = (catch * rng.lognormal(0, one_of(0.1, 1.5), count)).round(one_of(1, 3)) * one_of(1, 1000, 0.001)
    table["catch"] = np.where((year == years[0]) & sometimes(0.1), 0, catch)
    for column in ("catch", "depth", "station"):
        table[column] = table[column].mask(rng.random(count) < one_of(0, 0, 0, 0.1))

    keys = {"no_zeros": True, "repeated_rows": "keep", "effort": one_of([], ["hours"]), "family": one_of(*FAMILIES)}
    keys[one_of("factors", "factors", "random")] = one_of(["station"], ["vessel"], ["station", "vessel"], [])
    if sometimes(0.5):
        keys[one_of("linear", "smooths")] = ["depth"]
    if survey_method(method).by_stratum_alone or sometimes():
        keys["strata"] = {"column": "stratum", "area": "area"}
    keys |= {"encounter_offset": sometimes(0.5), "reml": sometimes(0.1), "passed_cv": one_of("marginal", "relative")}
    if sometimes(0.5):
        keys |= {"standard_errors": "jackknife", "cluster": one_of(None, "station", "vessel", ["year", "stratum"])}
    if not survey_method(method).design_based and sometimes(0.1):
        keys["year_effect"] = "random_walk"
    return table, method, keys


def gives_numbers(seed):
    table, method, keys = survey_of_some_shape(seed)
    try:
        fit = cotrend.standardize(table, method, **keys)
    except cotrend.CotrendError as error:
        assert len(str(error)) > 30
        return False
    assert np.isfinite(fit.index["index"]).all() and (fit.index["index"] >= 0).all(), seed
    assert np.isfinite(fit.passed).all(axis=None) and (fit.passed[["index", "cv"]] > 0).all(axis=None), seed
    assert json.dumps([fit.summary, fit.diagnostics], allow_nan=False) and len(repr(fit).splitlines()) <= 25
    if fit.aic is not None:
        assert np.isfinite(fit.aic) and np.isfinite(fit.coefficients[["estimate", "se"]].to_numpy(float)).all(), seed
        assert np.isfinite(fit.residuals[["fitted", "residual"]]).all(axis=None), seed
        assert np.isfinite(fit.predict(table.loc[fit.residuals.row])).all(), seed
    return True


@pytest.mark.parametrize("batch", [0, *(pytest.param(batch, marks=pytest.mark.exhaustive) for batch in range(1, 25))])
def test_finite_numbers_or_a_cotrend_error(batch):
    assert sum(gives_numbers(seed) for seed in range(40 * batch, 40 * batch + 40)) >= 20


@pytest.mark.parametrize("names", [[f"Station {i}" for i in range(30)], ["A", *range(29)], list(range(30))])
def test_a_factor_with_many_levels_is_fitted(names):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"year": np.repeat([2001, 2002], 300), "place": names * 20, "catch": rng.poisson(2, 600)})
    fit = cotrend.standardize(table, "count", family="poisson", factors=["place"], candidates=[["place"]])
    means = table.groupby("year").catch.mean()  # the design is balanced
    assert fit.index["index"][1] / fit.index["index"][0] == pytest.approx(means[2002] / means[2001])
    assert ("looks like a measurement" in " ".join(fit.warnings)) == (names[0] == 0)


def test_a_smooth_of_too_few_values_among_the_positive_sets():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"year": np.repeat([2001, 2002], 100), "depth": np.tile([10, 20, 30, 40, 50], 40)})
    fit = cotrend.standardize(
        table.assign(catch=rng.poisson(3, 200) * (table.depth < 30)), "delta_gamma", smooths="depth"
    )
    assert np.isfinite(fit.index["index"]).all() and "could not adjust for depth" in " ".join(fit.warnings)
