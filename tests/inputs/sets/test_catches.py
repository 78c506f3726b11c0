"""Stations apart from catches, and a file for each year, give the tidy table's index."""

import numpy as np
import pandas as pd
import pytest

import cotrend as api
from forms import read_sets
from helpers import sets, write_study

TIDY = sets(1, years=4, per_year=30).rename_axis("tow").reset_index()
STATIONS, CAUGHT = TIDY.drop(columns="catch"), TIDY.query("catch > 0")[["tow", "catch"]].assign(species="drum")
KEYS = {"method": "count", "family": "poisson", "effort": "hooks", "factors": ["region"]}


def joined(stations=STATIONS, caught=CAUGHT, keys=None, **join):
    return api.standardize(stations, "nominal", catches={"file": caught, "by": "tow"} | join, **keys or {})


@pytest.mark.parametrize("seed", range(24))
def test_any_export_gives_the_tidy_index(tmp_path, seed):
    rng = np.random.default_rng(seed)
    tidy = sets(seed, years=int(rng.integers(2, 6)), per_year=int(rng.integers(25, 50)))
    by = ["year", "tow"] if seed % 2 else ["tow"]  # numbers that start again each year, or do not
    tidy["tow"] = tidy.groupby("year").cumcount() + 1 if seed % 2 else rng.permutation(len(tidy)) + 100
    animals = tidy.loc[tidy.index.repeat(tidy.catch)].assign(
        catch=1, species="Drum", part=lambda t: rng.integers(3, size=len(t))
    )
    shape, join = seed // 2 % 3, {"by": by, "where": {"species": "drum"}}
    if shape == 0:
        animals, join["count_rows"] = animals.assign(length=rng.normal(80, 9, len(animals))), True
    else:
        animals = animals.groupby([*tidy.columns.drop("catch"), "species", "part"], as_index=False).catch.sum()
    caught = pd.concat([animals, tidy.assign(species="skate", catch=rng.integers(1, 5, len(tidy)))])

    def save(name, table, columns):
        for year, rows in table.groupby("year") if seed % 4 < 3 else [("all", table)]:
            rows = rows[list(rng.permutation(columns))].sample(frac=1, random_state=seed)
            rows = rows.assign(tow=rows.tow.map("{:04d}".format)) if rng.random() < 0.3 else rows
            rows, file = rows.rename(columns=str.upper) if rng.random() < 0.3 else rows, tmp_path / f"{name}_{year}"
            if (kind := rng.integers(4)) == 0:
                rows.to_excel(f"{file}.xlsx", index=False)
            else:
                rows.to_csv(f"{file}.csv", sep=",;\t"[kind - 1], index=False)
        return str(tmp_path / f"{name}_*")

    if shape == 2:  # one table, with a set's columns again in each of its rows
        source = save("both", caught, caught.columns)
    else:
        source = save("stations", tidy, tidy.columns.drop("catch"))
        join["file"] = save("catches", caught, [*by, "species", "length" if shape == 0 else "catch", "part"])
    found = api.standardize(source, catches=join, **KEYS)
    pd.testing.assert_frame_equal(found.index, api.standardize(tidy, **KEYS).index, rtol=1e-7)
    assert found.summary["reading"]["join"]["total"] == tidy.catch.sum()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"caught": pd.concat([CAUGHT, CAUGHT[:1].assign(tow=999)])},
            f"row {len(CAUGHT) + 1}, column 'tow': '999' has a catch, but no set",
        ),
        ({"stations": STATIONS.replace({"tow": {7: 3}})}, "row 8 has the same tow as row 4.*does not identify a set"),
        ({"stations": STATIONS.replace({"tow": {7: None}})}, "row 8.*blank under 'by'"),
        ({"where": {"species": ["drum", "dum"]}}, "no row has species = 'dum'.*Did you mean 'drum'"),
        ({"caught": pd.concat([CAUGHT, CAUGHT.assign(species="ray")])}, r"several species.*where: \{species: drum\}"),
        ({"caught": CAUGHT.query("tow >= 30"), "where": {"species": "drum"}}, "no row at all for the sets of 2000"),
        ({"caught": CAUGHT.loc[CAUGHT.index.repeat(CAUGHT.catch)]}, "'sum_rows: false' if each repeats"),
        ({"by": "haul"}, "no column 'haul', which 'catches.by' names"),
    ],
)
def test_a_join_that_could_be_wrong_stops(change, message):
    with pytest.raises(api.InputError, match=message):
        joined(**change)


def test_joins_that_are_right():
    right = api.standardize(TIDY, "nominal").index
    assert joined(caught=CAUGHT.loc[CAUGHT.index.repeat(CAUGHT.catch)], sum_rows=False).index.equals(right)
    assert joined(caught=CAUGHT.rename(columns={"tow": "id"}), by={"tow": "id"}).index.equals(right)
    north = {"where": {"region": "north"}}  # the catches of the sets left out are no orphans
    assert joined(keys=north).index.equals(api.standardize(TIDY, "nominal", **north).index)
    blank = joined(caught=CAUGHT.assign(catch=CAUGHT.catch.mask(CAUGHT.index == CAUGHT.index[0])))
    assert blank.index.sets.sum() == len(TIDY) - 1 and "missing, not as zero" in " ".join(blank.warnings)


def test_overlapping_files_and_changed_columns_are_named(tmp_path):
    def read(**keys):
        return api.standardize(tmp_path / "s*.csv", "nominal", **keys)

    with pytest.raises(api.InputError, match="no file matches"):
        read()
    for year, rows in TIDY.groupby("year"):
        rows.rename(columns={"hooks": "n_hooks"} if year == 2002 else {}).to_csv(tmp_path / f"s{year}.csv", index=False)
    assert "Column 'hooks' is in" in " ".join(read().summary["reading"]["notes"])
    with pytest.raises(api.InputError, match="'hooks' is in .*s2000.csv but not in .*s2002.csv"):
        read(effort="hooks")
    TIDY.query("year == 2001").to_csv(tmp_path / "s_again.csv", index=False)
    with pytest.raises(api.InputError, match="s2001.csv and .*s_again.csv overlap"):
        read()
    assert read(repeated_rows="drop").index.sets.sum() == len(TIDY)
    TIDY.query("year == 2001").assign(catch=77).to_csv(tmp_path / "s_again.csv", index=False)
    with pytest.raises(api.InputError, match="s_again.csv is the same set as .*s2001.csv.*overlap"):
        read()


@pytest.mark.parametrize(
    ("caught", "join", "message"),
    [
        (pd.concat([CAUGHT.assign(art=7), CAUGHT.assign(art=9)]), {}, r"'art' seems to hold.*where: \{art: 7\}"),
        (
            pd.concat([CAUGHT, CAUGHT.assign(species="ray")]).assign(group="fish"),
            {"where": {"group": "fish"}},
            "'species' seems",
        ),
        (CAUGHT.assign(year=2000), {}, "'2000' is not the year of the set that it joins"),
        (
            pd.DataFrame({"tow": [1, 1, 2], "length": [50, 51, None]}),
            {"count_rows": True},
            "row 3.*may stand for no animal",
        ),
        (
            pd.DataFrame({"tow": [1, 2], "length": 50, "number": [10, 1]}),
            {"count_rows": True},
            r"columns: \{catch: number\}",
        ),
        (
            CAUGHT.loc[CAUGHT.index.repeat(CAUGHT.catch)].assign(catch=lambda t: [*t.catch[:-1], 99]),
            {},
            "sum_rows: false",
        ),
    ],
)
def test_rows_that_may_not_be_summed(caught, join, message):
    with pytest.raises(api.InputError, match=message):
        joined(caught=caught, **join)


def test_a_revised_file_of_catches_and_each_files_own_conventions(tmp_path):
    write_study(tmp_path, {}, c1=CAUGHT, c2=CAUGHT[:1].assign(catch=88))
    with pytest.raises(api.InputError, match="c1.csv and .*c2.csv overlap"):
        joined(caught=tmp_path / "c*.csv")
    coded = CAUGHT.assign(catch=[9999, *CAUGHT.catch[1:]])
    assert joined(caught=coded, keys={"missing": [9999]}).index.sets.sum() == len(TIDY) - 1
    (tmp_path / "y1.csv").write_text("date,catch\n25/06/2001,0\n26/06/2001,1.5")
    (tmp_path / "y2.csv").write_text("date;catch\n06/23/2002;0\n06/03/2002;1,25")
    found, _ = read_sets(tmp_path / "y*.csv", linear="month", methods="nominal")
    assert found.catch.tolist() == [0, 1.5, 0, 1.25] and found.covariates["month"].tolist() == [6] * 4
    (tmp_path / "y2.csv").write_text("date,catch\n06/03/2002,0")
    with pytest.raises(api.InputError, match="y2.csv, line 2.*date_order"):
        read_sets(tmp_path / "y*.csv", linear="month", methods="nominal")


def test_dates_and_times_as_keys():
    stations = pd.DataFrame({"datetime": ["2001-06-21 08:00", "2001-06-21 20:00", "2001-06-22 12:00"]})
    caught = pd.DataFrame({"hauled": ["21 Jun 2001 8:00 AM", "21 Jun 2001 8:00 PM"], "catch": [2, 4]})
    found = joined(stations, caught, by={"datetime": "hauled"}).index
    assert found[["index", "sets", "positive_sets"]].to_numpy().tolist() == [[2, 3, 2]]


def test_totals_that_repeat_by_length_are_not_taken_for_several_species():
    parts = pd.concat([CAUGHT.assign(sex=sex, catch=CAUGHT.catch * share) for sex, share in (("F", 0.7), ("M", 0.3))])
    rows = parts.drop(columns="species").merge(pd.DataFrame({"cm": [20, 21, 22]}), "cross")
    with pytest.raises(api.InputError, match=r"'once_per: \[sex\]'"):
        joined(caught=rows)
    assert np.allclose(joined(caught=rows, once_per=["sex"]).index["index"], joined().index["index"])
