"""The survey models against statsmodels, closed forms and simulated truth, and on awkward data."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
import yaml
from pytest import approx
from scipy import special, stats

import cotrend
from cotrend.documents.report import pin_lines
from cotrend.standardization.families.count_families import count_family
from cotrend.standardization.families.count_names import REGRESSION_FAMILIES
from cotrend.standardization.families.special import log_scaled_bessel, log_scaled_bessel_of_counts
from cotrend.standardization.lengths import summarize_lengths
from cotrend.standardization.summary import Summary
from cotrend.storage.json_values import json_ready
from helpers import sets

METHODS = ["nominal", "delta_lognormal", "count", "delta_poisson"]
KEYS = {"effort": {"columns": ["hooks"]}, "factors": ["month", "region"], "family": "negative_binomial"}


def fit(table, method="count", **keys):
    return cotrend.standardize(table, method, **(KEYS | keys))


def is_sound(result):
    return np.isfinite(result.index[["index", "se"]]).all(axis=None) and result.index.cv.between(0.005, 3).all()


@pytest.mark.parametrize("seed", range(3))
def test_marginal_means_match_statsmodels(seed):
    table = sets(seed)
    model = smf.glm(
        "catch ~ C(year) + C(month) * region", table, exposure=table.hooks, family=sm.families.Poisson()
    ).fit()
    grid = pd.MultiIndex.from_product(
        [range(2000, 2006), [6, 7, 8], ["north", "south"]], names=["year", "month", "region"]
    )
    grid = grid.to_frame(index=False)
    expected = np.exp(np.log(model.predict(grid)).groupby(grid.year).mean())
    result = fit(table, family="poisson", candidates=[["month", "region", "month:region"]])
    assert result.index["index"].tolist() == approx(expected.tolist(), rel=1e-6)
    assert result.summary["chosen"]["count"]["aic"] == approx(model.aic)
    assert any("as a Poisson allows" in warning for warning in result.warnings)


def test_type_iii_tests_influence_and_trend_match_other_fits():
    table = sets(4)
    positive = table[table.catch > 0]

    def poisson(formula):
        return smf.glm(formula, positive, exposure=positive.hooks, family=sm.families.Poisson()).fit()

    result, full = fit(table, "delta_poisson"), poisson("catch ~ C(year) + C(month) + region")
    tests = {test["term"]: test for test in result.summary["poisson"]["type_iii"]}
    assert tests["region"]["chi_square"] == approx(poisson("catch ~ C(year) + C(month)").deviance - full.deviance)
    assert result.summary["poisson"]["bic"] == approx(full.bic_llf)
    effect = full.params["region[T.south]"] * (positive.region == "south")
    influence = {each["term"]: each for each in result.diagnostics["parts"]["delta_poisson_positive"]["influence"]}
    expected = np.expm1((effect - effect.mean()).groupby(positive.year).mean().abs().mean())
    assert influence["region"]["influence"] == approx(expected, rel=1e-4)
    assert result.diagnostics["steps"][-1]["index"] == approx(
        (result.index["index"] / result.index["index"].mean()).tolist()
    )
    line = stats.linregress(result.index.year, np.log(result.index["index"]))
    assert (result.summary["trend"]["log_slope"], result.summary["trend"]["log_p"]) == approx((line.slope, line.pvalue))


@pytest.mark.parametrize("name", REGRESSION_FAMILIES)
def test_every_family_sums_to_one_with_the_stated_mean(name):
    family, y = count_family(name), np.arange(6000.0)
    theta, eta = np.full(len(family.shapes), -1.2), np.full(len(y), np.log(0.4))
    p = np.exp(family.log_density(y, eta, theta))
    assert (p.sum(), p @ y) == approx((1, 0.4), rel=1e-5)
    assert family.probability_below(y[[3, 0, 9]], eta[:3], theta) == approx([p[:3].sum(), 0, p[:9].sum()])


@pytest.mark.parametrize("name", sorted(set(REGRESSION_FAMILIES) - {"yule"}))
def test_every_family_recovers_the_true_index(name):
    result = fit(sets(5, per_year=300), family=name, candidates=[["month", "region"]])
    assert is_sound(result)
    assert result.index["index"].tolist() == approx(2 * np.exp(0.1 * np.arange(6)), rel=0.25)


def test_bessel_expansion_matches_scipy():
    order, x = np.meshgrid(np.linspace(-90, 90, 41), np.geomspace(0.5, 1e6, 40))
    assert log_scaled_bessel(order, x) == approx(np.log(special.kve(order, x)), abs=1e-9)


@pytest.mark.parametrize("nu", [-35, -1.3, 0, 0.4, 12])
@pytest.mark.parametrize("moves", [0, np.array([[0], [1e-3], [-2e-3]]), np.array([[0], [0.5]])])
def test_shared_bessel_series_match_direct_evaluation(nu, moves):
    rng = np.random.default_rng(0)
    y, x = rng.geometric(0.1, 3000) - 1.0, np.exp(rng.uniform(-12, 5, 3000) + moves)
    assert log_scaled_bessel_of_counts(y, nu + moves, x) == approx(log_scaled_bessel(y + nu + moves, x), abs=1e-10)


@pytest.mark.parametrize("size", [1.5, 1e9], ids=["negative binomial", "Poisson"])
def test_sichel_at_its_limits_agrees_with_the_simpler_family(size):
    table = sets(6, per_year=200, size=size)
    sichel, simpler = (
        fit(table, family=name, candidates=[["month", "region"]]) for name in ("sichel", "negative_binomial")
    )
    assert (
        sichel.summary["models"][0]["minus_two_log_likelihood"]
        <= simpler.summary["models"][0]["minus_two_log_likelihood"] + 0.01
    )
    assert sichel.index.se.tolist() == approx(simpler.index.se.tolist(), rel=0.05)


def test_intervals_cover_and_residuals_are_normal():
    results = [fit(sets(seed), candidates=[["month", "region"]]) for seed in range(150)]
    truth = 2 * np.exp(0.1 * np.arange(6))
    assert 0.92 <= np.mean([(each.index.lower < truth) & (truth < each.index.upper) for each in results]) <= 0.98
    checks = results[0].diagnostics["parts"]["count"]["residuals"]
    assert stats.kstest(checks["residuals"], "norm").pvalue > 0.05
    assert checks["dispersion"] == approx(1, abs=0.15)


@pytest.mark.parametrize("method", METHODS)
def test_row_order_and_effort_units_change_nothing_else(method):
    table = sets(7)
    first, shuffled = fit(table, method).index, fit(table.sample(frac=1, random_state=0), method).index
    assert shuffled["index"].tolist() == approx(first["index"].tolist(), rel=1e-6)
    if method in ("nominal", "count"):
        scaled = fit(table, method, effort={"columns": ["hooks"], "per": 100}).index
        assert scaled["index"].tolist() == approx((100 * first["index"]).tolist(), rel=1e-5)


def test_what_is_left_out_is_counted():
    table = sets(8).astype({"catch": float, "region": object})
    table.loc[0, "catch"], table.loc[1, "hooks"], table.loc[2, "hooks"], table.loc[3, "region"] = None, None, 0, None
    table.loc[table.year == 2003, "catch"] = 0
    table.loc[4:6, ["month", "catch"]] = 12, 0
    result = fit(table)
    assert {item["reason"]: item["sets"] for item in result.summary["left_out"]} == {
        "missing catch": 1, "missing effort": 1, "zero effort": 1, "missing region": 1,
        "year with no catch": 60, "month with no catch": 3,
    }  # fmt: skip
    assert result.index.sets.sum() == 360 - 67 and 2003 not in result.index.year.values
    assert result.warnings[0].startswith("Nothing was caught in 60 sets in 2003")


def test_all_positive_year_has_probability_one():
    table = sets(9)
    table.loc[(table.year == 2002) & (table.catch == 0), "catch"] = 1
    result = fit(table, "delta_lognormal", candidates=[[]])
    assert result.summary["all_positive_years"] == [2002] and result.summary["binomial"][0]["parameters"] == 6
    assert result.index["index"][2] == approx(result.summary["positive_mean"][2]) and is_sound(result)


def test_a_few_sets_that_all_caught_something_are_doubted():
    table = sets(9, mean=0.3)
    table = pd.concat([table.query("year < 2005"), table.query("year == 2005 and catch > 0").head(3)])
    assert any("Every set had a catch in 2005" in warning for warning in fit(table, "delta_lognormal").warnings)


@pytest.mark.parametrize(("patchiness", "doubted"), [(0.5, False), (2.5, True)])
def test_a_mixed_delta_index_that_overstates_a_decline_is_doubted(patchiness, doubted):
    rng = np.random.default_rng(0)
    year, station = np.divmod(np.arange(6 * 150), 150)
    mean = np.geomspace(0.8, 0.2, 6)[year] * np.exp(rng.normal(0, patchiness, 150))[station]
    table = pd.DataFrame({"year": 2000 + year, "station": station, "catch": rng.poisson(mean)})
    result = cotrend.standardize(table, "delta_lognormal", random="station")
    decline = result.index["index"][0] / result.index["index"][5]
    assert any("count a change twice" in warning for warning in result.warnings) == (decline > 6) == doubted


@pytest.mark.parametrize("method", ["delta_lognormal", "delta_poisson"])
def test_a_unit_of_effort_that_distorts_the_index_is_named(method):
    table = sets(9).assign(hooks=lambda each: 400 * each.hooks)
    table.loc[(table.year == 2002) & (table.catch == 0), "catch"] = 1
    distorted = fit(table, method)
    [advice] = re.findall(r"Multiply 'per' under 'effort' by (\d+)", " ".join(distorted.warnings))
    mended = fit(table, method, effort={"columns": ["hooks"], "per": int(advice)})
    assert distorted.index["index"][2] / distorted.index["index"][1] > 50
    assert mended.index["index"][2] / mended.index["index"][1] < 2 and not mended.warnings


@pytest.mark.parametrize("method", METHODS)
def test_thin_years_are_named(method):
    table = sets(10)
    table = table[(table.year != 2001) | (table.index == table.query("year == 2001 and catch > 0").index[0])].copy()
    table.loc[table.query("year == 2004 and catch > 0").index[1:], "catch"] = 0
    result = fit(table, method)
    assert any("2001" in warning and "single set" in warning for warning in result.warnings)
    assert any("2004" in warning and "single positive set" in warning for warning in result.warnings)
    assert not (result.index.se == 0).any() and result.index.se.isna().sum() == (method == "nominal")


@pytest.mark.parametrize(
    ("cell", "method", "part", "reason"),
    [
        ("empty", "count", "models", "not estimable"),
        ("zero", "count", "models", "not finite"),
        ("zero", "delta_lognormal", "binomial", "not finite"),
        ("zero", "delta_lognormal", "lognormal", "not estimable"),
        ("positive", "delta_lognormal", "binomial", "not finite"),
    ],
)
def test_awkward_cell_skips_only_the_interaction(cell, method, part, reason):
    table = sets(11)
    inside = (table.month == 6) & (table.region == "south")
    table.loc[inside, "catch"] = 0 if cell == "zero" else table.catch[inside] + 1
    result = fit(table[~inside] if cell == "empty" else table, method)
    interaction, *others = result.summary[part]
    assert interaction["status"] == "skipped" and reason in interaction["reason"]
    assert all(each["status"] == "fitted" for each in others) and is_sound(result)


@pytest.mark.parametrize("method", METHODS[1:])
def test_vessel_confounded_with_year(method):
    table = sets(12).assign(vessel=lambda t: np.where(t.year < 2003, "old", "new"))
    result = fit(table, method, factors=["vessel", "region"])
    assert is_sound(result) and any("could not adjust for vessel" in warning for warning in result.warnings)
    with pytest.raises(cotrend.FitError, match="confounded"):
        fit(table, "count", factors=["vessel"], candidates=[["vessel"]])


@pytest.mark.parametrize("method", METHODS)
def test_nearly_all_zeros(method):
    table = sets(13, per_year=300, mean=0.022)
    assert (table.catch == 0).mean() > 0.96
    assert is_sound(fit(table, method, family="auto"))


@pytest.mark.parametrize("family", ["auto", "sichel", "delaporte"])
def test_catches_in_the_thousands(family):
    table = sets(14, per_year=30, mean=300, size=0.4)
    assert table.catch.max() > 3000
    result = fit(table, family=family, candidates=[["month", "region"]])
    assert is_sound(result) and np.exp(np.log(result.index["index"]).mean()) == approx(300 * np.exp(0.25), rel=0.3)


def test_weights_suit_only_some_methods():
    counts = sets(15)
    weights = counts.assign(catch=counts.catch * 2.37)
    for method in METHODS[:2]:
        assert fit(weights, method).index["index"].tolist() == approx(
            (2.37 * fit(counts, method).index["index"]).tolist()
        )
    for method in METHODS[2:]:
        with pytest.raises(cotrend.InputError, match="not a whole number.*weights"):
            fit(weights, method)


def test_a_failed_family_is_listed_and_the_rest_go_on(monkeypatch):
    monkeypatch.setattr(type(count_family("sichel")), "log_density", lambda self, y, eta, theta: np.nan * (y + eta))
    result = fit(sets(16), family="auto")
    assert {row["family"]: row["status"] for row in result.summary["screening"]}["sichel"] == "failed"
    assert is_sound(result)
    with pytest.raises(cotrend.FitError, match="did not converge"):
        fit(sets(16), family="sichel")


@pytest.mark.parametrize("seed", range(4))
def test_zero_inflation_cannot_hide_a_decline(seed):
    rng, year = np.random.default_rng(seed), np.repeat(np.arange(8), 200)
    catch = (rng.random(1600) < 0.8 - 0.1 * year) * (1 + rng.poisson(4, 1600))
    table = pd.DataFrame({"year": 2000 + year, "catch": catch})
    index = cotrend.standardize(table, "count").index["index"]
    assert index[7] / index[0] == approx(1 / 8, abs=0.06)
    named = cotrend.standardize(table, "count", family="zero_inflated_poisson")
    assert any("may hide a real change" in warning for warning in named.warnings)


def test_steady_zero_inflation_is_chosen_and_recovers_the_mean():
    table = sets(20, per_year=300, mean=6, size=1e9)
    table["catch"] *= np.random.default_rng(0).random(len(table)) < 0.5
    result = fit(table, family="auto")
    assert result.summary["family"].startswith("zero_inflated")
    assert result.index["index"].tolist() == approx(3 * np.exp(0.1 * np.arange(6)), rel=0.1)


def test_many_factors_go_forward():
    table = sets(17, per_year=200)
    for name in "abc":
        table[name] = np.random.default_rng(ord(name)).choice(["x", "y"], len(table))
    result = fit(table, factors=["a", "b", "month", "c", "region"])
    assert {"month", "region"} <= set(result.summary["pin"]["count"]) and len(result.summary["models"]) <= 16


@pytest.mark.parametrize("method", METHODS[1:])
def test_printed_pin_reproduces_the_index_and_holds_on_new_data(method):
    table = sets(18).assign(station=lambda t: t.index % 8)
    table["catch"] *= 1 + 2 * (table.station < 3)
    free = fit(table, method, family="auto", random="station")
    pin = yaml.safe_load(pin_lines("S", [Summary.from_json(free.summary)]))["surveys"]["S"]
    assert any("(1|station)" in terms for terms in pin["terms"].values())
    assert fit(table, method, random="station", **pin).index.se.tolist() == approx(free.index.se.tolist(), rel=1e-4)
    other = table.assign(catch=np.random.default_rng(0).poisson(1.5, len(table)))
    assert fit(other, method, random="station", **pin).summary["pin"] == free.summary["pin"]


def test_dates_pools_bins_and_years_equal_preparing_by_hand():
    table = sets(19)
    raw = table.assign(
        when=[f"{y}-{m:02}-15" for y, m in zip(table.year, table.month, strict=True)], depth=table.index % 100
    )
    prepared = fit(
        raw.drop(columns=["year", "month"]),
        columns={"date": "when"},
        years=[2001, 2005],
        factors=["season", "zone"],
        pool={"season": {"column": "month", "levels": {"early": ["Jun"], "late": [7, 8]}}},
        bins={"zone": {"column": "depth", "edges": [0, 50, 99]}},
    )
    by_hand = fit(
        raw.assign(season=raw.month > 6, zone=raw.depth >= 50).query("year > 2000"), factors=["season", "zone"]
    )
    assert [m["aic"] for m in prepared.summary["models"]] == approx([m["aic"] for m in by_hand.summary["models"]])
    assert prepared.summary["reading"]["left_out"] == {"outside 2001–2005": 60}


def test_lengths_follow_the_conversion():
    fork = np.arange(100.0, 150)
    animals = pd.DataFrame({"fork": fork, "total": 4 + 1.2 * fork, "sex": "female", "month": 7.0})
    animals.loc[50] = [np.nan, 130, "unsexed", np.nan]
    summary = json_ready(summarize_lengths(animals, 5, {"female": 126.6}))
    female = summary["conversions"]["female"]
    assert (female["maturity_total"], female["percent_immature"]) == approx((4 + 1.2 * 126.6, 54))
    assert summary["overall"]["counts"] == np.histogram(animals.total, summary["edges"])[0].tolist()
    assert summary["overall"]["sexes"]["unsexed"]["n"] == summary["ungrouped"]["month"] == 1
