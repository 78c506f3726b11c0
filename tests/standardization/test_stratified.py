"""The design-based index, and the areas that it needs."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from simulated.surveys import simulate_survey

import cotrend
from cotrend.standardization.sample import Sets
from cotrend.standardization.settings import Models
from cotrend.standardization.survey import standardize_survey
from forms import with_remedy

STRATA = {"column": "stratum", "area": "area"}


def tows(seed=0, terms=("stratum",)):
    return simulate_survey("tweedie", list(terms), np.random.default_rng(seed)).sets


def fit(table, **keys):
    return cotrend.standardize(table, "stratified", **{"effort": "effort", "strata": STRATA} | keys)


@pytest.mark.parametrize("seed", range(3))
def test_matches_the_textbook_formula_with_empty_strata_and_years_as_data(seed):
    table = tows(seed).assign(catch=lambda t: t.catch * (t.stratum != 1) * (t.year != 2003))
    table.loc[0, "depth"] = np.nan  # which only a model needs
    cells = table.assign(total=table.area * table.catch / table.effort).groupby(["year", "stratum"]).total
    result = fit(table, smooths="depth")
    assert result.index["index"].tolist() == approx(cells.mean().groupby("year").sum().tolist())
    assert (result.index.se.fillna(0) ** 2).tolist() == approx((cells.sem() ** 2).groupby("year").sum().tolist())
    assert result.summary["left_out"] == [] and 2003 not in result.passed.year.values
    assert "Nothing was caught in 80 sets in 2003" in result.warnings[0]


def test_a_missed_stratum_takes_its_usual_share():
    table = pd.MultiIndex.from_product(
        [[2001, 2002, 2003], list("ab"), [0.5, 1.5]], names=["year", "stratum", "luck"]
    ).to_frame(False)
    table = table.assign(area=table.stratum.map({"a": 30, "b": 10}), effort=1.0)
    table["catch"] = table.luck * (table.year - 2000) * table.stratum.map({"a": 1, "b": 6})
    result = fit(table.query("not (year == 2003 and stratum == 'b')"), no_zeros=True)
    assert result.index["index"].tolist() == approx([90, 180, 270]) and result.index.cv[2] == approx(0.5)
    assert "no set in 2003 (b: 25% of the area)" in result.warnings[0]
    single = fit(table.drop(index=0), no_zeros=True)
    assert single.index["index"][0] == approx(105) and single.index.cv[0] > 0.3
    assert "only one set in 2001 (a: 75% of the area)" in single.warnings[0]


def test_intervals_still_cover_in_a_year_with_a_gap():
    covered, settings = [], Models(methods="stratified", strata=STRATA)
    for seed in range(150):
        survey = simulate_survey("tweedie", ["stratum", "(1|year:stratum)"], np.random.default_rng(seed))
        table = survey.sets[~(survey.sets.year.isin([2002, 2006]) & (survey.sets.stratum == 1))]
        strata = table.stratum.astype(str).to_numpy(object)
        numbers, areas = (
            table[["year", "catch", "effort"]].to_numpy(float).T,
            dict(zip(strata, table.area, strict=True)),
        )
        sets = Sets(*numbers, {"stratum": strata}, areas=areas)
        index = standardize_survey(sets, settings, check=False)["stratified"].index
        covered.append(((index.lower < survey.truth) & (survey.truth < index.upper))[[2, 6]])
    assert 0.9 <= np.mean(covered) <= 0.98


def test_areas_from_a_file_match_other_spellings(tmp_path):
    table = tows().assign(stratum=lambda t: t.stratum.map(dict(enumerate(["North", "South", "7", "Deep"]))))
    (tmp_path / "areas.csv").write_text("Stratum;km2\nnorth ;500\nSOUTH;300,0\n07;150\ndeep;50\nbank;250\n")
    result = fit(
        table.drop(columns="area"), strata={"column": "stratum", "area": "km2", "file": tmp_path / "areas.csv"}
    )
    assert result.index["index"].tolist() == approx(fit(table).index["index"].tolist())
    assert "leaves out stratum bank" in result.warnings[0] and "20% of the area" in result.warnings[0]
    (tmp_path / "areas.csv").write_text("stratum,km2\nnorth,500\nsouth,300\n7,150\n")
    with pytest.raises(cotrend.InputError, match="areas.csv: there is no area for stratum Deep"):
        fit(table, strata={"column": "stratum", "area": "km2", "file": tmp_path / "areas.csv"})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(area=t.area.mask(t.stratum == 2)), "row 3, column 'area'.*leaves stratum 2 with no area"),
        (lambda t: t.assign(area=t.area.mask(t.index == 9, 299)), "row 10.*differs from 300.*stratum '1'"),
        (lambda t: t.assign(area=t.area.mask(t.stratum == 0, 0)), "row 1.*not above zero"),
        (lambda t: t.drop(columns="area"), "no column 'area', which 'strata.area' names"),
        (lambda t: t.assign(stratum=np.arange(800) * 7 % 300, area=1), "2,200 of the 3,000 cells.*coarser strata"),
    ],
)
def test_unusable_strata_are_refused(change, message):
    with pytest.raises(cotrend.InputError, match=message):
        fit(change(tows()))


def textbook(table):
    cells = table.assign(total=table.area * table.catch / table.effort).groupby(["year", "stratum"]).total
    return cells.mean().groupby("year").sum().tolist(), (cells.sem() ** 2).groupby("year").sum().tolist()


REDESIGNS = {
    "all new codes": lambda t: t.assign(stratum=t.stratum + 4 * (t.year > 2006)),
    "two new codes": lambda t: t.assign(stratum=t.stratum + 4 * (t.year > 2006) * (t.stratum < 2)),
    "two merged": lambda t: t.assign(
        stratum=t.stratum.mask(both := (t.year > 2006) & (t.stratum < 2), 9), area=t.area.mask(both, 800)
    ),
    "a boundary moved": lambda t: t.assign(area=t.area + (t.year > 2006) * t.stratum.map({0: -90, 1: 90, 2: 0, 3: 0})),
}


@pytest.mark.parametrize("source", ["sets", "file"])
@pytest.mark.parametrize("change", REDESIGNS)
def test_each_year_is_summed_over_its_own_design(tmp_path, change, source):
    table, strata = REDESIGNS[change](tows()), STRATA
    if source == "file":
        areas = table.assign(design_year=np.where(table.year > 2006, 2007, 1990))[["design_year", "stratum", "area"]]
        areas.drop_duplicates().to_csv(tmp_path / "areas.csv", index=False)
        strata = STRATA | {"file": tmp_path / "areas.csv"}
    result, (totals, variances) = fit(table, strata=strata), textbook(table)
    assert result.index["index"].tolist() == approx(totals) and (result.index.se**2).tolist() == approx(variances)
    assert not any("stratum" in warning or "area" in warning for warning in result.warnings)
    assert sum(each["share_of_area"] for each in result.summary["strata"]) == approx(1)


def test_a_gap_is_filled_within_its_design_and_a_model_sums_over_it():
    table = pd.MultiIndex.from_product(
        [[2001, 2002, 2003, 2004], list("ab"), [0.5, 1.5]], names=["year", "stratum", "luck"]
    ).to_frame(False)
    table["area"] = np.where(table.stratum == "a", 30, np.where(table.year > 2002, 20, 10))
    table = table.assign(effort=1.0, catch=table.luck * (table.year - 2000) * table.stratum.map({"a": 1, "b": 6}))
    gapped = table.query("not (year == 2004 and stratum == 'b')")
    assert fit(gapped, no_zeros=True).index["index"].tolist() == approx([90, 180, 450, 600])
    model = cotrend.standardize(table, "tweedie", strata=STRATA, no_zeros=True)
    assert model.index["index"].tolist() == approx([90, 180, 450, 600], rel=1e-3)
    assert any("cover an area of 50, against 40" in warning for warning in model.warnings)


def test_strata_that_give_way_to_others_of_another_area_must_be_settled():
    table = REDESIGNS["two new codes"](tows()).assign(area=lambda t: t.area.mask(t.stratum == 4, 650))
    settled = with_remedy(lambda **keys: fit(table, **keys))
    assert settled.index["index"].tolist() == approx(textbook(table)[0])
    with pytest.raises(cotrend.InputError, match="2000–2006 share no stratum with those of 2007–2009"):
        fit(REDESIGNS["all new codes"](tows()), strata=STRATA | {"redesigned": []})
