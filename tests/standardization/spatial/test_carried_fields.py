"""Fields that carry over between years, models with no year factor, and the indices of areas."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.spatial import Delaunay
from simulated.alternating_survey import alternating_survey
from simulated.shifting_survey import shifting_survey

from cotrend import CotrendError, InputError, standardize
from cotrend.standardization.settings import Models
from cotrend.standardization.spatial.coverage import shifting_ground
from helpers import slow_cases

SURVEY = alternating_survey(1, years=[2001, 2002, 2003, 2005, 2006, 2007], per_year=80)


def fit(survey=SURVEY, sets=None, method="count", year_effect="none", **spatial):
    spatial = {"grid": survey.grid, "vertices": 60, "yearly": "random_walk"} | spatial
    sets = survey.sets if sets is None else sets
    return standardize(sets, method, year_effect=year_effect, split_half=False, spatial=spatial, no_zeros=True)


def cautions(result):
    return {caution["code"]: caution for caution in result.summary["cautions"]}


def errors(result, survey):
    return np.log(result.index["index"] / survey.truth).to_numpy()


@pytest.fixture(scope="module")
def carried():
    return fit(areas="side")


def test_carried_fields_tell_the_year_from_the_place():
    both, covered = [], []
    for seed in range(3):
        survey = alternating_survey(seed, years=range(2001, 2009), per_year=80)
        smoothed, by_factor = fit(survey), fit(survey, year_effect="factor", yearly="independent")
        both.append([errors(each, survey).var() for each in (smoothed, by_factor)])
        covered += list(np.abs(errors(smoothed, survey)) < 1.96 * smoothed.index.cv)
        assert not {"shifting_ground", "far_from_sets"} & set(cautions(smoothed))
        assert (
            "'year_effect: none' and 'spatial: {yearly: random_walk}'"
            in cautions(by_factor)["shifting_ground"]["advice"]
        )
    smoothed_error, factor_error = np.sqrt(np.mean(both, axis=0))
    assert smoothed_error < 0.6 * factor_error and np.mean(covered) >= 0.85


def test_ground_that_alternates_or_moves_is_told_from_ground_that_stays():
    def ground(sets):
        return shifting_ground(sets.year.to_numpy(), sets[["x", "y"]].to_numpy(), in_degrees=False)

    whole = shifting_survey(0, sampled=1).sets
    assert ground(SURVEY.sets).alternates and ground(SURVEY.sets).years == (2001, 2002)
    assert not ground(shifting_survey(0, sampled=0.3).sets).alternates
    assert not ground(whole) and not ground(whole.query("year > 2005 or x < 70")) and not ground(whole[:5])
    in_degrees = SURVEY.sets.assign(longitude=lambda t: 179 + t.x / 100, latitude=lambda t: t.y / 100).drop(
        columns=["x", "y"]
    )
    assert "alternates" in cautions(standardize(in_degrees, "count", family="poisson"))["shifting_ground"]["finding"]


def test_a_smoothed_index_is_passed_on_with_errors_that_give_its_trend_the_right_variance(carried):
    assert carried.index.year.tolist() == [2001, 2002, 2003, 2005, 2006, 2007] and carried.summary["trend"] is None
    variances, years = np.log1p(carried.passed.cv.to_numpy() ** 2), carried.index.year.to_numpy()
    assert np.sqrt(variances) == approx(carried.index.se_effective) and (carried.passed.cv > carried.index.cv).all()
    slope = (years - np.average(years, weights=1 / variances)) / variances
    covariance = carried.areas_covariance.loc["total"].filter(like="total").to_numpy()
    assert slope**2 @ variances == approx(slope @ covariance @ slope, rel=1e-6)


def test_areas_add_up_to_the_total_and_each_is_the_index_of_its_own_cells(carried):
    wide, covariance = carried.areas.pivot(index="year", columns="area"), carried.areas_covariance.to_numpy()
    assert (wide["index"].east + wide["index"].west).tolist() == approx(carried.index["index"].to_numpy(), rel=1e-12)
    assert wide["index"].total.tolist() == approx(carried.index["index"].tolist())
    assert wide.cv.total.tolist() == approx(carried.index.cv.tolist())
    assert wide.cv_passed.total.tolist() == approx(carried.passed.cv.tolist())
    assert np.sqrt(covariance.diagonal()) == approx(carried.areas.cv) and wide.sets.west.tolist() == [80, 0] * 3
    at_mode = carried.predict(pd.concat(SURVEY.grid.assign(year=year) for year in wide.index)).to_numpy().reshape(6, -1)
    share = at_mode[:, SURVEY.grid.side == "east"].sum(axis=1) / at_mode.sum(axis=1)
    shares = np.hstack([np.diag(share), np.diag(1 - share)])
    assert shares @ covariance[:12, :12] @ shares.T == approx(covariance[12:, 12:])
    assert (wide["index"].east / wide["index"].total).tolist() == approx(share, rel=0.15)


@pytest.mark.parametrize("year_effect", ["factor", "random_walk"])
def test_each_area_has_the_jackknife_that_it_would_have_as_the_whole_grid(tmp_path, year_effect):
    vertices = np.indices((6, 4)).reshape(2, -1).T * 50.0 - 25
    mesh = {"vertices": vertices.tolist(), "triangles": (Delaunay(vertices).simplices + 1).tolist()}
    (tmp_path / "mesh.json").write_text(json.dumps(mesh))
    sets = SURVEY.sets.assign(trip=lambda t: t.index // 10, vessel=lambda t: t.index % 4)
    sets["catch"] *= (1 + sets.vessel) * np.random.default_rng(0).integers(1, 4, 48)[sets.trip]
    keys = {"standard_errors": "jackknife", "cluster": "trip", "passed_cv": "relative", "year_effect": year_effect}
    spatial = {"mesh": tmp_path / "mesh.json", "yearly": "none", "areas": "side"}
    whole, east = (
        standardize(sets, "count", random="vessel", spatial=spatial | {"grid": grid}, split_half=False, **keys)
        for grid in (SURVEY.grid, SURVEY.grid.query("side == 'east'"))
    )
    for name, alone in (("total", whole), ("east", east)):
        own = whole.areas[whole.areas.area == name]
        assert own[["index", "cv", "cv_relative"]].to_numpy() == approx(
            alone.index[["index", "cv", "cv_relative"]].to_numpy()
        )
        assert own.cv_passed.tolist() == approx(alone.passed.cv.tolist())
    assert np.linalg.eigvalsh(whole.areas_covariance).min() > -1e-9


def test_areas_come_from_the_sets_where_the_grid_is_built():
    sets = SURVEY.sets.assign(bank=np.where(SURVEY.sets.x < 50, "Inner", "Outer"))
    found = fit(sets=sets, grid=None, areas="bank", yearly="none", year_effect="factor").summary["spatial"]["areas"]
    assert {each["name"]: each["area_km2"] for each in found} == approx({"Inner": 5_000, "Outer": 15_000}, rel=0.15)


def test_a_year_with_no_catch_is_data():
    result = fit(sets=SURVEY.sets.assign(catch=lambda t: t.catch * (t.year != 2007)), year_effect="random_walk")
    assert result.index.year.iloc[-1] == 2007 and "empty_year" not in cautions(result)
    assert 0 < result.index["index"].iloc[-1] < 0.05 * result.index["index"].iloc[0]


def test_a_walk_of_the_years_needs_no_fields_and_matches_the_normal_closed_form():
    rng, years = np.random.default_rng(0), np.array([2001, 2002, 2003, 2007, 2008, 2009, 2010])
    sets = pd.DataFrame({"year": years.repeat(6)})
    sets["catch"] = rng.lognormal(np.sin(sets.year / 2), 0.7)
    result = standardize(sets, "delta_lognormal", year_effect="random_walk", no_zeros=True)
    part, means = result.summary["chosen"]["lognormal"], np.log(sets.catch).groupby(sets.year).mean().to_numpy()
    sigma, centring = part["shapes"]["sigma"], np.eye(7) - 1 / 7
    walk = part["year_sds"]["year"] ** 2 * centring @ np.minimum.outer(years, years) @ centring
    smooth = means.mean() + walk @ np.linalg.solve(walk + sigma**2 / 6 * np.eye(7), means - means.mean())
    assert result.index["index"].tolist() == approx(np.exp(smooth + sigma**2 / 2), rel=1e-4)


@pytest.mark.parametrize(
    ("years", "keys", "note"),
    [
        ([2001], {"year_effect": "factor", "yearly": "ar1", "lasting": False}, None),
        ([2001, 2002], {"year_effect": "factor", "yearly": "ar1"}, "cannot be estimated from two years"),
        ([2001, 2002, 2003], {"year_effect": "factor"}, None),
        ([2001, 2002, 2013, 2014], {}, None),
        ([2001, 2003, 2013, 2015], {"yearly": "ar1", "lasting": False}, None),
    ],
)
def test_few_years_and_long_gaps_give_a_sound_index(years, keys, note):
    survey = alternating_survey(2, years, per_year=200, alternates=False)
    result = fit(survey, **keys)
    assert result.index.year.tolist() == years and (np.abs(errors(result, survey)) < 3 * result.index.cv).all()
    assert result.index.cv.max() < 0.2 and (not note or note in result.summary["spatial"]["notes"][0])


def unchanging():
    """The same sets and catches in each of four years."""
    sets = SURVEY.sets.query("year <= 2002")
    return pd.concat(sets.assign(year=year) for year in range(2001, 2005))


def test_a_correlation_of_one_leaves_a_lasting_field():
    result = fit(sets=unchanging(), year_effect="factor", yearly="ar1", lasting=False)
    plain = fit(sets=unchanging(), year_effect="factor", yearly="none")
    assert "did not change between years" in result.summary["spatial"]["notes"][0]
    assert result.index.to_numpy() == approx(plain.index.to_numpy(), rel=2e-3)


def test_an_index_that_would_be_flat_gets_its_year_factor_back():
    result = fit(sets=unchanging())
    assert "no_change" in cautions(result) and "se_effective" not in result.index
    assert (result.index.cv_relative > 0.02).all()


def test_independent_fields_alone_are_said_to_damp_the_trend():
    assert "yearly: random_walk" in cautions(fit(yearly="independent"))["damped_trend"]["advice"]


@pytest.mark.parametrize(("yearly", "words"), [("none", "misses"), ("independent", "damps")])
def test_a_part_that_cannot_carry_a_trend_is_named(yearly, words):
    sets = SURVEY.sets.assign(catch=SURVEY.sets.catch * (np.random.default_rng(0).random(len(SURVEY.sets)) < 0.7))
    found = cautions(fit(sets=sets, method="delta_gamma", yearly={"encounter": yearly, "positive": "random_walk"}))
    assert found["damped_trend"]["finding"].startswith("The encounter model") and words in str(found["damped_trend"])


def test_poisson_link_beside_another_spatial_method_takes_fields_only_on_request():
    def has_fields(methods, **spatial):
        return bool(Models(methods=methods, spatial=spatial or True).for_method("poisson_link").spatial)

    assert has_fields(["tweedie", "poisson_link"]) and has_fields(["poisson_link", "nominal"])
    assert has_fields(["poisson_link", "tweedie"], yearly="independent") and not has_fields(["poisson_link", "tweedie"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"yearly": "ar"}, "'ar' is not a choice here.*ar1"),
        ({"yearly": ["ar1"]}, "one value for the encounter part"),
        ({"lasting": {"gama": False}}, "'gama' is not a choice here.*gamma"),
        ({"yearly": "none", "lasting": False}, "leaves no field"),
        ({"yearly": "none"}, "needs yearly fields to carry the trend"),
        ({"method": "delta_poisson"}, "delta_poisson is the one passed on"),
        ({"sets": SURVEY.sets.query("year <= 2002")}, "at least three years"),
        ({"areas": "state"}, "state"),
        (
            {"areas": "x", "grid": SURVEY.grid.assign(x=lambda t: t.x + t.y / 1e3), "cell_area": 16},
            "over the limit of 50",
        ),
        ({"areas": "side", "grid": SURVEY.grid.replace("east", "Total")}, "a level called 'total'"),
        ({"areas": "side", "grid": SURVEY.grid.replace("east", "")}, "without a value"),
    ],
)
def test_refused(keys, words):
    with pytest.raises(InputError, match=words):
        fit(**keys)


@pytest.mark.parametrize("seed", slow_cases(range(40), [1, 3]))
def test_any_keys_give_finite_numbers_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)

    def one(*choices):
        return choices[rng.integers(len(choices))]

    years = np.sort(rng.choice(np.arange(2001, 2013), rng.integers(3, 7), replace=False)).tolist()
    survey = alternating_survey(seed, years, one(25, 60), one(0, 0.7, 1), one(0, 0.3), alternates=one(True, False))
    sets = survey.sets.assign(hour=lambda t: rng.uniform(0, 9, len(t)), vessel=lambda t: rng.integers(4, size=len(t)))
    sets["catch"] = one(sets.catch, sets.catch + 1, sets.catch // 6, sets.catch * (sets.year != years[1]))
    method = one("count", "tweedie", "delta_gamma", "delta_lognormal", "poisson_link", "delta_generalized_gamma")
    if method != "count":
        sets["catch"] *= rng.gamma(5, 0.2, len(sets))
    processes = "independent", "ar1", "random_walk", "none"
    spatial = {"yearly": [one(*processes), one(*processes[:3])], "lasting": [one(True, False), one(True, False)]}
    spatial |= {"anisotropy": one(True, False), "areas": one("side", None), "grid": survey.grid, "vertices": 50}
    keys = one({}, {"random": "vessel"}, {"factors": "vessel"}, {"linear": "hour"}, {"smooths": "hour"})
    spatial["hold"] = [name for name in keys.values() if name == "hour"]
    keys |= {"year_effect": one("factor", "random_walk", "none"), "standard_errors": one("model", "jackknife")}
    try:
        result = standardize(sets, method, spatial=spatial, no_zeros=True, **keys)
    except CotrendError as error:
        assert "spatial" in str(error) or "model can be used" in str(error)
        return
    assert np.isfinite(result.index.to_numpy()).all() and (result.passed.cv > 0).all() and result.diagnostics["maps"]
    assert np.isfinite(result.aic) and np.isfinite(result.predict(sets[sets.year.isin(result.index.year)])).all()
    if spatial["areas"]:
        assert result.areas.groupby("year")["index"].sum().tolist() == approx(2 * result.index["index"].to_numpy())
        assert result.areas.query("area == 'total'").cv.tolist() == approx(result.index.cv.tolist())
