"""The DFA against closed forms, its invariances, and its options."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.multivariate.factor_rotation import rotate_factors

import cotrend
from cotrend.numerics.residual_tests import RunsTest, runs_test
from cotrend.reconciliation.dfa import full_engine, one_trend_engine
from cotrend.reconciliation.dfa.rotation import varimax
from helpers import REFERENCE, indices

SIX = cotrend.read_indices(REFERENCE / "inputs" / "six_surveys.csv")
FIVE = cotrend.read_indices(REFERENCE / "inputs" / "five_surveys.csv")


def conflicting(seed):
    return indices(seed, surveys=3 + seed % 5, noise=0.5, signs=[1, -1, 1, 1, 0, -1, 1], gaps=0.35)


@pytest.mark.parametrize(
    "keys", [{}, {"errors": "annual_cv"}, {"errors": "unconstrained"}, {"trends": 2, "offsets": True}]
)
def test_likelihood_and_trend_equal_the_joint_normal(keys):
    fit = cotrend.reconcile(indices(1, surveys=4, years=20, gaps=0.15, noise=0.4), **keys).fit
    z, seen = fit.problem.rescaling.z, fit.problem.panel.observed.ravel()
    steps = np.arange(len(z))
    walk, errors = 6.0 + np.minimum.outer(steps, steps), fit.solution.error_covariance
    noise = np.diag(np.nan_to_num(fit.problem.variance).ravel()) if errors is None else np.kron(np.eye(len(z)), errors)
    covariance = (np.kron(walk, fit.loadings @ fit.loadings.T) + noise)[np.ix_(seen, seen)]
    y = (z - (fit.fitted - fit.trend @ fit.loadings.T)).ravel()[seen]
    assert fit.maximum.log_likelihood == approx(stats.multivariate_normal(cov=covariance).logpdf(y), abs=1e-6)
    cross = np.kron(walk, fit.loadings[:, 0])[:, seen]
    assert fit.trend[:, 0] == approx(cross @ np.linalg.solve(covariance, y), abs=1e-5)
    assert fit.trend_se[:, 0] ** 2 == approx(np.diag(walk - cross @ np.linalg.solve(covariance, cross.T)), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_starts_find_the_best_maximum_and_both_engines_agree(seed):
    fit = cotrend.reconcile(conflicting(seed)).fit
    problem, rng = fit.problem, np.random.default_rng(seed)
    batch = one_trend_engine.Batch(problem.rescaling.z[None], problem.variance[None])
    starts = rng.normal(size=(200, len(fit.loadings))) * rng.choice([0.1, 0.5, 1.5], (200, 1))
    assert fit.maximum.log_likelihood >= batch.polish(starts, np.zeros(200, int), 100 + 0 * starts).value.max() - 1e-6
    other = full_engine.solve(problem.model, problem.rescaling.z, [fit.maximum.x], problem.panel.name_order)
    assert other.best.log_likelihood == approx(fit.maximum.log_likelihood)
    assert other.covariance == approx(fit.solution.covariance, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["dfa", "state_space", "drift"])
def test_index_ignores_order_and_units(seed, method):
    table, rng = conflicting(seed), np.random.default_rng(seed)
    units = {name: 10 ** rng.uniform(-6, 6) for name in table.survey.unique()}
    other = table.assign(index=table["index"] * table.survey.map(units)).sample(frac=1, random_state=seed)
    first, second = cotrend.reconcile(table, method), cotrend.reconcile(other, method, surveys=list(units)[::-1])
    pd.testing.assert_frame_equal(first.index, second.index, rtol=1e-4)


def test_sampled_results_ignore_order_and_follow_the_seed():
    table = indices(2, surveys=3, years=12)
    keys = {"bootstrap": 200, "compare": ["hierarchical"]}
    first, second, reseeded = (
        cotrend.reconcile(rows, seed=seed, **keys) for rows, seed in ((table, 1), (table[::-1], 1), (table, 2))
    )
    pd.testing.assert_frame_equal(first.bootstrap.index, second.bootstrap.index, rtol=1e-4)
    pd.testing.assert_frame_equal(first.comparisons["hierarchical"].index, second.comparisons["hierarchical"].index)
    assert not first.bootstrap.index.equals(reseeded.bootstrap.index)


@pytest.mark.parametrize("seed", range(4))
def test_automatic_constants_reproduce_the_index(seed):
    automatic = cotrend.reconcile(conflicting(seed))
    given = cotrend.reconcile(conflicting(seed), constants=automatic.summary["constants"])
    pd.testing.assert_frame_equal(automatic.index, given.index, rtol=1e-5)
    assert (
        automatic.rescaled.value.std() == approx(1) and np.ptp(list(automatic.summary["rescaled_sd"].values())) < 1e-9
    )


def test_index_recovers_the_size_of_the_change():
    truth = np.linspace(0.7, -0.7, 30)
    index = cotrend.reconcile(indices(3, truth=truth), bias_correction=False).index
    assert np.log(index["index"]).tolist() == approx(truth, abs=0.2)
    assert index["index"].tolist() == approx(np.sqrt(index.lower * index.upper).tolist())


def test_flipping_constants_are_refused_with_values_that_work():
    with pytest.raises(cotrend.InputError, match="'A'.*flip the series") as caught:
        cotrend.reconcile(SIX, constants=dict.fromkeys("ABCDEF", 1))
    offered = dict(pair.split(": ") for pair in caught.value.problems[0].split("{")[1].rstrip("}.").split(", "))
    assert not any("constants leave" in each for each in cotrend.reconcile(SIX, constants=offered).summary["warnings"])


def test_batch_equals_single_fits():
    tables = [conflicting(seed) for seed in range(30)]
    for table, together in zip(tables, cotrend.reconcile_many(tables), strict=True):
        alone = cotrend.reconcile(table)
        pd.testing.assert_frame_equal(together.index, alone.index, rtol=1e-7)
        pd.testing.assert_frame_equal(together.loadings, alone.loadings, rtol=1e-6)


def test_starting_loadings_reproduce_a_rival():
    best = cotrend.reconcile(SIX).summary
    rival = cotrend.reconcile(SIX, start_loadings=best["rivals"][0]["loadings"]).summary
    assert rival["log_likelihood"] == approx(best["rivals"][0]["log_likelihood"])
    assert rival["rivals"][0]["log_likelihood"] == approx(best["log_likelihood"])
    assert any("starting loadings" in warning for warning in rival["warnings"])


def test_fixed_loadings_and_positive_survey():
    free = cotrend.reconcile(SIX)
    loading = free.loadings.loading[0]
    held = cotrend.reconcile(SIX, fixed_loadings={"A": -loading})
    assert held.summary["parameters"] == 5 and np.isnan(held.loadings.se[0])
    assert held.loadings.loading.tolist() == approx((-free.loadings.loading).tolist(), abs=1e-4)
    assert cotrend.reconcile(SIX, positive_survey="B").trend.trend.tolist() == approx((-free.trend.trend).tolist())
    everything = cotrend.reconcile(
        SIX, fixed_loadings=free.loadings.set_index("survey").loading.to_dict(), bootstrap=100
    )
    assert everything.summary["log_likelihood"] == approx(free.summary["log_likelihood"])


def test_varimax_matches_statsmodels():
    loadings = np.random.default_rng(0).normal(size=(9, 3))
    rows = loadings / np.linalg.norm(loadings, axis=1, keepdims=True)
    theirs = rotate_factors(rows, "varimax", tol=1e-7, max_tries=5000)[0]
    assert np.sort(np.abs(rows @ varimax(loadings))) == approx(np.sort(np.abs(theirs)), abs=1e-4)


def test_rotated_errors_match_resampling_and_ignore_survey_order():
    result = cotrend.reconcile(FIVE, trends=2, errors="equal")
    fit, rng = result.fit, np.random.default_rng(0)
    assert result.index is None and {"trend_2", "se_2"} <= set(result.trend) and "loading_2" in result.loadings
    draws = rng.multivariate_normal(fit.maximum.loadings.ravel(), fit.solution.covariance / 1e4, 1500, method="eigh")
    near = [each.reshape(5, 2) @ fit.rotation for each in draws]
    assert 100 * np.std([each @ varimax(each) for each in near], axis=0) == approx(fit.loading_se, rel=0.1)
    backward = cotrend.reconcile(FIVE, trends=2, errors="equal", surveys=list("EDCBA")).loadings[::-1]
    assert backward.se_2.tolist() == approx(result.loadings.se_2.tolist(), rel=1e-3)


def test_variants_share_the_data_and_list_what_cannot_be_fitted():
    rows = cotrend.reconcile(FIVE, variants=[{"errors": "unequal"}, {"trends": 5}]).summary["variants"]
    assert rows[1]["aicc"] == approx(379.2136, abs=0.002) and rows[1]["delta_aicc"] == 0
    assert rows[2]["aicc"] is None and "trends need more" in rows[2]["reason"]
    with pytest.raises(cotrend.InputError, match="same data"):
        cotrend.reconcile(FIVE, variants=[{"years": [1990, 2000]}])


def test_bootstrap_agrees_with_harvey_and_widens_the_index():
    result = cotrend.reconcile(indices(4, years=60, noise=0.3), bootstrap=600)
    assert result.bootstrap.loadings.se.tolist() == approx(result.loadings.se.tolist(), rel=0.25)
    assert 1 < (result.bootstrap.index.se_log / result.index.se_log).mean() < 1.5


def test_sensitivity_equals_refitting_by_hand():
    table = indices(5, noise=0.3)
    result = cotrend.reconcile(table, bias_correction=False)
    full, found = np.log(result.index["index"]), result.sensitivity

    def change(rows):
        difference = (np.log(cotrend.reconcile(rows, bias_correction=False).index["index"]) - full).dropna()
        return np.expm1(difference.iloc[-1] - difference.mean())

    assert found["leave_out"][1]["last_change"] == approx(change(table[table.survey != "S2"]), abs=1e-6)
    assert found["mohns_rho"] == approx(np.mean([change(table[table.year <= 2019 - k]) for k in range(1, 6)]), abs=1e-6)
    wide = np.log(table.pivot(index="year", columns="survey", values="index"))
    assert np.array(found["correlations"]["r"]) == approx(wide.corr().to_numpy())


def test_runs_test_matches_enumeration():
    # Of the 252 orders of five and five, 2 have two runs and 8 have three.
    assert runs_test(np.array([1, 1, -1, -1, -1, -1, -1, 1, 1, 1])) == RunsTest(3, approx(2 * 10 / 252))


def test_covariates_from_a_frame():
    covariate = pd.read_csv(REFERENCE / "inputs" / "covariate.csv")
    assert cotrend.reconcile(FIVE, covariates=covariate).summary["log_likelihood"] == approx(-193.84607, abs=0.001)
    with pytest.raises(cotrend.InputError, match="'temperature' has no value for 1990"):
        cotrend.reconcile(FIVE, covariates=covariate[covariate.year != 1990])


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (indices(years=4), {"errors": "unconstrained"}, "20 parameters, more than 20 values"),
        (SIX, {"errors": "unconstrained"}, "years in common"),
        (SIX, {"years": [2017, 2018]}, "rescaling needs at least 3"),
        (SIX, {"surveys": ["A"]}, "2 to 200 surveys"),
        (SIX, {"constants": {"A": 100}}, "no value for B"),
        (SIX, {"fixed_loadings": {"A": 1}, "positive_survey": "B"}, "sign already"),
        (SIX, {"offset": True}, "Did you mean 'offsets'"),
        (SIX.assign(index=2.0), {}, "no variation"),
        (pd.concat([SIX, SIX[:1]]), {}, "duplicate year, 1994"),
        (SIX.assign(year=SIX.year.replace(2018, 20018)), {}, "20018"),
        (SIX.assign(index=SIX["index"].mask(SIX.index == 4, 0)), {}, "row 5.*zero index"),
    ],
)
def test_refusals(table, keys, message):
    with pytest.raises(cotrend.InputError, match=message):
        cotrend.reconcile(table, **keys)
