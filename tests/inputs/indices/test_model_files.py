"""The files of Stock Synthesis, JABBA and other models."""

import pytest
from pytest import approx

import cotrend as api
from forms import with_remedy


def test_jabba_pair_is_matched_by_name_and_year(file):
    se = file("Yr,SE_LL,A|2002,0.4,0.2|2001,0.3,0.1", "se.csv")
    table = api.read_indices(file("Yr,A,SE_LL|2001,1,|2002,2,5"), se_file=se)
    assert table.survey.tolist() == ["A", "A", "SE_LL"] and table.cv.tolist() == approx(
        [0.100251, 0.202017, 0.416546], rel=1e-5
    )


STOCK_SYNTHESIS = """#V3.30
1990 #_StartYr
2003 #_EndYr
1|12|2|1|2|40|1|4 #_Nfleets
1 -1 1 1 0 FISHERY # 1|3 1 1 2 0 TRAWL|3 1 1 2 0 LINE|3 1 1 2 0 UNUSED
-999 1 1 0 0.01|1990 1 1 200 0.01|-9999 0 0 0 0
#_Fleet Units Errtype SD_Report
1 1 4 0|2 1 0 0|3 0 -1 0|4 0 0 0
2000 7 1 10 0.2|2000 7 2 1500 0.3 # TRAWL|-2001 7 2 1 0.3|2002 7 -2 1 0.3|2010 7 2 1 0.3|2000 7 3 50 10
-9999 1 1 1 1 # terminator
0 #_N_fleets_with_discard
2000 7 2 9 9|-9999 0 0 0 0
"""


def test_stock_synthesis_conventions(file):
    table = api.read_indices(file(STOCK_SYNTHESIS, "data.ss"))
    assert table.survey.tolist() == ["FISHERY", "TRAWL", "LINE"] and table["index"].tolist() == [10, 1500, 50]
    assert table.cv.tolist() == approx([0.202017, 0.306878, 0.2], rel=1e-5)
    assert all(why in " ".join(table.attrs["notes"]) for why in ("negative year", "negative fleet", "model's years"))
    section = file(STOCK_SYNTHESIS[STOCK_SYNTHESIS.index("#_Fleet") :])
    assert api.read_indices(section).survey.unique().tolist() == ["1", "2", "3"]
    for old, new, message in [("|2 1 0 0|", "|2 2 0 0|", "fishing effort"), ("2000 7 1", "2000 -7 1", "super-period")]:
        with pytest.warns(UserWarning, match=f"{message}.*left out"):
            assert api.read_indices(file(STOCK_SYNTHESIS.replace(old, new))).survey.nunique() == 2


@pytest.mark.parametrize(
    "lines",
    [
        "year,est,lwr,upr,log_est,se,se_natural,type|2003,900,600,1330,6.8,0.2,181,index",
        'Category,Time,Stratum,Units,Estimate,Std. Error for Estimate,Std. Error for ln(Estimate)'
        '|C1,2003,All,kg,900,181,0.2',
        "Year,Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt|2003,1,All_areas,900,0.2,181",
        "year,index,variance|2003,900,33057",
        "year,index,cv,se|2003,900,0.202,0.2",
    ],
)  # fmt: skip
def test_other_models_tables_and_variances(file, lines):
    assert api.read_indices(file(lines), **{"se_scale": "natural"} if "variance" in lines else {})[
        ["year", "index", "cv"]
    ].to_numpy().tolist() == [approx([2003, 900, 0.202], abs=1e-3)]


def test_jabba_by_position(file):
    cpue, se = file("Yr,JP_LL,US|2001,2,4", "cpue.csv"), file("Yr,a,b|2001,0.1,0.3", "se.csv")
    found = with_remedy(lambda **keys: api.read_indices(cpue, se_file=se, **keys))
    assert dict(zip(found.survey, found.cv, strict=True)) == approx({"JP_LL": 0.1, "US": 0.307}, abs=1e-3)


def model_file(seasons="1 12", name="LL", months=(7,), between="|"):
    rows = [f"{year} {month} 2 {year - 1999}.{month} 0.2" for year in (2000, 2001) for month in months]
    words = ["2000", "2010", seasons, *["2", "1", "1", "10", "1", "2"], "1 -1 1 1 0 FISH", f"3 1 1 1 0 {name}"]
    return between.join([*words, "2000 1 1 10 0.01", "-9999 0 0 0 0", "1 1 0 0", "2 1 0 0", *rows, "-9999 0 0 0 0"])


def test_stock_synthesis_tokens_seasons_and_short_years(file):
    for keys in ({"name": "2"}, {"between": " "}):
        assert api.read_indices(file(model_file(**keys)))["index"].tolist() == [1.7, 2.7]
    quarterly = file(model_file("4 3 3 3 3", months=(2, 5)))
    assert with_remedy(lambda **keys: api.read_indices(quarterly, **keys))["index"].tolist() == [1.2, 2.2]
    with pytest.warns(UserWarning, match="3 months long, so they are not calendar years"):
        api.read_indices(file(model_file("1 3")))
    with pytest.warns(UserWarning, match="1 months long, so they are not calendar years"):
        api.read_indices(file(model_file("1 1")))


@pytest.mark.parametrize(
    ("lines", "name"),
    [("#V3.24U|2001 #_styr|2001 1 1 1.1 0.2", "Stock Synthesis 3.24"),
     ("# ASAP VERSION 3.0|# Number of Years|30", "ASAP"),
     ("# BAM data input file|1950|2020", "BAM")],
)  # fmt: skip
def test_other_model_files_are_named(file, lines, name):
    with pytest.raises(api.InputError, match=f"this is an? {name}.*It reads Stock Synthesis 3.30"):
        api.read_indices(file(lines))
