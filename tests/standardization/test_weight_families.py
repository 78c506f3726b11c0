"""The generalized gamma against scipy and its two limits, and the choice among the families for weights."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, special, stats
from simulated.tows import tows_by_trip

import cotrend
from cotrend.standardization.families.family import Family
from cotrend.standardization.methods.delta_generalized_gamma import GeneralizedGamma
from cotrend.standardization.methods.weight import FAMILIES
from helpers import cotrend as command
from helpers import prose, write_study

Y, MEAN, FAMILY = np.array([0.02, 0.7, 3.0, 11.0, 90.0]), 4.0, GeneralizedGamma()


def at(y, sigma, q):
    return y, np.full(len(y), np.log(MEAN)), np.array([np.log(sigma), sigma * q])


def assert_is(distribution, sigma, q, tolerance=1e-9):
    assert FAMILY.log_density(*at(Y, sigma, q)) == approx(distribution.logpdf(Y), rel=tolerance, abs=tolerance)
    assert FAMILY.probability_below(*at(Y, sigma, q)) == approx(distribution.cdf(Y), abs=tolerance)


@pytest.mark.parametrize("sigma", [0.4, 1, 1.6])
def test_its_limits_are_the_lognormal_and_the_gamma(sigma):
    lognormal = stats.lognorm(sigma, scale=MEAN * np.exp(-(sigma**2) / 2))
    for q in (0, 1e-12, -1e-9, 1e-6, -1e-4, 2e-4):
        assert_is(lognormal, sigma, q, 1e-9 + 10 * abs(q))
    assert_is(stats.gamma(sigma**-2, scale=MEAN * sigma**2), sigma, sigma)


@pytest.mark.parametrize("q", [-0.56, -0.23, -0.22, -0.03, 0.035, 0.22, 0.23, 0.9, 2.5])
def test_it_is_stacys_distribution_with_the_stated_mean(q):
    sigma, k = 1.5, q**-2
    scale = MEAN * np.exp(special.gammaln(k) - special.gammaln(k + sigma / q))
    assert_is(stats.gengamma(k, q / sigma, scale=scale), sigma, q, 1e-7)
    y = np.exp(logs := np.linspace(-160, 160, 40_001))
    with np.errstate(over="ignore"):
        assert integrate.trapezoid(np.exp(FAMILY.log_density(*at(y, sigma, q)) + 2 * logs), logs) == approx(
            MEAN, rel=1e-4
        )
    own, numerical = (kind.in_predictors(FAMILY, *at(Y, sigma, q)) for kind in (GeneralizedGamma, Family))
    assert own[1] == approx(numerical[1], rel=1e-4, abs=1e-6) and own[2] == approx(numerical[2], rel=1e-4, abs=1e-6)


def survey(positive, seed=0, count=2000):
    rng, year = np.random.default_rng(seed), np.repeat(np.arange(4), count // 4)
    return pd.DataFrame({"year": 2000 + year, "catch": (rng.random(count) < 0.7) * 0.8**year * positive(rng, count)})


def test_it_recovers_its_shapes_and_survives_a_tail_with_no_mean():
    fit = cotrend.standardize(survey(lambda rng, n: rng.gamma(6.25, 1, n) ** -3), "delta_generalized_gamma")
    assert fit.summary["chosen"]["generalized_gamma"]["shapes"] == approx({"sigma": 1.2, "sigma_q": -0.48}, abs=0.12)
    index = cotrend.standardize(survey(lambda rng, n: rng.gamma(2, 1, n) ** -3), "delta_generalized_gamma").index
    error = np.log(index["index"] / 0.8 ** np.arange(4))
    assert (np.abs(error - error.mean()) < 3 * index.cv_relative).all()


@pytest.mark.parametrize(
    ("positive", "expected"),
    [
        (lambda rng, n: rng.lognormal(0, 1.3, n), "delta_lognormal"),
        (lambda rng, n: rng.gamma(0.7, 1, n), "delta_gamma"),
        (lambda rng, n: rng.gamma(6.25, 1, n) ** -3, "delta_generalized_gamma"),
    ],
)
def test_weight_takes_the_true_family_by_the_aic_of_the_catches(positive, expected):
    table = survey(positive, count=800).assign(hours=np.tile([1, 1.1], 400))
    fit, keys = cotrend.standardize(table, "weight", effort="hours"), {"effort": "hours", "encounter_offset": False}
    alone = {name: cotrend.standardize(table, name, **keys) for name in FAMILIES}
    assert fit.summary["family"] in {
        expected,
        expected.replace("delta_gamma", "poisson_link"),
    }  # twins, given year alone
    assert {row["family"]: row["aic"] for row in fit.summary["families"]} == approx(
        {k: v.aic for k, v in alone.items()}
    )
    pd.testing.assert_frame_equal(fit.index, alone[fit.summary["family"]].index)


def test_a_tail_with_no_mean_leaves_the_level_unknown_and_cannot_win():
    table = survey(lambda rng, n: rng.gamma(2, 1, n) ** -3, count=800)
    alone, chosen = (cotrend.standardize(table, method) for method in ("delta_generalized_gamma", "weight"))
    assert (
        (alone.index.cv > 1).all() and (alone.index.cv_relative < 0.3).all() and "passed_cv" in " ".join(alone.warnings)
    )
    assert chosen.summary["family"] == "delta_lognormal" and "no mean" in chosen.summary["families"][-1]["reason"]


def test_terms_pinned_for_a_family_that_lost_are_said_to_be_unused():
    table = survey(lambda rng, n: rng.lognormal(0, 1.3, n), count=400)
    assert "pinned for gamma were not used" in " ".join(
        cotrend.standardize(table, "weight", terms={"gamma": []}).warnings
    )


def test_weight_family_pins_the_choice():
    table = survey(lambda rng, n: rng.lognormal(0, 1.3, n), count=400)
    assert [
        row["family"] for row in cotrend.standardize(table, "weight", weight_family="tweedie").summary["families"]
    ] == ["tweedie"]
    with pytest.raises(cotrend.InputError, match="Did you mean 'delta_gamma'"):
        cotrend.standardize(table, "weight", weight_family="delta_gama")


def test_the_report_shows_the_families_the_jackknife_and_the_split_halves(tmp_path):
    tows = tows_by_trip(np.random.default_rng(0), years=4, tows=6)[0]
    keys = {"sets": "tows.csv", "methods": ["delta_generalized_gamma", "weight"], "standard_errors": "jackknife"}
    command("run", write_study(tmp_path, {"surveys": {"Trawl": keys | {"cluster": "trip"}}}, tows=tows))
    text = prose(tmp_path, "surveys/Trawl/report")
    for part in (
        "we fitted five families",
        "The families tried for the weight index",
        "The index by each family tried",
        "leaves out each level of trip",
        "In the split-half test",
        "Prentice, R.L. 1974",
        "weight_family:",
    ):
        assert part in text


def test_a_generalized_gamma_that_collapses_on_few_catches_is_not_used():
    catch = np.tile([0, 0, *[1] * 8], 6) * np.random.default_rng(19).gamma(2, 5, 60)
    table = pd.DataFrame({"year": np.repeat(range(2001, 2007), 10), "catch": catch})
    fit = cotrend.standardize(table, "weight", standard_errors="jackknife", split_half=False)
    assert "hard edge" in fit.summary["families"][-1]["reason"]
    assert (np.abs(np.log(fit.index["index"] / 8)) < 2 * fit.index.cv).all()
    with pytest.raises(cotrend.FitError, match="hard edge"):
        cotrend.standardize(table, "delta_generalized_gamma")
