"""A table of sets is read as sets, or refused with a remedy that works."""

import numpy as np
import pandas as pd
import pytest

import cotrend as api
from cotrend.inspection.digests import sets_digest
from forms import read_sets, with_remedy
from helpers import sets

TIDY = sets(1, years=3, per_year=20).rename_axis("set").reset_index()


MANY = "|".join(f"{i},2001,{i % 3}" for i in range(40))


BLOCK = "|".join(f"{2001 + i // 4},{i % 4}" for i in range(12))


POOL = {"factors": ["season"], "pool": {"season": {"column": "month", "levels": {"spring": [4]}}}}


BINS = {"factors": ["zone"], "bins": {"zone": {"column": "depth", "edges": [0, 10, 20]}}}


@pytest.mark.parametrize(
    ("text", "keys", "message", "remedy"),
    [
        ("year,catch|2001,0|2001,-9|2001,2", {}, r"line 3.*missing: \[-9\]", {"missing": [-9]}),
        ("year,catch|2001,0|2001,few|2001,2", {}, "line 3.*'few' is not a number", {"missing": ["few"]}),
        ("year,catch|2001,1|2001,|2001,2", {}, "no set has a catch of zero.*no_zeros", {"no_zeros": True}),
        ("year,n|2001,0|2001,2", {}, "no catch column", {"columns": {"catch": "N"}}),
        ("year,h,catch|2001,-1,0|2001,5,2", {"effort": "h"}, "line 2.*negative", {"missing": [-1]}),
        ("year,a,catch|2001,-999,0|2001,5,2", {"factors": ["a"]}, "code for no value", {"missing": [-999]}),
        ("year,a,catch|2001,#REF!,0|2001,5,2", {"factors": ["a"]}, "code for no value", {"missing": ["#REF!"]}),
        ("date,catch|01/02/2001,0|03/04/2001,2", {"factors": ["month"]}, "date_order", {"date_order": "dmy"}),
        ("date,catch|13/02/2001,0|02/13/2001,2", {"factors": ["month"]}, "line 3.*dmy order", None),
        ("date,catch|01/02/03,0|01/02/04,2", {}, "more than one order. Set 'date_order'", None),
        (f"id,year,catch|{MANY}|5,2001,2", {}, "line 42 repeats line 7.*repeated_rows", {"repeated_rows": "drop"}),
        (f"year,catch|{BLOCK}|{BLOCK}", {}, "12 such rows.*repeated_rows", {"repeated_rows": "keep"}),
        ("year,month,catch|2001,4,0|2001,9,2", POOL, "line 3.*no level of 'pool.season'", None),
        ("year,depth,catch|2001,4,0|2001,25,2", BINS, "line 3.*outside the edges", None),
        ("year,ok,catch|2001,Y,0|2001,Y,2", {"where": {"ok": "yes"}}, "no row has ok = 'yes'", {"where": {"ok": "y"}}),
    ],
)
def test_set_faults(file, text, keys, message, remedy):
    with pytest.raises(api.InputError, match=f"data.csv.*{message}"):
        read_sets(file(text), **keys)
    if remedy:
        assert 2 in read_sets(file(text), **keys | remedy)[0].catch


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("year,h,catch|2001,100,0|2001,9999,2", {"effort": "h"}, "missing: [9999]"),
        ("year,Species,catch|2001,cod,0|2001,hake,2", {}, "several species (cod, hake)"),
        ("year,lon,lat,catch|2001,-135,57,0|2001,-134,57,1|2001,135,57,2", {}, "wrong sign: line 4"),
    ],
)
def test_doubtful_sets_draw_a_warning(file, text, keys, message):
    [warning] = read_sets(file(text), **keys)[1].warnings
    assert message in warning


def test_sets_that_merely_came_out_alike_are_kept_with_a_warning(file):
    sets, reading = read_sets(
        file("year,catch|2001,0|2001,0|2001,2"),
    )
    assert len(sets.catch) == 3 and "repeated_rows" in reading.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        pd.concat([TIDY.assign(SVSPP=15), TIDY[::3].assign(SVSPP=73, catch=2)]),
        pd.concat([TIDY.query("catch > 0").assign(spp="drum"), TIDY.query("catch < 2").assign(spp="ray", catch=1)]),
        TIDY.loc[TIDY.index.repeat(TIDY.catch.clip(1))].assign(
            catch=lambda t: t.catch.clip(0, 1), TL=lambda t: range(len(t))
        ),
        TIDY.loc[TIDY.index.repeat(TIDY.catch.clip(1))].assign(
            catch=lambda t: t.catch.clip(0, 1), x9=lambda t: range(len(t))
        ),
        TIDY.loc[TIDY.index.repeat(TIDY.catch.clip(1))].assign(catch=lambda t: t.catch.clip(0, 1)),
        TIDY.loc[TIDY.index.repeat(TIDY.catch.clip(1))]
        .assign(TL=lambda t: np.where(t.pop("catch"), range(len(t)), np.nan))
        .drop(columns="catch", errors="ignore"),
    ],
    ids=["species", "positives", "animals", "unknown column", "copies", "no catch column"],
)
def test_several_rows_for_a_set_stop_and_the_remedy_sums_them(rows):
    found = with_remedy(lambda **keys: api.standardize(rows, "nominal", effort="hooks", **keys))
    tidy = api.standardize(TIDY, "nominal", effort="hooks")
    pd.testing.assert_frame_equal(found.index, tidy.index, rtol=1e-14, atol=0)  # summed in another order


def test_several_rows_show_where_numbers_start_again_and_other_columns_vary():
    tidy = TIDY.assign(set=TIDY.set % 20, lat=np.linspace(40, 41, 60), lon=-70)
    rows = pd.concat(
        [tidy.assign(CS=1, number=3, catch=tidy.catch // 2), tidy.assign(CS=2, number=5, catch=(tidy.catch + 1) // 2)]
    )
    with pytest.raises(api.InputError, match=r"120 rows hold only 60 sets.*by: \[set, lat\]"):
        api.standardize(rows, "nominal")


def test_sets_that_share_a_number_are_still_sets():
    again = TIDY.assign(set=TIDY.set % 20, length=range(60))  # numbered within the year, with the line's length
    paired = pd.concat([TIDY.assign(hook="J"), TIDY.assign(hook="circle")])
    assert api.standardize(again, "nominal").index.sets.sum() == 60
    assert api.standardize(paired, "nominal", factors=["hook"]).index.sets.sum() == 120


def test_clusters_are_levels_and_a_blank_keeps_its_set(file):
    path = file("Yr,trip,catch|2001,07,0|2001,7,1|2002,7,2|2002,,3")
    found = [read_sets(path, cluster=each)[0] for each in ("trip", "year:trip", ["year", "trip"], None)]
    assert found[0].clusters.tolist() == ["7", "7", "7", None] and found[3].clusters is None
    assert found[1].clusters.tolist() == found[2].clusters.tolist() == ["2001:7", "2001:7", "2002:7", None]
    assert len(set(map(sets_digest, found))) == 3
    with pytest.raises(api.InputError, match="no column 'leg', which 'cluster' names"):
        read_sets(path, cluster="leg")
