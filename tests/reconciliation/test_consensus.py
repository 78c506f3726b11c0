"""The consensus model against brute force and simulated truth."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import linalg, stats
from simulated.panels import FAULTS, SHAPES, simulate_panel

import cotrend
from cotrend.reconciliation.consensus import posterior, priors, result
from cotrend.simulation.trials import estimate
from helpers import SHARED, indices, needs_field_data

DECLINE = np.linspace(0.5, -0.5, 30)
CLEAN = indices(2, truth=DECLINE, noise=0.2, cv=0.2)


def consensus(table, **keys):
    return cotrend.reconcile(table, "consensus", **keys)


def centre(found):
    return np.log(found.index.lower * found.index.upper).to_numpy() / 2


def fired(found):
    return {check["code"] for check in found.summary["checks"] if check["fired"]}


def altered(survey, change, table=CLEAN):
    return table.assign(index=table["index"] * np.exp(np.where(table.survey.isin(survey.split()), change, 0)))


def weighted_prior_draws(table, draws=150_000):
    """Importance sampling with dense matrices: the stock's mean and covariance, and each survey's chance of change."""
    rng, y, time = np.random.default_rng(0), np.log(table["index"]).to_numpy(), table.year.to_numpy() - 1990
    survey, t = table.survey.factorize()[0], np.arange(time.max() + 1)
    low, high, line = np.minimum.outer(t, t), np.maximum.outer(t, t), np.column_stack([t**0, t])
    curved, centring = np.eye(len(t)) - line @ np.linalg.pinv(line), np.eye(len(t)) - 1 / len(t)
    parts = {"WALK": low, "BEND": curved @ (low**2 * (3 * high - low) / 6) @ curved, "NOISE": np.eye(len(t))}
    stock = priors.SLOPE_SD**2 * np.outer(t, t) + sum(
        rng.choice(getattr(priors, f"{name}_SD"), (draws, 1, 1), p=getattr(priors, f"{name}_PRIOR")) ** 2 * part
        for name, part in parts.items()
    )
    total = stock[:, time][:, :, time] + np.diag(np.log1p(table.cv**2))
    outliers = rng.random((draws, len(y))) < rng.choice(priors.OUTLIER_RATES, (draws, 1))
    total += np.eye(len(y)) * outliers[:, None] * priors.OUTLIER_SD**2
    scale, rate = rng.integers(len(priors.EXTRA_PRIORS), size=draws), rng.choice(priors.CHANGE_RATES, (draws, 1))
    changed = rng.random((draws, survey.max() + 1)) < rate
    for j, own in enumerate(survey == j for j in range(survey.max() + 1)):
        extra = priors.EXTRA_SD[(priors.EXTRA_PRIORS.cumsum(axis=1)[scale] < rng.random((draws, 1))).sum(axis=1)]
        steps = [time >= year for year in range(time[own].min() + 1, time[own].max() + 1)]
        kinds = [sd**2 * np.minimum.outer(time, time) for sd in priors.WANDER_SD]
        kinds += [priors.CREEP_SD**2 * np.outer(time, time), *(priors.STEP_SD**2 * np.outer(s, s) for s in steps)]
        chances = [*priors.WANDER_PRIOR, priors.CREEP_PRIOR, *[priors.STEP_PRIOR / len(steps)] * len(steps)]
        drift = np.array(kinds)[rng.choice(len(kinds), draws, p=chances)] * changed[:, j, None, None]
        total += np.outer(own, own) * (drift + extra[:, None, None] ** 2 * np.eye(len(y)))
    contrasts = linalg.null_space(np.eye(survey.max() + 1)[survey].T)
    precision, z = np.linalg.inv(contrasts.T @ total @ contrasts), y @ contrasts
    weights = np.sqrt(np.linalg.det(precision)) * np.exp(-(precision @ z) @ z / 2)
    cross = centring @ stock[:, :, time] @ contrasts
    means, within = cross @ precision @ z, centring @ stock @ centring - cross @ precision @ cross.transpose(0, 2, 1)
    covariance = np.average(within, 0, weights) + np.cov(means.T, aweights=weights, ddof=0)
    return np.average(means, 0, weights), covariance, np.average(changed, 0, weights)


@pytest.fixture(scope="module")
def brute_force():
    table = indices(5, surveys=3, years=5, truth=np.array([0, 0.3, 0.1, -0.3, -0.4]), noise=0.1, cv=0.15).drop([2, 14])
    table = altered("S2", 0.7 * (table.year > 1992), table)
    table.loc[11, "index"] *= 2
    return table, *weighted_prior_draws(table)


@pytest.mark.parametrize("patience", [np.inf, 0], ids=["plain", "collapsed"])
def test_the_sampler_equals_brute_force(monkeypatch, brute_force, patience):
    monkeypatch.setattr(result, "FULL", posterior.Effort(1e-4, 2500))
    monkeypatch.setitem(posterior._PATIENCE, None, (0, patience))
    table, mean, covariance, changed = brute_force
    found = consensus(table)
    assert centre(found) == approx(mean, abs=0.008)
    assert found.covariance.to_numpy() == approx(covariance, abs=0.05 * covariance.max())
    assert list(found.summary["drift_probability"].values()) == approx(changed, abs=0.025)


def test_it_covers_and_beats_drift_on_held_out_panels():
    rng, covered, errors = np.random.default_rng(1), [], {"consensus": [], "drift": []}
    for number, (shape, fault) in enumerate(list(itertools.product(SHAPES, FAULTS)) * 2):
        panel, truth = simulate_panel(shape, fault, number % 2, True, rng)
        found = {method: estimate(method, [panel], 1) for method in errors}
        covered.append(np.mean((found["consensus"].lower <= truth) & (truth <= found["consensus"].upper)))
        for method, each in found.items():
            errors[method].append(np.std(each.index - truth))
    assert 0.93 < np.mean(covered) < 0.99 and np.mean(errors["consensus"]) < np.mean(errors["drift"])


@pytest.mark.parametrize("seed", range(3))
def test_order_and_units_change_nothing_and_the_seed_little(seed):
    table = indices(seed, gaps=0.2, noise=0.3)
    found, other = consensus(table), consensus(altered("S3", 9, table).sample(frac=1, random_state=seed))
    pd.testing.assert_frame_equal(found.index, other.index, rtol=1e-8)
    assert other.summary["weight"] == approx(found.summary["weight"])
    assert found.summary["converged"] and found.summary["monte_carlo_error"] < 0.01
    assert 0 < np.abs(centre(found) - centre(consensus(table, seed=7))).max() < 0.03


@pytest.mark.parametrize(
    ("kind", "change"), [("step", 0.9 * (CLEAN.year >= 2008)), ("creep", 0.05 * (CLEAN.year - 1990))]
)
def test_it_names_the_survey_that_changed_and_how(kind, change):
    found = consensus(altered("S2", change))
    summary, path = found.summary, found.catchability.query("survey == 'S2'")
    assert [name for name, chance in summary["drift_probability"].items() if chance > 0.5] == ["S2"]
    assert max(summary["drift_kind"]["S2"], key=summary["drift_kind"]["S2"].get) == kind
    assert kind != "step" or summary["step_year"]["S2"] == 2008
    assert np.log(path.catchability).tolist() == approx((change - change.mean())[:30].tolist(), abs=0.17)
    assert centre(found) == approx(DECLINE, abs=0.1)


def test_a_survey_with_gaps_has_a_path_only_where_it_sampled():
    path = consensus(CLEAN.query("survey != 'S1' or year % 3 == 0")).catchability.query("survey == 'S1'")
    assert path.year.tolist() == list(range(1992, 2020, 3)) and path.upper.max() < 1.6


def test_noise_costs_a_survey_its_weight_and_an_outlier_is_named():
    table = altered("S4", np.random.default_rng(0).normal(0, 0.6, len(CLEAN)))
    found = consensus(altered("S1", 2.5 * (table.year == 2000), table))
    weights = found.summary["weight"]
    assert found.summary["extra_sd"]["S4"] == approx(0.6, abs=0.15)
    assert sum(weights.values()) == approx(1) and weights["S4"] < weights["S3"] / 4
    assert [(each["survey"], each["year"]) for each in found.summary["outliers"]] == [("S1", 2000)]
    assert fired(found) == {"outliers"} and centre(found)[10] == approx(DECLINE[10], abs=0.1)


def test_changes_follow_from_the_index_and_its_covariance():
    found = consensus(CLEAN, change_years=[3, 12, 40])
    covariance, changes = found.covariance, found.summary["changes"]
    assert np.sqrt(np.diag(covariance)) == approx(found.index.se_log.to_numpy())
    assert [(each["from"], each["to"]) for each in changes] == [(1990, 2019), (2007, 2019), (2016, 2019)]
    draws = pd.DataFrame(np.random.default_rng(0).multivariate_normal(centre(found), covariance, 40_000))
    for each in changes:
        ratio = np.expm1(draws[29] - draws[each["from"] - 1990])
        assert [each["lower"], each["change"], each["upper"]] == approx(ratio.quantile([0.025, 0.5, 0.975]), abs=0.004)
        assert each["probability_of_decline"] == approx((ratio < 0).mean(), abs=0.01)
    assert changes[0]["lower"] < np.expm1(-1) < changes[0]["upper"]


def test_the_hindcast_sees_nothing_of_what_it_predicts():
    table = indices(1, surveys=3, years=20).query("survey != 'S3' or year < 1994")
    held = consensus(table).hindcast
    assert held.groupby("survey").year.agg(list).tolist() == [[2007, 2008, 2009]] * 2 + [[1993]]
    moved = consensus(altered("S1", 3 * (table.year > 2006), table), sensitivity=True)
    assert moved.hindcast.predicted[:3].tolist() == approx(held.predicted[:3].tolist())
    own, rows = moved.summary["hindcast"]["surveys"]["S1"], moved.hindcast[:3]
    errors = np.abs(np.log(rows[["predicted", "naive"]].div(rows.observed, axis=0))).sum()
    assert own["covered"] == 0 and own["mase"] == approx(errors.predicted / errors.naive)
    assert "poor_hindcast" in fired(moved)


def test_hindcast_intervals_cover():
    held = pd.concat(consensus(indices(seed, surveys=4, years=16, noise=0.3)).hindcast for seed in range(12))
    assert stats.binomtest(held.observed.between(held.lower, held.upper).sum(), len(held), 0.95).pvalue > 0.01


def test_clean_data_is_quiet_and_a_late_turn_trips_mohns_rho():
    clean = consensus(CLEAN, sensitivity=True)
    assert not clean.summary["warnings"] and [run["reason"] for run in clean.sensitivity["leave_out"]] == [None] * 5
    truth = np.minimum(np.linspace(-1.5, 1.5, 30), 0.9 - 0.3 * (np.arange(30) - 23))
    turned = consensus(indices(truth=truth, noise=0.05, cv=0.9), sensitivity=True)
    assert turned.sensitivity["mohns_rho"] > 0.2 and "retrospective" in fired(turned)


def test_checks_of_drift_dominance_and_convergence(monkeypatch):
    steps = altered("S1", CLEAN.year > 2000, altered("S2", CLEAN.year > 2010)).query("survey != 'S5'")
    assert "widespread_drift" in fired(consensus(steps))
    precise = pd.concat(
        [indices(surveys=4, noise=0.5, cv=0.5), indices(surveys=1, noise=0.02, cv=0.02).assign(survey="P")]
    )
    assert "dominant_survey" in fired(consensus(precise))
    monkeypatch.setattr(result, "FULL", posterior.Effort(0.008, 1))
    short = consensus(indices(surveys=2, signs=[1, -1]))
    assert not short.summary["usable"] and "not_converged" in fired(short)


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (indices(surveys=2).query("(survey == 'S1') == (year < 2005)"), "no_overlap"),
        (indices(surveys=2), "few_surveys"),
        (indices(surveys=2, years=3), "few_surveys"),
        (indices().query("year != 2000"), "thin_years"),
    ],
)
def test_thin_data_give_a_whole_index_and_a_caution(table, code):
    found = consensus(table, sensitivity=True)
    years, truth = np.arange(table.year.min(), table.year.max() + 1), 0.6 * np.cos(np.linspace(0, 4, len(found.index)))
    assert found.index.year.tolist() == years.tolist() and found.summary["usable"] and code in fired(found)
    assert np.mean(np.abs(centre(found) - truth + truth.mean()) < 1.96 * found.index.se_log) > 0.9


def test_nothing_is_estimated_beyond_the_data_and_size_is_limited():
    assert consensus(CLEAN, years=[1980, 2025]).index.equals(consensus(CLEAN).index)
    with pytest.raises(cotrend.InputError, match="at most 200 years, not 230. Narrow 'years'"):
        consensus(indices(surveys=2, years=230))


@needs_field_data
def test_a_config_without_the_key_keeps_the_draws_of_release_2():
    table = cotrend.read_indices(SHARED / "data/indices/swordfish.csv")
    kept, fast = (cotrend.reconcile(table, "consensus", **keys) for keys in ({}, {"sampler": "fast"}))
    assert kept.index["index"][0] == approx(2.5611776, rel=1e-6) and kept.summary["chains"] == 8
    assert fast.summary["draws"] < kept.summary["draws"] and np.abs(centre(fast) - centre(kept)).max() < 0.04
