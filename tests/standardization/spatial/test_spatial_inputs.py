"""Positions, land, grids and meshes: what a spatial survey reads, refuses, reruns and archives."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from pytest import approx
from simulated.shifting_survey import shifting_survey

from cotrend import InputError, standardize
from cotrend.geography.coast import on_land
from cotrend.geography.projection import Projection
from cotrend.standardization.spatial.grid import covered_area
from helpers import cotrend, prose, write_study

SURVEY = shifting_survey(1, years=3, per_year=80, sampled=1)
SQUARE = {"vertices": [[-9, -9], [209, -9], [209, 109], [-9, 109]], "triangles": [[1, 2, 3], [1, 3, 4]]}


def at(table, longitude=-140, latitude=45):
    """The table with its km turned into degrees around this place."""
    east, north = table.x - 100, table.y - 50
    centre = np.full(len(table), longitude), np.full(len(table), latitude)
    lon, lat, _ = Geod(ellps="WGS84").fwd(*centre, np.degrees(np.arctan2(east, north)), 1000 * np.hypot(east, north))
    return table.drop(columns=["x", "y"]).assign(longitude=lon, latitude=lat)


def fit(sets, **spatial):
    keys = {"linear": "depth"} if "depth" in sets else {}
    size = {} if "mesh" in spatial else {"vertices": 60}
    return standardize(sets, "tweedie", spatial={"yearly": "none"} | size | spatial, split_half=False, **keys)


def changed(table, row, **values):
    table = table.copy()
    table.loc[row, list(values)] = list(values.values())
    return table


@pytest.mark.parametrize("seed", range(6))
def test_the_projection_keeps_distances_anywhere(seed):
    rng = np.random.default_rng(seed)
    places = at(SURVEY.sets, 180 if seed < 2 else rng.uniform(-180, 180), rng.uniform(-89, 89))
    places = places[["longitude", "latitude"]].to_numpy()
    projection = Projection.around(places)
    km = projection.to_km(places)
    metres = Geod(ellps="WGS84").inv(*places[:-1].T, *places[1:].T)[2]
    assert np.hypot(*np.diff(km, axis=0).T) == approx(metres / 1000, rel=1e-3)
    assert projection.to_degrees(km) == approx(places, abs=1e-5)


def test_a_survey_across_the_date_line_gives_the_index_that_it_would_anywhere():
    here, across = fit(at(SURVEY.sets)), fit(at(SURVEY.sets, 180))
    to_360 = fit(at(SURVEY.sets, 180).assign(longitude=lambda t: t.longitude % 360))
    for other in (across, to_360):
        assert other.index["index"].tolist() == approx(here.index["index"].tolist(), rel=1e-4)
    assert np.abs(across.summary["spatial"]["centre_of_gravity"]["longitude"]).min() > 179
    in_km, with_grid = fit(SURVEY.sets, grid=SURVEY.grid), fit(at(SURVEY.sets, 180), grid=at(SURVEY.grid, 180))
    assert with_grid.index["index"].tolist() == approx(in_km.index["index"].tolist(), rel=0.05)


def test_land_is_known():
    land = {"Paris": (2.35, 48.86), "Mauna Kea": (-155.47, 19.82), "Chukotka": (-179, 68), "Viti Levu": (178, -17.8)}
    water = {"Hecate Strait": (-131, 53.2), "Lake Superior": (-87.5, 47.7), "Bering Sea": (180, 58), "Gulf": (270, 26)}
    found = on_land(np.array([*land.values(), *water.values()], dtype=float))
    assert found.tolist() == [True] * 4 + [False] * 4


def test_the_covered_area_leaves_out_an_island():
    """Oahu has 1,545 km², and these sets are too sparse to show a gap of that size."""
    rng, projection = np.random.default_rng(0), Projection(-158, 21.8)
    km = rng.uniform(-70, 70, (600, 2))
    km = km[~on_land(projection.to_degrees(km))]
    years = np.arange(len(km)) % 30
    areas = [covered_area(km, years, 1, globe).areas.sum() for globe in (None, projection.to_degrees)]
    assert areas[0] - areas[1] == approx(1545, rel=0.05)


def test_sets_without_a_position_are_left_out_and_counted():
    sets = at(SURVEY.sets)
    result = fit(changed(changed(sets, 3, latitude=np.nan), 90, longitude=np.nan))
    assert result.summary["left_out"] == [{"reason": "missing position", "sets": 2}]
    assert result.index["index"].tolist() == approx(fit(sets.drop([3, 90])).index["index"].tolist())


def test_a_set_on_land_is_named_and_can_be_trusted():
    sets = changed(at(SURVEY.sets, -126, 45), 7, longitude=-123.5)
    [warning] = [each for each in fit(sets).summary["warnings"] if "on land" in each]
    assert "1 set of the spatial model lies on land" in warning and "row 8" in warning
    assert not any("on land" in each for each in fit(sets, trust_positions=True).summary["warnings"])


DEEP = SURVEY.sets.assign(depth=lambda t: 50 + t.x)
BY_YEAR = pd.concat([SURVEY.grid.assign(year=year) for year in (2001, 2002, 2003)])
REFUSED = {
    "needs each set's position": (SURVEY.sets.drop(columns="x"), {}),
    "sets lie on land.*check their signs": (at(SURVEY.sets, 100, 45), {}),
    "row 6.*km from the other sets": (changed(at(SURVEY.sets), 5, longitude=140), {}),
    "row 6.*not in degrees": (changed(at(SURVEY.sets), 5, latitude=450), {}),
    "column 'latitude'.*km from the other": (
        at(SURVEY.sets).eval("latitude = latitude * (1 - 2 * (year == 2002))"),
        {},
    ),
    "20,000 km² in 2001, but 16,000 in 2003": (SURVEY.sets, {"grid": BY_YEAR[:-250]}),
    "column 'area' is too large": (SURVEY.sets, {"grid": SURVEY.grid.assign(area=lambda t: 3 + 20 * (t.x > 100))}),
    "look like metres": (SURVEY.sets.assign(y=lambda t: 5.6e6 + 1000 * t.y), {}),
    "only 4 places": (SURVEY.sets.assign(x=lambda t: t.x // 100, y=lambda t: t.y // 50), {}),
    "lie on one line": (SURVEY.sets.assign(y=5.0), {}),
    "this grid misses the sets": (SURVEY.sets, {"grid": SURVEY.grid + 900}),
    "no column 'depth'.*hold: depth": (DEEP, {"grid": SURVEY.grid}),
    "same unit and sign": (DEEP, {"grid": SURVEY.grid.assign(depth=lambda t: -50 - t.x)}),
    "row 5.*without a value": (DEEP, {"grid": changed(SURVEY.grid.assign(depth=lambda t: 50 + t.x), 4, depth=np.nan)}),
    "earlier row gave": (SURVEY.sets, {"grid": pd.concat([SURVEY.grid, SURVEY.grid[:1]])}),
    "no cells for 2003": (SURVEY.sets, {"grid": pd.concat([SURVEY.grid.assign(year=each) for each in (2001, 2002)])}),
    "placed by latitude and longitude": (at(SURVEY.sets), {"grid": SURVEY.grid}),
    "areas are not known": (SURVEY.sets, {"grid": SURVEY.sets[["x", "y"]]}),
    "too large to be the km²": (SURVEY.sets, {"grid": SURVEY.grid.assign(area=16e6)}),
    "limit of 200,000": (SURVEY.sets, {"cell_area": 0.01}),
    "200,001 cells": (SURVEY.sets, {"grid": pd.DataFrame({"x": np.arange(200_001), "y": 1})}),
    "vertices.*1,?500": (SURVEY.sets, {"vertices": 1501}),
    "over the limit of 912 for 30 years": (SURVEY.sets.assign(year=1980 + np.arange(240) % 30), {"vertices": 1000}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(message):
    sets, spatial = REFUSED[message]
    with pytest.raises(InputError, match=message):
        fit(sets, **spatial)


DOUBTED = {
    "look like degrees": (at(SURVEY.sets).rename(columns={"longitude": "X", "latitude": "Y"}), {}),
    "4 km apart, and each counts as 4 km²": (SURVEY.sets, {"grid": SURVEY.grid, "cell_area": 4}),
    "each counts as 1.6e+07 km²": (SURVEY.sets, {"grid": SURVEY.grid, "cell_area": 16e6}),
    "both have the same unit": (DEEP, {"grid": SURVEY.grid.assign(depth=lambda t: (50 + t.x) / 1.83)}),
}


@pytest.mark.parametrize("message", [*DOUBTED, None])
def test_doubted(message):
    sets, spatial = DOUBTED.get(message, (DEEP, {"grid": BY_YEAR.assign(depth=lambda t: 50 + t.x), "cell_area": 16}))
    warnings = " ".join(fit(sets, **spatial).summary["warnings"])
    assert [each for each in DOUBTED if each in warnings] == [message] * bool(message)


def test_cells_that_where_would_leave_out_draw_a_warning():
    spatial = {"grid": SURVEY.grid.assign(depth=lambda t: 50 + t.x), "vertices": 60, "yearly": "none"}
    result = standardize(DEEP, "tweedie", where={"depth": {"max": 210}}, spatial=spatial)
    assert any("20% of the cells" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("grid", [None, SURVEY.grid, SURVEY.grid.assign(east=SURVEY.grid.x > 100)])
def test_ground_that_never_had_a_catch_counts_as_empty(grid):
    sets = SURVEY.sets.assign(east=lambda t: t.x > 100, catch=lambda t: 3 * (t.x <= 100))
    spatial = {"vertices": 60} | ({} if grid is None else {"grid": grid})
    result = standardize(sets, "count", family="poisson", factors="east", spatial=spatial)
    assert result.index["index"].tolist() == approx([3 * 10_000] * 3, rel=0.1)
    assert result.summary["spatial"]["barren_km2"] == approx(10_000, rel=0.1)


def test_a_year_with_no_catch_still_shows_where_the_survey_goes():
    sets = SURVEY.sets.query("year == 2003 or x < 100").assign(catch=lambda t: t.catch * (t.year < 2003))
    assert fit(sets).summary["spatial"]["area_km2"] > 17_000


BROKEN = {
    "line 1: this is not JSON": "{vertices",
    "no list of 'triangles'": {"vertices": SQUARE["vertices"]},
    "row 2 of 'vertices' is not 2 numbers": SQUARE | {"vertices": [[0, 0], [1, None], [1, 1], [0, 1]]},
    "triangle 1 names no vertex.*from 1 to 4": SQUARE | {"triangles": [[0, 1, 2], [0, 2, 3]]},
    "triangle 2 has no area": SQUARE | {"triangles": [[1, 2, 3], [1, 4, 4]]},
    "vertex 4 is in no triangle": SQUARE | {"triangles": [[1, 2, 3]]},
    "triangle 3 overlaps": SQUARE | {"triangles": [[1, 2, 3], [1, 3, 4], [1, 2, 4]]},
    "240 of 240 sets lie outside this mesh": SQUARE | {"vertices": (np.array(SQUARE["vertices"]) + 500).tolist()},
    "over the limit of 1,500": SQUARE | {"vertices": [[i, i * i] for i in range(1501)]},
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_mesh_is_named_with_its_place(tmp_path, message):
    mesh = BROKEN[message]
    (tmp_path / "mesh.json").write_text(mesh if isinstance(mesh, str) else json.dumps(mesh))
    with pytest.raises(InputError, match=f"mesh.json.*{message}"):
        fit(SURVEY.sets, mesh=tmp_path / "mesh.json")


def test_a_missing_mesh_is_named_once(tmp_path):
    with pytest.raises(InputError) as refusal:
        fit(SURVEY.sets, mesh=tmp_path / "mesh.json")
    assert str(refusal.value).count("mesh.json") == 1


def test_a_method_with_no_spatial_form_is_not_passed_on_as_one():
    with pytest.raises(InputError, match="'spatial' is for the methods"):
        standardize(SURVEY.sets, "delta_poisson", spatial=True)
    with pytest.raises(InputError, match="cannot be sichel"):
        standardize(SURVEY.sets, "count", family="sichel", spatial=True)


def test_a_blank_spatial_key_is_not_taken_for_no(tmp_path):
    SURVEY.sets.to_csv(tmp_path / "sets.csv", index=False)
    (tmp_path / "config.yaml").write_text("surveys:\n  S:\n    sets: sets.csv\n    methods: tweedie\n    spatial:\n")
    assert "line 5" in (output := cotrend("check", tmp_path, status=2)) and "spatial: true" in output


def test_report_rerun_and_archive(tmp_path):
    survey = {"sets": "sets.csv", "methods": ["nominal", "tweedie"], "year_effect": "none"}
    survey["spatial"] = {
        "grid": "grid.csv",
        "vertices": 60,
        "yearly": "random_walk",
        "anisotropy": True,
        "areas": "area",
    }
    grid = at(SURVEY.grid.assign(area=np.where(SURVEY.grid.x < 60, "West", "East")), 180, 53).assign(cell_area=16)
    config, folder = {"surveys": {"S": survey | {"confidential": True}}}, tmp_path / "results/surveys/S"
    sets = at(SURVEY.sets, 180, 53)
    unplaced = sets[:80].assign(year=2004, latitude=np.nan)  # a year that only the nominal index has
    write_study(tmp_path, config, sets=pd.concat([sets, unplaced]), grid=grid)
    cotrend("run", tmp_path)
    for words in ("by restricted maximum", "of 1,250 cells and 20,000 km²", "On a second mesh", "centre of gravity"):
        assert words in prose(tmp_path, "surveys/S/report")
    for words in ("has no year factor", "a random-walk spatial field", "on a bearing of", "West (6,000 km²)"):
        assert words in prose(tmp_path, "surveys/S/report")
    areas, whole = pd.read_csv(folder / "areas.csv"), pd.read_csv(folder / "index.csv")
    assert areas.query("area != 'total'").groupby("year")["index"].sum().tolist() == approx(whole["index"].tolist())
    assert pd.read_csv(folder / "areas_covariance.csv").shape == (9, 11)
    drawn = {path.stem for path in (folder / "figures").iterdir()}
    assert {"map", "mesh", "density", "residual-map", "centre", "spatial-indices", "anisotropy", "areas"} <= drawn

    cotrend("archive", tmp_path, "--output", tmp_path / "closed.zip")
    with zipfile.ZipFile(tmp_path / "closed.zip") as archive:
        names = [name for name in archive.namelist() if name.startswith(("results/surveys", "inputs/"))]
    assert names == ["results/surveys/S/index.csv"]

    grid[:600].to_csv(tmp_path / "grid.csv", index=False)
    assert "its inputs changed: standardize S" in cotrend("run", tmp_path, "--dry-run")
