"""The state-space model against a dense REML fit, and the hierarchical sampler's own checks."""

import itertools

import numpy as np
from pytest import approx
from scipy import linalg, optimize, stats

import cotrend
from cotrend.reconciliation.hierarchical import sampler
from helpers import indices


def test_state_space_equals_dense_reml():
    table = indices(1, surveys=3, years=15, noise=0.4, gaps=0.25)
    result = cotrend.reconcile(table, "state_space", bias_correction=False)
    y, time, survey = np.log(table["index"]).to_numpy(), table.year.to_numpy() - 1990, table.survey.factorize()[0]
    contrasts = linalg.null_space(np.eye(3)[survey].T)
    steps = np.arange(15)

    def covariance(sds):
        errors = np.diag(np.log1p(table.cv**2) + sds[1:][survey] ** 2)
        return contrasts.T @ (sds[0] ** 2 * np.minimum.outer(time, time) + errors) @ contrasts

    def deviance(sds):
        return np.linalg.slogdet(covariance(sds))[1] + y @ contrasts @ np.linalg.solve(covariance(sds), contrasts.T @ y)

    sds = np.abs(optimize.minimize(deviance, np.full(4, 0.2), method="Powell", tol=1e-12).x)
    assert [result.summary["process_sd"], *result.summary["extra_sd"].values()] == approx(sds, abs=1e-3)
    centre = np.eye(15) - 1 / 15
    cross = centre @ (sds[0] ** 2 * np.minimum.outer(steps, time)) @ contrasts
    gain = cross @ np.linalg.inv(covariance(sds))
    prior = centre @ (sds[0] ** 2 * np.minimum.outer(steps, steps)) @ centre
    assert np.log(result.index["index"]).tolist() == approx(gain @ contrasts.T @ y, abs=1e-3)
    assert result.index.se_log.tolist() == approx(np.sqrt(np.diag(prior - gain @ cross.T)), abs=1e-3)


def test_state_space_says_when_it_finds_no_change():
    table = indices(0, surveys=2, noise=0.01, signs=[1, -1], truth=0.2 * (-1.0) ** np.arange(30))
    assert "process variance went to zero" in cotrend.reconcile(table, "state_space").summary["warnings"][0]


def test_surveys_with_no_years_in_common_draw_a_warning():
    table = indices(surveys=2).query("(survey == 'S1') == (year < 2005)")
    assert "no years in common" in cotrend.reconcile(table, "state_space").summary["warnings"][0]


def test_drift_finds_the_drifting_survey_and_the_true_slope():
    truth = np.linspace(0.5, -0.5, 30)
    table = indices(2, truth=truth, noise=0.25)
    table["index"] *= np.where(table.survey == "S2", np.exp(0.05 * (table.year - 1990)), 1)
    result = cotrend.reconcile(table, "drift")
    assert [name for name, p in result.summary["drift_probability"].items() if p > 0.5] == ["S2"]
    assert result.summary["drift_per_year"]["S2"] == approx(0.05, abs=0.015)
    assert np.log(result.index["index"]).tolist() == approx(truth, abs=0.1)


def test_drift_equals_averaging_separate_regressions():
    table = indices(3, surveys=3, years=12, noise=0.3, gaps=0.2)
    result = cotrend.reconcile(table, "drift", bias_correction=False)
    y, time, survey = np.log(table["index"]).to_numpy(), table.year.to_numpy() - 1990, table.survey.factorize()[0]
    steps, own = np.arange(12), np.eye(3)[survey]
    walk = result.summary["process_sd"] ** 2 * np.minimum.outer(steps, steps) + 1e3 * np.outer(steps, steps)
    errors = np.diag(np.log1p(table.cv**2) + np.array(list(result.summary["extra_sd"].values()))[survey] ** 2)
    contrasts, centre, models = linalg.null_space(own.T), np.eye(12) - 1 / 12, []
    cross = centre @ walk[:, time] @ contrasts
    for drifting in itertools.product((0, 1), repeat=3):
        slopes = 0.03 * own * drifting * time[:, None]
        covariance = contrasts.T @ (walk[np.ix_(time, time)] + errors + slopes @ slopes.T) @ contrasts
        weight = 0.25 ** sum(drifting) * stats.multivariate_normal(cov=covariance).pdf(y @ contrasts)
        gain = np.linalg.solve(covariance, cross.T).T
        models.append((weight, gain @ (y @ contrasts), np.diag(centre @ walk @ centre - gain @ cross.T)))
    weights, means, variances = map(np.array, zip(*models, strict=True))
    mean = np.average(means, 0, weights)
    assert np.log(result.index["index"]).tolist() == approx(mean, abs=1e-4)
    assert result.index.se_log.tolist() == approx(
        np.sqrt(np.average(variances + (means - mean) ** 2, 0, weights)), abs=1e-4
    )


def test_sampler_notices_chains_that_disagree(monkeypatch):
    draws = np.random.default_rng(0).normal(size=(400, 50, 1))
    r_hat, effective = sampler.convergence(draws)
    assert r_hat < 1.005 and effective == approx(20_000, rel=0.4)
    assert sampler.convergence(draws + (np.arange(50) < 10)[:, None])[0] > 1.05
    monkeypatch.setattr(sampler, "_DRAWS", 6)
    monkeypatch.setattr(sampler, "_EXTENSIONS", 1)
    summary = cotrend.reconcile(indices(), "hierarchical").summary
    assert not summary["converged"] and "did not converge" in summary["warnings"][0]
