"""A fit in Python, against statsmodels and closed forms."""

import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import cotrend
from helpers import SHARED, needs_field_data, sets

SETS = sets(2, years=4, per_year=120).assign(depth=np.random.default_rng(0).uniform(20, 300, 480))
SETS.index = [f"tow {number}" for number in range(480)]
WEIGHTS = SETS.assign(catch=SETS.catch * np.random.default_rng(1).gamma(3, 1, 480))
TERMS = "C(year) + C(month) * C(region) + depth"
KEYS = {
    "effort": "hooks",
    "factors": ["month", "region"],
    "linear": ["depth"],
    "candidates": [["month", "region", "month:region", "depth"]],
    "encounter_offset": False,
}


def assert_same_coefficients(fit, part, theirs, se=True):
    ours = fit.coefficients.query("part == @part").set_index("term")
    names = {name: re.sub(r"C\((\w+)\)\[T\.", r"\1[", name) for name in theirs.params.index if name != "alpha"}
    assert set(ours.index) == set(names.values())
    ours = ours.loc[list(names.values())]
    assert ours.estimate.to_numpy() == approx(theirs.params[list(names)].to_numpy(), rel=1e-3, abs=1e-4)
    if se:
        assert ours.se.to_numpy() == approx(theirs.bse[list(names)].to_numpy() * se, rel=2e-3)


def encounters(table):
    return smf.logit(f"caught ~ {TERMS}", table.assign(caught=(table.catch > 0) * 1)).fit(disp=False)


@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_counts_match_statsmodels(family):
    fit, model = cotrend.standardize(SETS, "count", family=family, **KEYS), smf.poisson
    model = model if family == "poisson" else smf.negativebinomial
    theirs = model(f"catch ~ {TERMS}", SETS, offset=np.log(SETS.hooks)).fit(method="newton", disp=False)
    assert_same_coefficients(fit, "count", theirs)
    assert fit.aic == approx(theirs.aic, abs=1e-3)
    new = SETS.sample(20, random_state=0).drop(columns=["catch", "hooks"]).assign(depth=np.arange(20.0))
    pd.testing.assert_series_equal(fit.predict(new), theirs.predict(new, offset=0), check_names=False, rtol=1e-4)
    assert fit.residuals.fitted.to_numpy() == approx(theirs.predict(), rel=1e-4)
    assert fit.residuals.row.tolist() == SETS.index.tolist()


def test_delta_lognormal_matches_statsmodels_and_gains_its_jacobian():
    fit, positive = cotrend.standardize(WEIGHTS, "delta_lognormal", **KEYS), WEIGHTS.query("catch > 0")
    logit, line = encounters(WEIGHTS), smf.ols(f"np.log(catch / hooks) ~ {TERMS}", positive).fit()
    sigma = np.sqrt(line.ssr / line.nobs)
    assert_same_coefficients(fit, "binomial", logit)
    assert_same_coefficients(fit, "lognormal", line, se=np.sqrt(line.df_resid / line.nobs))
    density = stats.lognorm(sigma, scale=positive.hooks * np.exp(line.fittedvalues)).logpdf(positive.catch).sum()
    assert fit.aic == approx(logit.aic - 2 * density + 2 * (len(line.params) + 1), abs=1e-3)
    expected = logit.predict(WEIGHTS) * np.exp(line.predict(WEIGHTS) + sigma**2 / 2)
    assert fit.predict(WEIGHTS).to_numpy() == approx(expected.to_numpy(), rel=1e-4)
    assert fit.residuals.fitted.to_numpy() == approx((expected * WEIGHTS.hooks).to_numpy(), rel=1e-4)


def test_delta_gamma_and_tweedie_match_statsmodels():
    fit, positive = cotrend.standardize(WEIGHTS, "delta_gamma", **KEYS), WEIGHTS.query("catch > 0")
    log = sm.families.links.Log()
    gamma = smf.glm(f"catch ~ {TERMS}", positive, family=sm.families.Gamma(log), offset=np.log(positive.hooks)).fit()
    logit, shape = encounters(WEIGHTS), fit.summary["chosen"]["gamma"]["shapes"]["shape"]
    assert_same_coefficients(fit, "gamma", gamma, se=False)  # its SEs take Pearson's dispersion, not the likelihood's
    density = stats.gamma(shape, scale=gamma.fittedvalues / shape).logpdf(positive.catch).sum()
    assert fit.aic == approx(logit.aic - 2 * density + 2 * (len(gamma.params) + 1), abs=1e-3)
    expected = logit.predict(WEIGHTS) * gamma.predict(WEIGHTS, offset=0)
    assert fit.predict(WEIGHTS).to_numpy() == approx(expected.to_numpy(), rel=1e-3)
    assert stats.kstest(fit.residuals.residual, "norm").pvalue > 0.01

    fit = cotrend.standardize(WEIGHTS, "tweedie", **KEYS)
    family = sm.families.Tweedie(log, fit.summary["chosen"]["tweedie"]["shapes"]["power"])
    theirs = smf.glm(f"catch ~ {TERMS}", WEIGHTS, family=family, offset=np.log(WEIGHTS.hooks)).fit()
    assert_same_coefficients(fit, "tweedie", theirs, se=False)
    assert fit.predict(WEIGHTS).to_numpy() == approx(theirs.predict(WEIGHTS, offset=0).to_numpy(), rel=1e-3)


def test_predictions_follow_bins_smooths_and_random_intercepts():
    table = SETS.assign(vessel=np.tile(list("ABCDEF"), 80))
    table["catch"] = table.catch * np.where(table.vessel == "A", 4, 1)
    keys = {"bins": {"season": {"column": "month", "edges": [6, 7, 9]}}, "factors": "season", "smooths": "depth"}
    terms = {"count": ["season", "s(depth)", "(1|vessel)"]}
    fit = cotrend.standardize(table, "count", family="poisson", random="vessel", terms=terms, **keys)
    assert fit.predict(table).to_numpy() == approx(fit.residuals.fitted.to_numpy())
    ratio = (fit.predict(table) / fit.predict(table.drop(columns="vessel"))).groupby(table.vessel).mean()
    assert ratio["A"] > 2.5 and np.log(ratio).mean() == approx(0, abs=0.02)
    assert fit.predict(table.assign(depth=[np.nan, *table.depth[1:]])).isna().tolist() == [True] + [False] * 479


@needs_field_data
def test_predictions_over_the_grid_sum_to_a_spatial_index():
    tows, grid = (pd.read_csv(SHARED / "data" / name) for name in ("sets/pcod_trawl.csv", "grids/pcod_grid.csv"))
    spatial, columns = {"grid": grid, "cell_area": 4, "vertices": 50}, {"catch": "density", "x": "X", "y": "Y"}
    fit = cotrend.standardize(tows.query("year < 2005"), "tweedie", spatial=spatial, columns=columns)
    at_mode = fit.summary["spatial"]["index_without_bias_correction"]
    assert 4 * fit.predict(grid.assign(year=2004)).sum() == approx(at_mode[1])
    with pytest.raises(cotrend.InputError, match="outside the mesh"):
        fit.predict(grid.assign(year=2004, X=grid.X + 900))
    assert isinstance(fit.plot("density"), Figure)


def test_predict_names_a_missing_column_and_an_unseen_level():
    fit = cotrend.standardize(SETS, "count", family="poisson", **KEYS)
    for new, words in (
        (SETS.drop(columns="depth"), "depth"),
        (SETS.assign(region="east"), "region has 'east'.*north, south"),
        (SETS.assign(year=2030), "year has 2030"),
        (SETS.to_dict(), "DataFrame"),
    ):
        with pytest.raises(cotrend.InputError, match=words):
            fit.predict(new)


def test_a_design_based_fit_says_that_it_has_no_model():
    fit = cotrend.standardize(SETS, "nominal")
    with pytest.raises(cotrend.InputError, match="design-based.*no coefficients"):
        fit.coefficients  # noqa: B018
    with pytest.raises(cotrend.InputError, match="no likelihood.*'mean'"):
        cotrend.compare({"mean": fit})
    assert fit.aic is None and isinstance(fit.plot(), Figure)


def test_compare_ranks_fits_of_the_same_sets_and_says_how_others_differ():
    fits = {name: cotrend.standardize(WEIGHTS, name, **KEYS) for name in ("delta_lognormal", "delta_gamma")}
    fits["reordered"] = cotrend.standardize(WEIGHTS[::-1], "tweedie")
    table = cotrend.compare(fits)
    assert table.aic.to_dict() == {name: fit.aic for name, fit in fits.items()} and table.aic.is_monotonic_increasing
    assert table.delta_aic.tolist() == approx((table.aic - table.aic.min()).tolist())
    gaps = WEIGHTS.assign(depth=WEIGHTS.depth.mask(WEIGHTS.index == "tow 7"))
    with pytest.raises(cotrend.InputError, match="480 and 479.*Only 'delta_lognormal' has 1 row: tow 7.*missing depth"):
        cotrend.compare(fits | {"gaps": cotrend.standardize(gaps, "delta_gamma", **KEYS)})
    with pytest.raises(cotrend.InputError, match="catches or years differ"):
        cotrend.compare(fits | {"grams": cotrend.standardize(WEIGHTS.eval("catch = catch * 1000"), "delta_gamma")})


def test_it_plots_without_touching_the_users_settings_and_escapes_their_text():
    table = SETS.rename(columns={"region": "<b>side</b>"})
    fit = cotrend.standardize(table, "count", family="poisson", factors=["<b>side</b>"])
    assert "&lt;b&gt;side" in fit._repr_html_() and "<b>" not in fit._repr_html_() and "<table" in fit._repr_html_()
    assert "480 used" in repr(fit) and "Poisson allows" in repr(fit)
    before = dict(matplotlib.rcParams)
    assert fit.plot().axes[0].lines[0].get_ydata() == approx(fit.index["index"].to_numpy())
    assert [len(fit.plot(kind).axes) for kind in ("effects", "residuals")] == [1, 3]
    assert dict(matplotlib.rcParams) == before
    with pytest.raises(cotrend.InputError, match="no 'density' figure.*effects"):
        fit.plot("density")


@pytest.mark.parametrize(
    "keys",
    [
        {"family": "zero_inflated_poisson", "linear": "depth", "terms": {"count": [], "zero": ["depth"]}},
        {"random": "zone", "derived": {"zone": "floor(depth / 50)"}, "terms": {"count": ["(1|zone)"]}},
        {"random": "vessel_id", "terms": {"count": ["(1|vessel_id)"]}},
    ],
)
def test_predictions_at_the_fitted_sets_use_every_term_however_its_column_is_given(keys):
    table = SETS.assign(catch=SETS.catch * (SETS.depth < 400 * np.random.default_rng(2).random(480)))
    table["Vessel ID"] = table.depth // 40
    fit = cotrend.standardize(table, "count", **{"family": "poisson"} | keys)
    assert fit.predict(table).to_numpy() == approx(fit.residuals.fitted.to_numpy())
    assert fit.predict(table).groupby(table.year).nunique().min() > 3


def test_a_delta_poisson_has_quasi_poisson_errors_and_a_note_on_its_aic():
    fit, positive = cotrend.standardize(SETS, "delta_poisson"), SETS.query("catch > 0")
    theirs = smf.glm("catch ~ C(year)", positive, family=sm.families.Poisson()).fit(scale="X2")
    assert_same_coefficients(fit, "delta_poisson_positive", theirs)
    assert "too high" in cotrend.compare({"delta": fit}).note["delta"]
