"""Covariates, random intercepts, area weights and the families for catch weights, against independent answers."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
import yaml
from pytest import approx
from scipy import integrate, optimize, stats
from simulated.surveys import CATCHES, simulate_survey

import cotrend
from cotrend.documents.report import pin_lines
from cotrend.standardization.families.poisson_link import PoissonLink
from cotrend.standardization.families.tweedie import Tweedie
from cotrend.standardization.refit import refit
from cotrend.standardization.settings import Models
from cotrend.standardization.summary import Summary

MIXED = ["stratum", "(1|vessel)", "(1|year:stratum)"]
WEIGHTS = ["tweedie", "delta_gamma", "poisson_link"]


def simulated(catches, terms, seed=0, **options):
    return simulate_survey(catches, terms, np.random.default_rng(seed), **options)


def fit(survey, sets=None, **keys):
    return cotrend.standardize(survey.sets if sets is None else sets, **survey.keys | keys)


@pytest.mark.parametrize("power", [1.05, 1.3, 1.6, 1.9])
@pytest.mark.parametrize("phi", [0.02, 1, 30])
def test_tweedie_is_a_poisson_sum_of_gammas(power, phi):
    y, mean, lumps = np.array([0, 0.01, 1.3, 4, 11]), 3.0, np.arange(1, 3000)[:, None]
    rate = mean ** (2 - power) / (phi * (2 - power))
    size = stats.gamma(lumps * (2 - power) / (power - 1), scale=phi * (power - 1) * mean ** (power - 1))
    arguments = y, np.full(5, np.log(mean)), [np.log(phi), np.log((power - 1) / (2 - power))]
    expected = np.logaddexp.reduce(stats.poisson.logpmf(lumps, rate) + size.logpdf(y[1:]), axis=0)
    assert Tweedie().log_density(*arguments) == approx([-rate, *expected], abs=1e-7)
    below = np.exp(-rate) + np.sum(stats.poisson.pmf(lumps, rate) * size.cdf(y[1:]), axis=0)
    assert Tweedie().probability_below(*arguments) == approx([0, *below], abs=1e-7)


def test_poisson_link_has_mean_n_w_and_the_derivatives_that_it_claims():
    family, eta, theta = PoissonLink(), np.array([[-0.4], [0.9]]), np.array([0.3])

    def density(y):
        return np.exp(family.log_density(np.array([y]), eta, theta))[0]

    assert density(0) + integrate.quad(density, 0, np.inf)[0] == approx(1)
    assert integrate.quad(lambda y: y * density(y), 0, np.inf)[0] == approx(np.exp(0.5))
    y, eta = np.array([0, 0.2, 7]), np.array([[0.5, -2, 1.5], [0, 1, 0.3]])
    for exact, numeric in zip(
        family.in_predictors(y, eta, theta)[1:], family._differences(y, eta, theta, False)[1:], strict=True
    ):
        assert exact == approx(numeric, abs=1e-5)


def test_poisson_link_reaches_the_maximum_of_a_general_optimizer():
    survey = simulated("poisson_link", [], years=3, sets_a_year=150)
    year, effort, catch = survey.sets.year - 2000, survey.sets.effort, survey.sets.catch

    def deviance(x):
        n, w, shape = np.exp(x[year]), np.exp(x[3 + year]), np.exp(x[6])
        p = 1 - np.exp(-effort * n)
        positive = np.log(p) + stats.gamma.logpdf(catch.where(catch > 0, 1), shape, scale=effort * n * w / p / shape)
        return -2 * np.where(catch > 0, positive, -effort * n).sum()

    best, result = optimize.minimize(deviance, np.zeros(7)), fit(survey)
    assert result.summary["minus_two_log_likelihood"] == approx(best.fun, abs=1e-3)
    assert result.index["index"].tolist() == approx(np.exp(best.x[:3] + best.x[3:6]), rel=1e-4)


def test_area_weights_hold_depth_at_each_stratums_mean():
    survey = simulated("poisson", ["stratum", "region", "depth"])
    table = survey.sets
    model = smf.glm(
        "catch ~ C(year) + C(stratum) + region + depth", table, family=sm.families.Poisson(), exposure=table.effort
    )
    strata = table.groupby("stratum", as_index=False)[["area", "depth"]].mean().assign(region=0)
    grid = pd.DataFrame({"year": range(2000, 2010)}).merge(strata, how="cross")
    expected = (model.fit().predict(grid) * grid.area).groupby(grid.year).sum()
    assert fit(survey).index["index"].tolist() == approx(expected.tolist(), rel=1e-6)


def test_a_fixed_year_by_stratum_term_gives_the_stratified_index():
    survey = simulated("tweedie", ["stratum", "(1|year:stratum)"])
    table, keys = survey.sets.assign(effort=1.0), {"random": None, "terms": {"tweedie": ["year:stratum"]}}
    model, design = (fit(survey, table, method=method, **keys).index["index"] for method in ("tweedie", "stratified"))
    assert model.tolist() == approx(design.tolist(), rel=1e-5)


@pytest.mark.parametrize("random", [["year:stratum"], ["year:stratum", "vessel"]], ids=["quadrature", "Laplace"])
def test_a_random_year_by_stratum_term_takes_its_fitted_value(random):
    survey = simulated("poisson", ["stratum", "(1|year:stratum)"], sets_a_year=3000)
    result = fit(survey, random=random, terms={"count": [f"(1|{name})" for name in random]})
    ignored = fit(survey, random=None, terms={})
    errors = [np.abs(np.log(each.index["index"] / survey.truth)).mean() for each in (result, ignored)]
    assert errors[0] < 0.03 < errors[1] and result.index.cv.max() < 0.05


def test_a_stratum_that_a_year_missed_widens_that_years_interval():
    survey = simulated("poisson", ["stratum", "(1|year:stratum)"], sets_a_year=400)
    cv = fit(survey, survey.sets.query("not (year == 2004 and stratum == 0)")).index.set_index("year").cv
    assert cv[2004] > 1.5 * cv.drop(2004).max()


def test_crossed_intercepts_of_a_normal_response_reach_the_exact_maximum():
    survey = simulated("delta_lognormal", ["(1|vessel)", "(1|year:stratum)"], years=5)
    ours, table = fit(survey).summary["chosen"]["lognormal"]["random"], survey.sets.query("catch > 0")
    y, x = np.log(table.catch / table.effort).to_numpy(), pd.get_dummies(table.year).to_numpy(float)
    groups = [table.vessel, 10 * table.year + table.stratum, table.index]
    alike = np.array([np.equal.outer(np.array(each), np.array(each)) for each in groups])

    def deviance(sds):
        covariance = np.tensordot(sds**2, alike, 1)
        return -2 * stats.multivariate_normal.logpdf(sm.GLS(y, x, covariance).fit().resid, cov=covariance)

    best = optimize.minimize(deviance, [0.5, 0.5, 0.5])
    assert ours["minus_two_log_likelihood"] == approx(best.fun, abs=1e-4)
    assert list(ours["sds"].values()) == approx(np.abs(best.x[:2]), abs=1e-3)


def test_reml_gives_the_analysis_of_variance_of_a_balanced_design():
    rng, cell = np.random.default_rng(0), np.repeat(np.arange(15), 20)
    table = pd.DataFrame(
        {"year": 2000 + cell // 3, "zone": cell % 3, "y": rng.normal(size=15)[cell] + rng.normal(size=300)}
    )
    keys = {"method": "delta_lognormal", "random": "year:zone", "no_zeros": True}
    ml, reml = (cotrend.standardize(table.assign(catch=np.exp(table.y)), reml=each, **keys) for each in (False, True))
    cells = table.groupby(["year", "zone"]).y
    between, within = cells.mean().groupby("year").var().mean(), cells.var().mean()
    assert reml.summary["chosen"]["lognormal"]["random"]["sd"] ** 2 == approx(between - within / 20, rel=1e-3)
    assert reml.index.cv_relative.tolist() == approx([np.sqrt(between / 3 * 4 / 5)] * 5, rel=1e-3)
    assert any("Set 'reml: true'" in each for each in ml.warnings)
    assert not any("reml" in each for each in reml.warnings)


def test_a_variance_of_zero_and_a_straight_smooth_are_ordinary_results():
    table = pd.DataFrame(
        {"depth": np.repeat([10, 20, 30, 40, 50], 4), "catch": np.outer(2 ** np.arange(5), [0, 1, 2, 5]).ravel()}
    )
    table = table.merge(
        pd.MultiIndex.from_product([[2001, 2002], list("ab"), list("xy")], names=["year", "boat", "crew"]).to_frame(
            False
        ),
        "cross",
    )
    keys = {
        "method": "count",
        "family": "negative_binomial",
        "linear": "depth",
        "smooths": "depth",
        "random": ["boat", "crew"],
    }
    line = cotrend.standardize(table, terms={"count": ["depth"]}, **keys)
    mixed = cotrend.standardize(table, terms={"count": ["depth", "(1|boat)", "(1|crew)"]}, **keys)
    smooth = cotrend.standardize(table, terms={"count": ["s(depth)"]}, **keys)
    assert mixed.summary["chosen"]["count"]["random"]["sds"] == {"boat": 0, "crew": 0}
    assert smooth.summary["chosen"]["count"]["smooth_df"] == approx({"depth": 1}, abs=1e-4)
    for other in (mixed, smooth):
        assert other.index["index"].tolist() == approx(line.index["index"].tolist(), rel=1e-4)
    assert mixed.index.cv.tolist() == approx(line.index.cv.tolist(), rel=1e-3)


@pytest.mark.parametrize("catches", CATCHES)
def test_every_family_takes_every_kind_of_term(catches):
    survey = simulated(catches, [*MIXED, "region", "s(depth)"], sets_a_year=150, years=5)
    result = fit(survey)
    assert (np.abs(np.log(result.index["index"] / survey.truth)) < 3.5 * result.index.cv).all()
    assert result.index.cv_relative.between(0.01, 0.3).all()
    assert all(
        effect["lower"] and None not in effect["lower"]
        for part in result.diagnostics["parts"].values()
        for effect in part["effects"]
    )


@pytest.mark.parametrize(
    ("catches", "terms"),
    [
        ("tweedie", ["s(depth)"]),
        ("delta_gamma", ["stratum", "depth"]),
        ("poisson_link", ["region"]),
        ("negative_binomial", MIXED),
    ],
)
def test_intervals_cover_and_a_right_model_draws_no_caution(catches, terms):
    covered, cautions = [], 0
    for seed in range(60):
        survey = simulated(catches, terms, seed)
        result = fit(survey)
        error = np.log(result.index["index"] / survey.truth)
        covered.append(np.abs(error - error.mean()) < 1.96 * result.index.cv_relative)
        cautions += any(each["code"] == "poor_fit" for each in result.summary["cautions"])
    assert 0.92 <= np.mean(covered) <= 0.98 and cautions <= 1


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("method", WEIGHTS)
def test_units_and_row_order_change_nothing_else(method, seed):
    survey = simulated("tweedie", ["s(depth)", "(1|vessel)"], seed, years=4)
    scale = 10.0 ** np.random.default_rng(seed).integers(2, 6) if seed else 1e-3
    other = survey.sets.assign(catch=lambda t: scale * t.catch, depth=lambda t: 1000 - 3.28 * t.depth)
    first, second = (
        fit(survey, each, method=method).index for each in (survey.sets, other.sample(frac=1, random_state=0))
    )
    assert second["index"].tolist() == approx((scale * first["index"]).tolist(), rel=2e-3)
    assert second.cv_relative.tolist() == approx(first.cv_relative.tolist(), rel=2e-3)


@pytest.mark.parametrize("terms", [["stratum"], ["stratum", "s(depth)"]])
@pytest.mark.parametrize("method", [*WEIGHTS, "delta_lognormal"])
def test_a_year_a_stratum_or_a_survey_with_no_empty_set(method, terms):
    survey = simulated(method, terms, years=4)
    for rows in ("year == 2001", "stratum == 2", "year > 0"):
        table = survey.sets.assign(catch=lambda t, rows=rows: t.catch.mask(t.eval(rows) & (t.catch == 0), 0.3))
        result, design = (fit(survey, table, method=each, no_zeros=True).index for each in (method, "stratified"))
        assert result["index"].tolist() == approx(design["index"].tolist(), rel=0.35)
        assert result.cv.between(0.03, 0.4).all()


def test_selection_finds_the_terms_and_its_pin_reproduces_the_index():
    survey = simulated("tweedie", ["s(depth)", "(1|vessel)"], sets_a_year=200, years=4)
    keys = {"linear": ["depth", "day"], "random": ["vessel", "year:stratum"], "terms": {}}
    methods = ["delta_lognormal", *WEIGHTS]
    free = {method: fit(survey, method=method, **keys) for method in methods}
    assert {"s(depth)", "(1|vessel)"} <= set(free["tweedie"].summary["pin"]["tweedie"])
    assert not any({"depth", "s(depth)"} <= set(model["terms"]) for model in free["tweedie"].summary["models"])
    pin = yaml.safe_load(pin_lines("S", [Summary.from_json(each.summary) for each in free.values()]))["surveys"]["S"]
    for method in methods:
        assert fit(survey, method=method, **keys | pin).index.se.tolist() == approx(
            free[method].index.se.tolist(), rel=2e-3
        )


def test_pins_keep_two_encounter_models_apart():
    fits = [fit(simulated("delta_gamma", []), method=method) for method in ("delta_gamma", "delta_lognormal")]
    pins = [
        Summary.from_json(each.summary | {"pin": {"binomial": own}})
        for each, own in zip(fits, (["depth"], []), strict=True)
    ]
    settings = Models(linear=["depth"], **yaml.safe_load(pin_lines("S", pins))["surveys"]["S"])
    assert settings.pinned("binomial") == () and [str(term) for term in settings.pinned("delta_gamma_binomial")] == [
        "depth"
    ]


def test_forward_selection_by_deviance_takes_covariates():
    survey = simulated("poisson", ["stratum", "s(depth)"], sets_a_year=300)
    result = fit(survey, method="delta_poisson", terms={}, encounter_offset=False)
    assert set(result.summary["poisson_terms"]) == {"stratum", "year", "s(depth)"}
    assert np.corrcoef(result.index["index"], survey.truth)[0, 1] > 0.98


def test_effects_and_influence_follow_the_truth():
    survey = simulated("poisson", ["region", "s(depth)", "s(day)"], sets_a_year=1500)
    part = fit(survey).diagnostics["parts"]["count"]
    effects = {each["term"]: each for each in part["effects"]}
    assert effects["region"]["levels"] == ["-1", "1"] and effects["region"]["effect"] == approx([-0.3, 0.3], abs=0.02)
    curve, truth = effects["s(depth)"], 0.6 * np.sin(survey.sets.depth / 45)
    expected = 0.6 * np.sin(np.array(curve["x"]) / 45) - truth.mean()
    assert np.mean((curve["lower"] < expected) & (expected < curve["upper"])) > 0.85
    inside = np.array(curve["x"]) < curve["percentiles"][-1]
    assert np.array(curve["effect"])[inside] == approx(expected[inside], abs=0.1)
    [influence] = [each["annual"] for each in part["influence"] if each["term"] == "s(depth)"]
    assert np.log(influence) == approx((truth - truth.mean()).groupby(survey.sets.year).mean().to_numpy(), abs=0.01)


def test_a_cyclic_smooth_does_not_care_where_the_year_starts():
    rng = np.random.default_rng(0)
    dates = pd.Series(pd.to_datetime("2001-01-01") + pd.to_timedelta(rng.integers(3 * 365, size=1500), "D"))
    table = pd.DataFrame(
        {"date": dates.dt.strftime("%Y-%m-%d"), "catch": rng.poisson(np.exp(np.cos(dates.dt.day_of_year / 58.13)))}
    )
    keys = {"method": "count", "family": "poisson", "repeated_rows": "keep"}
    [day] = cotrend.standardize(table, smooths="day_of_year", cyclic=["day_of_year"], **keys).diagnostics["parts"][
        "count"
    ]["effects"]
    assert day["effect"][0] == approx(day["effect"][-1], abs=0.01) and day["effect"][0] == approx(1, abs=0.1)
    by_date = cotrend.standardize(table, smooths="month", cyclic="month", **keys)
    named = table.assign(year=dates.dt.year, month=dates.dt.strftime("%b")).drop(columns="date")
    moved = named.assign(phase=dates.dt.month + 24)
    for other in (
        cotrend.standardize(named, smooths="month", cyclic="month", **keys),
        cotrend.standardize(moved, smooths="phase", cyclic={"phase": 12}, **keys),
    ):
        assert other.index["index"].tolist() == approx(by_date.index["index"].tolist(), rel=1e-5)


def test_year_in_the_zero_part_shows_a_decline_in_occupancy():
    rng, year = np.random.default_rng(0), np.repeat(np.arange(6), 400)
    table = pd.DataFrame({"year": 2000 + year, "catch": (rng.random(2400) < 0.8 - 0.12 * year) * rng.poisson(5, 2400)})
    result = cotrend.standardize(
        table, "count", family="zero_inflated_poisson", terms={"zero": ["year"]}, repeated_rows="keep"
    )
    assert result.index["index"].tolist() == approx(table.groupby("year").catch.mean().tolist(), rel=1e-5)
    assert not result.warnings and result.summary["pin"]["zero"] == ["year"]


def test_relative_cv_is_that_of_the_centred_year_effects():
    survey = simulated("poisson", ["region", "depth"])
    table = survey.sets
    model = smf.glm(
        "catch ~ 0 + C(year) + region + depth", table, family=sm.families.Poisson(), exposure=table.effort
    ).fit()
    centring = np.eye(10) - 0.1
    expected = np.sqrt(np.diag(centring @ model.cov_params().to_numpy()[:10, :10] @ centring))
    result = fit(survey, passed_cv="relative")
    assert result.index.cv_relative.tolist() == result.passed.cv.tolist() == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("catches", "keys"),
    [
        *(
            (name, {})
            for name in ("poisson", "negative_binomial", "zero_part", "tweedie", "delta_gamma", "delta_lognormal")
        ),
        *(
            ("negative_binomial", {"family": name})
            for name in ("geometric", "negative_binomial_ii", "generalized_poisson")
        ),
        ("zero_part", {"family": "zero_inflated_poisson", "terms": {}}),
        ("poisson", {"method": "delta_poisson"}),
    ],
)
def test_statsmodels_refits_agree(catches, keys):
    survey = simulated(catches, ["stratum", "region", "depth"], years=5)
    result, given = fit(survey, **keys), survey.keys | keys
    settings = Models(**{key: value for key, value in given.items() if key in Models.model_fields})
    parts = [refit(result.sample, settings, Summary.from_json(result.summary), key) for key in result.summary["chosen"]]
    index = np.prod([part.means for part in parts], axis=0).reshape(5, -1) @ result.sample.areas
    assert index == approx(result.index["index"].to_numpy(), rel=1e-4)
    assert sum(part.minus_two_log_likelihood for part in parts) == approx(
        result.summary["minus_two_log_likelihood"], abs=1e-3
    )
