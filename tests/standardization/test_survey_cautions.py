"""Ways in which a survey's index can mislead. Each must be said where the user will see it, and only when true."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from simulated.surveys import simulate_survey

import cotrend as api
from cotrend.wording import SURVEY_CAUTIONS
from helpers import ROOT, SHARED, cotrend, needs_field_data, prose, sets, write_study

COUNT = {"method": "count", "family": "negative_binomial"}


def cautions(result):
    return {each["code"]: f"{each['finding']} {each['advice']}" for each in result.summary["cautions"]}


def spread(index):
    return index.max() / index.min()


def test_every_caution_has_a_title():
    source = "".join(path.read_text() for path in (ROOT / "lib/cotrend/standardization").rglob("*.py"))
    assert set(re.findall(r'Caution\(\s*"(\w+)"', source)) <= set(SURVEY_CAUTIONS)


@pytest.mark.parametrize("method", ["delta_lognormal", "delta_poisson"])
@pytest.mark.parametrize("later", [0.5, 0.95, 1, 3])
def test_shorter_sets_do_not_pass_for_more_fish(method, later):
    hours = np.repeat([1, 1, later, later], 6000)
    table = pd.DataFrame({"year": np.repeat(range(2001, 2005), 6000), "hours": hours})
    table["catch"] = np.random.default_rng(0).poisson(0.3 * hours)
    old, new = (api.standardize(table, method, effort="hours", encounter_offset=each) for each in (True, False))
    assert spread(new.index["index"]) < 1.15 and "encounter_offset" not in cautions(new)
    moved = spread(old.index["index"] / new.index["index"]) > 1.1
    assert moved == (later in (0.5, 3)) == ("'encounter_offset: false'" in cautions(old).get("encounter_offset", ""))


@pytest.mark.parametrize("method", ["count", "tweedie", "poisson_link"])
def test_a_stray_fish_is_named_and_leaves_the_relative_cv_alone(method):
    table = sets(1, per_year=300).assign(zone=lambda t: np.where(t.index % 4, "shelf", "deep"))
    table["catch"] *= table.zone == "shelf"
    if method != "count":
        table["catch"] *= np.random.default_rng(0).gamma(5, 0.2, len(table))
    keys = COUNT | {"method": method, "factors": ["zone"]}
    without = api.standardize(table, **keys)
    table.loc[0, "catch"] = 1
    stray = api.standardize(table, **keys)
    assert stray.index.cv.median() > 2 * without.index.cv.median() and "stray_catch" not in cautions(without)
    assert stray.index.cv_relative.tolist() == approx(without.index.cv_relative.tolist(), rel=0.03)
    assert "zone 'deep' (1 positive set)" in cautions(stray)["stray_catch"]


@pytest.mark.parametrize("factor", [60, 1 / 100, 1000, 3.28])
@pytest.mark.parametrize("years", [[2003], [2004, 2005]])
def test_effort_in_other_units_names_its_years(factor, years):
    table = sets(2, per_year=200).assign(hooks=lambda t: t.hooks * np.where(t.year.isin(years), factor, 1))
    found = cautions(api.standardize(table, "nominal", effort="hooks"))["effort_units"]
    assert found.startswith(f"In {'–'.join(map(str, years))} a typical set's effort")


@pytest.mark.parametrize("factor", [0.05, 0.2, 12])
def test_a_real_change_in_effort_is_no_fault(factor):
    table = sets(2, per_year=200).assign(hooks=lambda t: t.hooks * np.where(t.year == 2003, factor, 1))
    table["catch"] = np.random.default_rng(0).poisson(2 * table.hooks)
    assert "effort_units" not in cautions(api.standardize(table, "nominal", effort="hooks"))


def test_a_measurement_used_as_a_factor_is_caught_by_check(tmp_path):
    table = sets(3, mean=0.5).assign(depth_m=lambda t: 20 + t.index % 150)
    survey = {"sets": "sets.csv", "factors": ["depth_m"], "methods": ["nominal"]}
    checked = cotrend("check", write_study(tmp_path, {"surveys": {"S": survey}}, sets=table))
    kept = table[table.groupby("depth_m").catch.transform("sum") > 0]
    rise = kept.groupby("year").catch.mean() / table.groupby("year").catch.mean() - 1
    assert f"by {rise.min():.0%} to {rise.max():.0%}" in checked and "No problems found" not in checked
    assert "'smooths'" in checked and "'bins'" in checked
    assert cotrend("run", tmp_path, "--target", "tables").count("looks like a measurement") == 1


def test_dropped_levels_matter_only_to_an_index_that_lacks_the_factor():
    table = sets(4).assign(zone=lambda t: np.where((t.year > 2002) & (t.index % 3 == 0), "mud", t.region))
    table["catch"] *= table.zone != "mud"
    assert "by 0% to 50%" in cautions(api.standardize(table, "nominal", factors=["zone"]))["dropped_levels"]
    for terms, doubted in ((["zone"], False), ([], True)):
        result = api.standardize(table, factors=["zone"], terms={"count": terms}, **COUNT)
        assert ("dropped_levels" in cautions(result)) == doubted


def test_one_huge_tow_reaches_the_terminal_and_the_summary(tmp_path):
    table = simulate_survey("tweedie", ["stratum"], np.random.default_rng(0)).sets
    table.loc[404, "catch"] = 4321.5
    survey = {
        "sets": "sets.csv", "effort": "effort", "strata": {"column": "stratum", "area": "area"}, "confidential": True,
        "methods": ["stratified", "delta_lognormal"], "encounter_offset": False,
    }  # fmt: skip
    config = {"surveys": {"S": survey, "T": survey | {"methods": ["stratified"]}}, "analyses": {"main": {}}}
    output = cotrend("run", write_study(tmp_path, config, sets=table))
    summary = prose(tmp_path, "surveys/S/report").split("Summary")[-1].split(" Data ")[0]
    for text in (" ".join(output.split()), summary):
        assert "most of the year's catch in 2005" in text and "fits the positive catches poorly" in text
        assert re.search(r"is \d+ times lower in 2005 than the stratified index", text)
    assert "4321" in output and "a model that fits poorly" in prose(tmp_path)
    assert "4321" not in prose(tmp_path) + prose(tmp_path, "paper/supplement")


def test_a_tweedie_that_has_become_a_poisson_is_doubted():
    assert "power ran to 1" in cautions(api.standardize(sets(5, mean=0.3, size=1e9), "tweedie"))["poor_fit"]


@pytest.mark.parametrize(
    ("keys", "status", "message"),
    [
        ({"linear": ["flat"]}, 2, "every set has the same flat"),
        ({"smooths": ["month"]}, 2, "month has only 3 different values"),
        ({"linear": ["region"]}, 2, "line 2, column 'region'"),
        ({"linear": ["depth"]}, 2, "add 'missing: [-999]'"),
        ({"linear": ["sst"]}, 0, "could not adjust for sst"),
        ({"smooths": ["sst"], "terms": {"count": ["s(sst)"]}}, 2, "confounded with year"),
        ({"factors": ["zone"], "terms": {"count": ["year:zone"]}}, 2, "no set has year:zone 2005:b"),
    ],
)
def test_check_knows_what_cannot_be_estimated(tmp_path, keys, status, message):
    table = sets(6).assign(flat=3, sst=lambda t: np.sin(t.year), depth=lambda t: np.where(t.index == 9, -999, t.index))
    table["zone"] = np.where((table.index % 2 == 0) | (table.year == 2005), "a", "b")
    write_study(tmp_path, {"surveys": {"S": {"sets": "sets.csv", "methods": ["count"], **keys}}}, sets=table)
    output = cotrend("check", tmp_path, status=status)
    assert message in output and "No problems found" not in output


@needs_field_data
@pytest.mark.parametrize(
    ("case", "survey", "expected"),
    [
        ("effort_change", "S", "encounter_offset"),
        ("stray_fish", "one_fish", "stray_catch"),
        ("effort_units", "S", "effort_units"),
    ],
)
def test_cases_that_once_misled(case, survey, expected):
    folder = SHARED / "cases" / case
    keys = yaml.safe_load((folder / "config.yaml").read_text())["surveys"][survey]
    assert expected in cautions(api.standardize(folder / keys.pop("sets"), **keys))


@needs_field_data
def test_big_skate_follows_the_count_index_without_the_offset():
    keys = {
        "where": {"usable": "Y"},
        "columns": {"catch": "n_big_skate"},
        "effort": {"columns": "hooks_observed", "per": 500},
    }
    file = SHARED / "data/sets/iphc_bc.csv"
    count = api.standardize(file, **keys, **COUNT).index["index"]
    old, new = (api.standardize(file, "delta_lognormal", encounter_offset=each, **keys) for each in (True, False))
    few_hooks = pd.read_csv(file).groupby("year").hooks_observed.median()[old.index.year].to_numpy() < 200
    ratios = [each.index["index"] / count for each in (old, new)]
    before, after = (ratio[few_hooks].mean() / ratio[~few_hooks].mean() for ratio in ratios)
    assert before > 3.5 and 1 / 1.5 < after < 1.5
    assert "encounter_offset" in cautions(old) and "effort_units" not in cautions(old)


@needs_field_data
def test_dogfish_and_lingcod_from_config_to_report(tmp_path):
    data, areas = SHARED / "data", {"column": "stratum", "area": "stratum_area_km2"}
    surveys = {
        "trawl": {
            "sets": str(data / "sets/dogfish_trawl.csv"), "where": {"survey": "SYN QCS"}, "strata": areas,
            "columns": {"catch": "catch_kg"}, "effort": "area_swept_km2", "methods": ["stratified", "delta_lognormal"],
        },
        "longline": {
            "sets": str(data / "sets/dogfish_longline.csv"), "where": {"survey": "HBLL OUT N"}, "strata": areas,
            "effort": "hooks", "smooths": ["depth_m"], "random": ["vessel", "year:stratum"], "methods": ["count"],
            "family": "negative_binomial",
        },
        "lingcod": {
            "sets": str(data / "sets/lingcod_trawl.csv"), "columns": {"catch": "total_catch_wt_kg"},
            "strata": {"column": "stratum", "area": "area_km2", "file": str(data / "grids/lingcod_strata.csv")},
            "effort": "Area_swept_ha", "smooths": ["Depth_m"], "methods": ["stratified", "tweedie"],
        },
    }  # fmt: skip
    cotrend("run", write_study(tmp_path, {"surveys": surveys}))
    assert len(list(tmp_path.glob("results/surveys/*/report.pdf"))) == 3
    found = json.loads((tmp_path / "results/surveys/trawl/delta_lognormal.json").read_text(encoding="utf-8"))[
        "cautions"
    ]
    assert {"dominant_set", "poor_fit", "methods_disagree"} <= {each["code"] for each in found}
