"""Spatial models against sdmTMB, and against simulated truth."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from simulated.shifting_survey import shifting_survey

import cotrend
from cotrend.standardization.spatial.mesh import build_mesh
from helpers import reference_cases, reference_file, slow_cases

COARSE = {"vertices": 60}


def cautions(result):
    return {caution["code"]: caution["finding"] for caution in result.summary["cautions"]}


def fit_reference(case):
    keys = dict(case["config"]["surveys"]["main"])
    keys["spatial"] = keys["spatial"] | {name: reference_file(keys["spatial"][name]) for name in ("grid", "mesh")}
    return cotrend.standardize(reference_file(keys.pop("sets")), case["method"], **keys)


@pytest.mark.parametrize("case", reference_cases("spatial"))
def test_matches_the_sdmtmb_reference(case):
    result, expected = fit_reference(case), case["expected"]
    spatial = result.summary["spatial"]
    assert result.index.year.tolist() == expected["year"] and spatial["second_mesh"] is None
    assert result.index["index"].tolist() == approx(expected["index"], rel=1e-4)
    assert result.index.cv.tolist() == approx(expected["cv"], rel=0.01)
    assert spatial["index_without_bias_correction"] == approx(expected["index_without_bias_correction"], rel=1e-4)
    assert result.summary["minus_two_log_likelihood"] == approx(expected["minus_two_log_likelihood"], abs=0.001)
    for part, theirs in zip(result.summary["chosen"].values(), expected["parameters"], strict=True):
        ours = [part["fields"][name] for name in ("range", "lasting_sd", "yearly_sd")]
        assert ours == approx([theirs[name] for name in ("range", "sigma_O", "sigma_E")], rel=0.002)


@pytest.mark.parametrize("case", reference_cases("fields"))
def test_carried_and_anisotropic_fields_match_the_sdmtmb_reference(case):
    result, expected = fit_reference(case), case["expected"]
    assert result.index.year.tolist() == expected["year"]
    assert result.index["index"].tolist() == approx(expected["index"], rel=1e-4)
    assert result.index.cv.tolist() == approx(expected["cv"], rel=0.01)
    assert result.summary["minus_two_log_likelihood"] == approx(expected["minus_two_log_likelihood"], abs=0.001)
    fields = result.summary["chosen"][case["method"]]["fields"]
    for ours, theirs in zip(filter(None, [fields, fields.get("second")]), expected["parameters"], strict=True):
        if "ellipse" in ours:  # sdmTMB stretches the range by the matrix's eigenvalues, and not by their roots
            assert (ours["ellipse"]["longest"] ** 2 / ours["range"]) == approx(theirs["range_max"], rel=0.002)
            theirs = theirs | {"range": np.sqrt(theirs["range_min"] * theirs["range_max"])}
        found = [ours.get(name) or 0 for name in ("range", "lasting_sd", "yearly_sd", "correlation")]
        assert found == approx([theirs.get(name, 0) for name in ("range", "sigma_O", "sigma_E", "rho")], rel=0.002)


@pytest.mark.parametrize("seed", range(8))
def test_a_built_mesh_holds_every_set_and_cell_within_its_budget(seed):
    rng = np.random.default_rng(seed)
    along = rng.uniform(0, 3, 400)
    curve = np.column_stack([np.cos(along), np.sin(along)]) * rng.uniform(10, 900, 2)
    sets, cells = np.split(curve + rng.normal(0, rng.uniform(0.5, 30), curve.shape) + rng.normal(0, 3000, 2), 2)
    budget, both = int(rng.integers(50, 400)), np.vstack([sets, cells])
    mesh = build_mesh(sets, cells, budget, turn=rng.uniform(0, 1))
    triangle, weights = mesh.locate(both)
    assert 0.6 * budget < len(mesh.vertices) <= budget
    assert np.einsum("nk,nkd->nd", weights, mesh.vertices[mesh.triangles[triangle]]) == approx(both)


@pytest.mark.parametrize("method", slow_cases(["tweedie", "delta_gamma", "delta_lognormal", "count"], ["tweedie"]))
def test_fields_correct_for_a_shifting_survey(method):
    errors, covered = [], []
    for seed in range(4):
        survey = shifting_survey(seed, method)
        spatial = cotrend.standardize(survey.sets, method, spatial={"grid": survey.grid, "vertices": 120}).index
        plain = cotrend.standardize(survey.sets, method, family="negative_binomial").index
        errors.append([np.var(np.log(each["index"] / survey.truth)) for each in (spatial, plain)])
        covered += list((spatial.lower < survey.truth) & (survey.truth < spatial.upper))
    spatial_error, plain_error = np.sqrt(np.mean(errors, axis=0))
    assert spatial_error < 0.6 * plain_error and np.mean(covered) >= 0.85


@pytest.mark.parametrize("method", ["tweedie", "delta_gamma", "delta_lognormal", "count"])
def test_total_and_centre_of_gravity_follow_the_truth_in_any_units_and_order(method):
    survey = shifting_survey(5, method, years=4, per_year=150, sampled=1)
    result = cotrend.standardize(survey.sets, method, spatial=COARSE | {"grid": survey.grid})
    index, centre = result.index, result.summary["spatial"]["centre_of_gravity"]
    assert (np.abs(np.log(index["index"] / survey.truth)) < 3 * index.cv).all()
    for axis, truth in zip("xy", survey.centres.T, strict=True):
        assert (np.abs(centre[axis] - truth) < 4 * np.array(centre[f"{axis}_se"])).all()
    again = survey.sets.sample(frac=1, random_state=1).assign(hours=4.0)
    other = cotrend.standardize(
        again, method, effort="hours", encounter_offset=False, spatial=COARSE | {"grid": survey.grid[::-1]}
    ).index
    assert (4 * other["index"]).tolist() == approx(index["index"].tolist(), rel=1e-3)
    assert other.cv.tolist() == approx(index.cv.tolist(), rel=5e-3)


def test_a_built_mesh_gets_reml_and_so_wider_intervals():
    survey = shifting_survey(1, "count", years=5)
    default, reml, plain = (
        cotrend.standardize(survey.sets, "count", spatial=COARSE, **keys).index.cv
        for keys in ({}, {"reml": True}, {"reml": False})
    )
    assert default.tolist() == reml.tolist() and (default > plain).all()


def test_fields_go_with_factors_smooths_and_random_intercepts():
    survey, rng = shifting_survey(1, "count", years=4, per_year=250, sampled=1), np.random.default_rng(1)
    sets = survey.sets.assign(light=rng.choice(["day", "night"], 1000), vessel=rng.integers(12, size=1000))
    sets["hour"], vessels = rng.uniform(0, 6, 1000), rng.normal(0, 0.5, 12)
    effect = np.where(sets.light == "day", 0.4, -0.4) + vessels[sets.vessel] - vessels.mean()
    sets["catch"] = rng.poisson(sets.catch * np.exp(effect + np.cos(sets.hour) - np.cos(sets.hour.mean())))
    spatial = COARSE | {"grid": survey.grid, "hold": "hour"}
    result = cotrend.standardize(sets, "count", factors="light", smooths="hour", random="vessel", spatial=spatial)
    chosen = result.summary["chosen"]["count"]
    assert {"light", "s(hour)", "(1|vessel)"} <= set(result.summary["pin"]["count"])
    assert list(chosen["random"]["sds"].values()) == approx([vessels.std(ddof=1)], rel=0.3)
    assert result.summary["spatial"]["averaged"] == ["light", "hour"]
    assert np.abs(np.log(result.index["index"] / survey.truth)).max() < 0.35


def test_with_no_variance_the_fields_are_dropped_and_the_index_is_area_times_the_mean():
    survey = shifting_survey(0, years=3, per_year=60, sampled=1)
    sets = pd.concat([survey.sets.assign(catch=(survey.sets.year - 2000) * each) for each in (1, 2)])
    spatial = COARSE | {"grid": survey.grid}
    result = cotrend.standardize(sets, "count", family="poisson", no_zeros=True, spatial=spatial)
    assert result.index["index"].tolist() == approx([20_000 * 1.5 * year for year in (1, 2, 3)])
    assert result.summary["chosen"]["count"]["fields"]["dropped"] == ["lasting", "yearly"]
    assert "had no variance, and was dropped" in result.summary["spatial"]["notes"][0]


def test_a_grid_covariate_is_summed_cell_by_cell_and_year_by_year():
    survey = shifting_survey(0, years=2, per_year=60, sampled=1)
    warmth = (survey.sets.x > 100) * 1 + (survey.sets.y > 50)
    sets = survey.sets.assign(warmth=warmth, catch=3 * 2**warmth)
    cells = survey.grid.assign(warmth=lambda t: (t.x > 100) * 1, size=lambda t: 1 + (t.y > 50))
    grid = pd.concat([cells.assign(year=2001), cells.assign(year=2002, warmth=cells.warmth + 1)])
    spatial = COARSE | {"grid": grid, "cell_area": "size"}
    result = cotrend.standardize(sets, "count", family="poisson", linear="warmth", no_zeros=True, spatial=spatial)
    first = (3 * 2**cells.warmth * cells["size"]).sum()
    assert result.index["index"].tolist() == approx([first, 2 * first], rel=1e-6)


def test_a_well_sampled_smooth_stock_draws_no_spatial_caution():
    survey = shifting_survey(2, years=4, per_year=150, sampled=1, range_km=100)
    result = cotrend.standardize(survey.sets, "tweedie", spatial=True)
    spatial = result.summary["spatial"]
    assert not {"mesh", "short_range", "far_from_sets"} & set(cautions(result))
    assert spatial["area_km2"] == approx(20_000, rel=0.1)
    assert spatial["second_mesh"]["vertices"] < spatial["vertices"]
    assert spatial["second_mesh"]["index"] == approx(result.index["index"].tolist(), rel=0.1)


def test_a_year_that_sampled_one_end_is_named():
    survey = shifting_survey(2, years=4, per_year=150, sampled=1, gradient=0)
    result = cotrend.standardize(survey.sets.query("year != 2003 or x < 60"), "tweedie", spatial=COARSE)
    assert cautions(result)["far_from_sets"].startswith("In 2003, up to")


def test_patches_finer_than_the_mesh_draw_cautions():
    survey = shifting_survey(0, "count", years=3, per_year=500, sampled=1, sds=(1.0, 1.5), range_km=15, gradient=0)
    found = cautions(cotrend.standardize(survey.sets, "count", family="poisson", spatial=COARSE))
    assert "under the mesh's spacing" in found["short_range"] and "The index depends on the mesh" in found["mesh"]
