"""The one-fit jackknife against really leaving sets out, against dense algebra, and against simulated truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from simulated.surveys import simulate_survey
from simulated.tows import tows_by_trip

import cotrend
from cotrend.standardization.methods import methods_with
from helpers import sets

KEYS = {"effort": "effort", "linear": "depth", "candidates": [["depth"]], "encounter_offset": False}


def jackknifed(table, method, **keys):
    return cotrend.standardize(table, method, standard_errors="jackknife", **keys)


def centred(fit):
    logs = np.log(fit.index["index"].to_numpy())
    return logs - logs.mean()


@pytest.mark.parametrize(
    ("method", "cluster"),
    [("delta_gamma", None), ("tweedie", "trip"), ("delta_lognormal", "trip"), ("poisson_link", "trip")],
)
def test_it_agrees_with_really_leaving_out(method, cluster):
    tows = tows_by_trip(np.random.default_rng(3), years=3, trips=10, tows=3 if cluster else 2, trip_sd=0.3)[0]
    fit, groups = jackknifed(tows, method, cluster=cluster, **KEYS), tows[cluster] if cluster else tows.index
    changes = [
        centred(cotrend.standardize(tows[groups != each], method, **KEYS)) - centred(fit) for each in set(groups)
    ]
    assert fit.index.cv_relative.to_numpy() == approx(np.sqrt(np.sum(np.square(changes), axis=0)), rel=0.12)


@pytest.mark.parametrize("cluster_size", [1, 3, 20])  # the last has more sets than the model has coefficients
def test_it_is_the_formula_in_dense_algebra(cluster_size):
    table = sets(1, years=3, per_year=120).assign(trip=np.arange(360) // cluster_size)
    keys = {"family": "poisson", "effort": "hooks", "factors": "region", "candidates": [["region"]], "cluster": "trip"}
    x = np.column_stack([pd.get_dummies(table.year), np.where(table.region == "north", 1, -1)]).astype(float)
    mean = sm.GLM(table.catch, x, sm.families.Poisson(), offset=np.log(table.hooks)).fit().fittedvalues.to_numpy()
    changes = []
    for own in (table.trip.to_numpy() == trip for trip in set(table.trip)):
        without = x[~own].T * mean[~own] @ x[~own]
        changes.append(np.linalg.solve(without, x[own].T @ (table.catch - mean)[own])[:3])
    expected = np.sqrt(np.sum(np.square(changes), axis=0))
    assert jackknifed(table, "count", **keys).index.cv.to_numpy() == approx(expected, rel=1e-4)


@pytest.mark.parametrize("method", ["delta_gamma", "nominal"])
def test_it_holds_where_trips_differ_and_independent_sets_do_not(method):
    rng, held = np.random.default_rng(0), []
    for _ in range(25):
        tows, truth = tows_by_trip(rng, trip_sd=0.6)
        fits = cotrend.standardize(tows, method, **KEYS), jackknifed(tows, method, cluster="trip", **KEYS)
        held.append([np.abs(centred(fit) - truth + truth.mean()) < 1.96 * fit.index.cv_relative for fit in fits])
    alone, clustered = np.mean(held, axis=(0, 2))
    assert alone < 0.85 and 0.9 <= clustered <= 0.98


@pytest.mark.parametrize(
    ("catches", "terms"),
    [
        ("tweedie", ["s(depth)"]),
        ("zero_part", ["region"]),
        ("delta_lognormal", ["stratum", "depth"]),
        ("negative_binomial", ["(1|vessel)"]),
        ("poisson_link", ["stratum", "(1|year:stratum)"]),
    ],
)
def test_it_is_hardly_wider_where_the_model_is_true(catches, terms):
    survey = simulate_survey(catches, terms, np.random.default_rng(1), years=6, sets_a_year=150)
    model, jackknife = (
        cotrend.standardize(survey.sets, standard_errors=se, **survey.keys) for se in ("model", "jackknife")
    )
    assert jackknife.index["index"].equals(model.index["index"])
    for cv in ("cv", "cv_relative"):
        assert 0.9 < (jackknife.index[cv] / model.index[cv]).mean() < 1.15


def test_a_random_intercept_that_is_also_the_cluster_counts_once():
    tows = tows_by_trip(np.random.default_rng(1), years=4, trips=30, tows=8)[0]
    keys = KEYS | {"random": "trip", "terms": {"gamma": ["depth", "(1|trip)"], "binomial": []}}
    model = cotrend.standardize(tows, "delta_gamma", **keys).index.cv
    for cluster in ("trip", None):
        assert (jackknifed(tows, "delta_gamma", cluster=cluster, **keys).index.cv / model).mean() == approx(
            1.04, abs=0.1
        )


@pytest.mark.parametrize("method", methods_with(lambda method: not method.design_based))
def test_a_thin_year_never_gets_less_than_the_models_cv(method):
    table = sets(2, years=5).assign(trip=np.arange(300) // 6)
    table.loc[table.year == 2000, "trip"] = -1
    table.loc[table.year == 2001, "catch"] = [3] + [0] * 59
    keys = {"family": "negative_binomial", "effort": "hooks", "cluster": "trip"}
    fit, model = jackknifed(table, method, **keys), cotrend.standardize(table, method, **keys)
    assert (fit.index.cv[:2] > 0.9 * model.index.cv[:2]).all() and (fit.index.cv < 3).all()
    assert fit.summary["jackknife"]["fallback_years"] == [2000, 2001]
    assert "Under 5 levels of trip had a catch in 2000–2001" in fit.summary["jackknife"]["notes"][0]


def test_what_is_said_of_clusters_that_cannot_serve():
    table, keys = (
        sets(2).assign(vessel=lambda table: table.year, trip=[None] * 7 + list(range(353))),
        {"family": "poisson"},
    )
    assert "No year has 5 levels of vessel" in " ".join(jackknifed(table, "count", cluster="vessel", **keys).warnings)
    blanks = jackknifed(table, "count", cluster="trip", **keys)
    assert blanks.summary["sets"] == 360 and "7 sets with no trip" in blanks.summary["jackknife"]["notes"][0]
    assert blanks.index.cv.to_numpy() == approx(jackknifed(table, "count", **keys).index.cv.to_numpy())
    unused = cotrend.standardize(table, "count", family="negative_binomial", cluster="trip")
    assert "only the jackknife uses 'cluster'" in " ".join(unused.warnings)
    with pytest.raises(cotrend.InputError, match="cruise"):
        jackknifed(table, "count", cluster="cruise")


def test_a_design_based_index_keeps_its_variance_without_clusters():
    assert jackknifed(sets(), "nominal").index.equals(cotrend.standardize(sets(), "nominal").index)


def test_one_catch_that_is_nearly_all_of_a_year_moves_it_as_far_as_it_truly_would():
    tows = tows_by_trip(np.random.default_rng(0), years=2, trips=8, tows=5)[0]
    tows.loc[0, "catch"] = 100 * tows.catch[:40].sum()
    fit, without = jackknifed(tows, "delta_gamma"), cotrend.standardize(tows[1:], "delta_gamma")
    moved = np.log(fit.index["index"][0] / without.index["index"][0])
    assert moved == approx(np.log(101), abs=0.05) and moved < fit.index.cv[0] < 1.3 * moved


def test_a_stratified_index_holds_where_each_stratum_is_one_trip():
    tows, truth = tows_by_trip(np.random.default_rng(0), years=60, trips=8)
    strata = {"column": "stratum", "area": "area"}
    fit = jackknifed(
        tows.assign(stratum=tows.trip % 8, area=1), "stratified", effort="effort", strata=strata, cluster="trip"
    )
    assert 0.87 < np.mean(np.abs(centred(fit) - truth + truth.mean()) < 1.96 * fit.index.cv_relative) < 0.99
