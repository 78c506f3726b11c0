"""The design-based index, and the areas that it needs."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from simulated.surveys import simulate_survey

import cotrend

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
    covered = []
    for seed in range(150):
        survey = simulate_survey("tweedie", ["stratum", "(1|year:stratum)"], np.random.default_rng(seed))
        index = fit(survey.sets.query("not (year in [2002, 2006] and stratum == 1)")).index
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
        (
            lambda t: t.assign(stratum=t.stratum + 4 * (t.year > 2006)),
            "2000–2006 share no stratum with those of 2007–2009",
        ),
        (lambda t: t.assign(stratum=np.arange(800) * 7 % 300, area=1), "2,200 of the 3,000 cells.*coarser strata"),
    ],
)
def test_unusable_strata_are_refused(change, message):
    with pytest.raises(cotrend.InputError, match=message):
        fit(change(tows()))
