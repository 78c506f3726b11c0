"""Whatever could be misread is refused with its place and remedy, and the remedy works."""

import zipfile

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import cotrend
from cotrend import limits
from forms import read_lengths, read_sets, save_book
from helpers import indices


@pytest.fixture
def file(tmp_path):
    def write(text, name="data.csv"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.replace("|", "\n").encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "message", "remedy", "expected"),
    [
        ("year,index,cv|2001,2,.2|2002,-999,.2", r"line 3.*missing: \[-999\]", {"missing": [-999]}, [(2, 0.2)]),
        ("year,index,cv|2001,2,.2|2002,0.0,.2", r"line 3.*zero index", {"missing": [0]}, [(2, 0.2)]),
        ("year,index,cv|2001,2,25|2002,3,30", "line 2.*cv_unit", {"cv_unit": "percent"}, [(2, 0.25), (3, 0.3)]),
        ("year,index,CV (%)|2001,2,0.25", "fraction.*cv_unit", {"cv_unit": "fraction"}, [(2, 0.25)]),
        ("year,index,cv|2001,2,.2|2001,2,.2", "line 3.*duplicate year", {"repeated_rows": "drop"}, [(2, 0.2)]),
        ("year,index|2001,2", "no cv, se or se_log", {"cv": 0.3}, [(2, 0.3)]),
        ("year;index;cv|2001;1.234;1", "line 2.*decimal", {"decimal": ","}, [(1234, 1)]),
        ('year,index,cv|2001,"1,234",1', "line 2.*decimal", {"decimal": "."}, [(1234, 1)]),
        ("year;index;cv|2001;0,9;0,2|2002;1.234;0,2", "line 3.*decimal", {"decimal": ","}, [(0.9, 0.2), (1234, 0.2)]),
        ("year,index,cv|2001,950,1|2002,1.200,1", "line 3.*decimal", {"decimal": "."}, [(950, 1), (1.2, 1)]),
        ("year,cpue,obs,cv|2001,2,9,.2", "could be the index", {"columns": {"index": "obs"}}, [(9, 0.2)]),
        ("year,index,cv|,kg/tow,%|2001,2,0.9", "fraction.*cv_unit", {"cv_unit": "fraction"}, [(2, 0.9)]),
        ("year,index,SE (%)|2001,50,20", "is a CV", {"columns": {"cv": "SE (%)"}}, [(50, 0.2)]),
        ("year,est,log_est,cv|2001,5,1.6,.2", "columns: {index: NAME}", {"columns": {"index": "est"}}, [(5, 0.2)]),
        ("year,A,A yr,cv|2001,2,1995,.2", "looks like a year", {"columns": {"year": "A yr"}}, [(2, 0.2)]),
        ("season,index,cv|2001,2,.2", "no year column", {"columns": {"year": "season"}}, [(2, 0.2)]),
        ("year,index,cv|2001,n.d.,.2|2002,2,.2", "line 2.*'n.d.' is not a number", {"missing": "n.d."}, [(2, 0.2)]),
    ],
)
def test_index_ambiguities(file, text, message, remedy, expected):
    with pytest.raises(cotrend.InputError, match=f"data.csv.*{message}"):
        cotrend.read_indices(file(text))
    assert cotrend.read_indices(file(text), **remedy)[["index", "cv"]].to_numpy().tolist() == [
        approx(e) for e in expected
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,index,cv|2001,2,.2|20018,3,.2", "line 3.*'20018' is not a year"),
        ("year,index,cv|2001,2,.2|2O02,3,.2", "line 3.*is not a year"),
        ("year,index,cv|98,2,.2|99,3,.2", "four digits"),
        ("year,index,cv|2001.5,2,.2", "is not a year"),
        ("year,index,cv|,2,.2|2002,3,.2", "line 2.*should be a year"),
        ("year,index,cv|2001,2,.2|2002,1,234.5,.2", "line 3: 4 cells under 3"),
        ("year,index,cv|2001,2,5,0,2|2002,1,5,0,2", "line 2: 5 cells under 3"),
        ("year index cv|2001 2 .2|2002 .2|2003 2 .2", "line 3: 2 cells.*Write NA"),
        ('year,survey,index,cv|2001,"A,2,.2|2002,A,3,.2|2003,A",3,.2', "line 2.*quotation mark"),
        ("year,index,cv|2001,2,.2|2002,3,", "line 3.*no CV"),
        ("year,index,cv|2001,2,0", "exact"),
        ("year,index,cv|2001,inf,.2", "not a number"),
        ("year,index,cv|2001,1_0,.2", "not a number"),
        ("year,index,se_log|2001,200,40", "log scale"),
        ("year,CV,A,CV,B|2001,.1,2,.2,3", "whose each CV"),
        ("year,A,B,CV,CV|2001,2,3,.2,.3", "whose each CV"),
        ("year,A,B,CV|2001,2,3,.2", "whose each CV"),
        ("year,A,A CV,Trawl,Trwal CV|2001,2,.2,3,.3", "'Trwal CV', matches no survey"),
        ("year,seas,index,obs,se_log|2001,7,3,1.1,.2", "index, obs could be the index"),
        ("year,survey,CPUE,Standardized CPUE,CV|2001,A,3,1.1,.2", "could be the index"),
        ("year,A,A|2001,2,3", "2 columns are named 'A'"),
        ("year,index,cv|2001,2,.2|2002,3,.2|2003;1,4;0,2", "line 4"),
        ("year,index,cv|2001,2,.2|2002,3,.2|2003;1.4;0.2", "line 4: 1 cell.*separated by ','"),
        ("year,index,cv|2001,2,.2|2002,3,.2|2003 1.4 0.2|Source: us", "line 4: 1 cell.*separated by ','"),
        ("survey,year,index,cv|A,2001,2,.2|A,2002,3,.2|A\t2003\t1.4\t0.2", "line 4: 1 cell"),
        ("Year,A,A CV,B year,B,B CV|2001,2,.2,1995,3,.3", "line 2, column 'B year'.*looks like a year"),
        ("Year,A,CV,t,B,CV|2001,2,.2,1995,3,.3|2002,2,.2,1996,3,.3|2003,2,.2,1997,3,.3", "column 't'.*like a year"),
        ("year,index,cv", "no rows"),
        ("", "no table"),
        (
            "year,survey,index,cv|2001,Baía,2,.2|".replace("|", "\n").encode() + b"2002,Ba\xeda,2,.2",
            "line 3.*not UTF-8",
        ),
        (b"%PDF\x00\x01\x02 binary", "not a text file"),
        (b"PK\x03\x04 broken", "cannot be opened"),
    ],
)
def test_index_faults(file, text, message):
    with pytest.raises(cotrend.InputError, match=f"data.csv.*{message}"):
        cotrend.read_indices(file(text))


def test_bare_se_is_stated_and_doubted(file):
    with pytest.warns(UserWarning, match="on the scale of the index.*se_scale"):
        assert cotrend.read_indices(file("year,index,SE|2001,2,0.4")).cv[0] == approx(0.2)
    with pytest.raises(cotrend.InputError, match="implausible.*se_scale"):
        cotrend.read_indices(file("year,index,SE|2001,2000,0.4"))
    assert cotrend.read_indices(file("year,index,SE|2001,2000,0.4"), se_scale="log").cv[0] == approx(0.416546)


def test_layouts_that_must_not_lose_or_invent_rows(file):
    totals = cotrend.read_indices(file("year,survey,index,cv|2001,NA,2,.2|2002,NA,3,.2|Total,,5,"))
    assert totals.survey.tolist() == ["NA", "NA"] and "'Total'" in totals.attrs["notes"][0]
    assert len(cotrend.read_indices(file("survey,year,index,cv|Total,2001,2,.2|Total,2002,3,.2"))) == 2
    two_rows = cotrend.read_indices(file(",Trawl,,Line,|Year,Index,CV,Index,CV|2001,2,.2,3,.3"))
    assert two_rows.to_numpy().tolist() == [[2001, "Trawl", 2, 0.2], [2001, "Line", 3, 0.3]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Year,NE Trawl,NE Trawl CV,SE Trawl,SE Trawl CV|2001,2,.2,3,.3", ["NE Trawl", "SE Trawl"]),
        ("Year,Trawl,CV,SE Trawl,CV|2001,2,.2,3,.3", ["Trawl", "SE Trawl"]),
        ("Year,Trawl,SE Trawl,Line,SE Line|2001,2,.4,3,.9", ["Trawl", "Line"]),
        ("Year,CPUE,CV,Trawl,Trawl CV|2001,2,.2,3,.3", ["CPUE", "Trawl"]),
        ("Year,Index1,Index2,CV1,CV2|2001,2,3,.2,.3", ["Index1", "Index2"]),
        ("Year,A,CV,Year.1,B,CV.1|2001,2,.2,2001,3,.3", ["A", "B"]),
        ("Year,A,A CV,B,B CV|,,%,,%|2001,2,20,3,30|Updated 12 March 2020|Data for 2001 to 2001 only", ["A", "B"]),
        ("Year,A,CV,B,CV|,,%,,|2001,2,20,3,.3", ["A", "B"]),
        ("Year,Survey,Index,CV|2001,A,2,.2|Year,Survey,Index,CV|2001,B,3,.3", ["A", "B"]),
        ("Year,A,CV,B,CV.1|2001,2,.2,3,.3", ["A", "B"]),
        ("Year,A,n,CV,Trawl N,n,CV|2001,2,50,.2,3,60,.3", ["A", "Trawl N"]),
        ("Year,A,CV,B,CV|,(n/h),,(kg/tow),|2001,2,.2,3,.3|Mean,2,,3,|SD,0,,0,", ["A", "B"]),
        (",A,A,B,B|Year,CV,Index,CV,Index|2001,.2,2,.3,3", ["A", "B"]),
        ("Year,A,,B,|,Mean,CV,Mean,CV|2001,2,.2,3,.3", ["A", "B"]),
        (",A,,,B,,|Year,CPUE (n/h),N,CV,CPUE (kg/tow),N,CV|2001,2,9,.2,3,9,.3", ["A", "B"]),
        ("Year,N,Nominal CPUE,Standardized index,LCL,UCL,CV|2001,40,9,2,1,3,.2", ["data"]),
    ],
)
def test_each_survey_gets_its_own_values(file, text, expected):
    table = cotrend.read_indices(file(text))
    assert table.survey.tolist() == expected
    assert table[["index", "cv"]].to_numpy().ravel().tolist() == approx([2, 0.2, 3, 0.3][: 2 * len(expected)])


@pytest.mark.parametrize(
    ("header", "names", "keys"),
    [
        ("Year,Source,Index,CV", "AB", {}),
        ("Année,Campagne,Indice,CV", "AB", {}),
        ("year,index,obs,se_log", "34", {"columns": {"index": "obs"}}),
    ],
)
def test_surveys_joined_end_to_end_draw_a_warning(file, header, names, keys):
    with pytest.warns(UserWarning, match=f"divides them into {', '.join(names)}"):
        cotrend.read_indices(file(header + "".join(f"|200{i},{names[i // 3]},{i + 1},.2" for i in range(6))), **keys)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("year,index,cv|2001,1,.2|2002,9999,.2", {}, r"missing: \[9999\]"),
        ("year,CPUE,log_est,se|2001,5,1.6,.2", {}, "may belong to column 'log_est'"),
        ("year,index,CV (%)|2001,5,.2", {"cv_unit": "percent"}, "all under 1%"),
    ],
)
def test_doubtful_indices_draw_a_warning(file, text, keys, message):
    with pytest.warns(UserWarning, match=message):
        cotrend.read_indices(file(text), **keys)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([2002, "#REF!", 0.2], "row 4, column 'index': '#REF!' is not a number"),
        ([2002, "=C3*2", 0.2], "row 4, column 'index'.*formula with no stored result"),
        (["=B3+1", "=C3*2", "=D3"], "row 4, column 'year'"),
    ],
)
def test_spreadsheet_errors_and_formulas_are_not_blanks(tmp_path, row, message):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Data")
    for cells in ([], ["year", "index", "cv"], [2001, 2, 0.2], row):
        sheet.append([None, *cells])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(cotrend.InputError, match=message):
        cotrend.read_indices(tmp_path / "a.xlsx")


@pytest.mark.parametrize("code", [-99.99, -9, 999])
def test_missing_codes_in_a_covariate(code):
    with pytest.raises(cotrend.InputError, match="row 2.*code for no value"):
        cotrend.reconcile(
            indices(years=4), covariates=pd.DataFrame({"year": range(1990, 1994), "sst": [0.2, code, 0.1, -0.4]})
        )


def test_sheets(tmp_path):
    rows = [["year", "index", "cv"], [2001, 2.5, 0.2]]
    path = save_book(tmp_path / "a.xlsx", {"Old": rows, "New data": [rows[0], [2001, 4.0, 0.2]], "Empty": []})
    with pytest.raises(cotrend.InputError, match=r"several sheets hold data \(Old, New data\)"):
        cotrend.read_indices(path)
    assert (
        cotrend.read_indices(path, sheet="new data")["index"][0] == cotrend.read_indices(path, sheet=2)["index"][0] == 4
    )


def test_jabba_pair_is_matched_by_name_and_year(file):
    se = file("Yr,SE_LL,A|2002,0.4,0.2|2001,0.3,0.1", "se.csv")
    table = cotrend.read_indices(file("Yr,A,SE_LL|2001,1,|2002,2,5"), se_file=se)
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
    table = cotrend.read_indices(file(STOCK_SYNTHESIS, "data.ss"))
    assert table.survey.tolist() == ["FISHERY", "TRAWL", "LINE"] and table["index"].tolist() == [10, 1500, 50]
    assert table.cv.tolist() == approx([0.202017, 0.306878, 0.2], rel=1e-5)
    assert all(why in " ".join(table.attrs["notes"]) for why in ("negative year", "negative fleet", "model's years"))
    section = file(STOCK_SYNTHESIS[STOCK_SYNTHESIS.index("#_Fleet") :])
    assert cotrend.read_indices(section).survey.unique().tolist() == ["1", "2", "3"]
    for old, new, message in [("|2 1 0 0|", "|2 2 0 0|", "fishing effort"), ("2000 7 1", "2000 -7 1", "super-period")]:
        with pytest.warns(UserWarning, match=f"{message}.*left out"):
            assert cotrend.read_indices(file(STOCK_SYNTHESIS.replace(old, new))).survey.nunique() == 2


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
    with pytest.raises(cotrend.InputError, match=f"data.csv.*{message}"):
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


def test_a_row_of_units_applies_to_lengths(file):
    assert read_lengths(file("TL,sex|mm,|200,F|300,M"))[0].total.tolist() == [20, 30]


def test_sets_that_merely_came_out_alike_are_kept_with_a_warning(file):
    sets, reading = read_sets(
        file("year,catch|2001,0|2001,0|2001,2"),
    )
    assert len(sets.catch) == 3 and "repeated_rows" in reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sex,tl|F,700|M,650", "millimetres"),
        ("sex,tl|1,70|2,65", "not a sex"),
        ("sex,tl|F,-9|M,65", "missing"),
        ("sex,TL (in)|F,40", "cm or mm"),
        ("sex,tl,count|F,50,1.5", "frequency"),
        ("sex,TLcm|F,50|M,65|M,999", "code for no value"),
    ],
)
def test_length_faults(file, text, message):
    with pytest.raises(cotrend.InputError, match=message):
        read_lengths(file(text))


def test_limits(file, tmp_path, monkeypatch):
    with pytest.raises(cotrend.InputError, match="over the limit of 200"):
        cotrend.read_indices(file("year,survey,index,cv|" + "|".join(f"2001,S{i},1,.2" for i in range(300))))
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(cotrend.InputError, match="over the limit of 200 MB"):
        cotrend.read_indices(tmp_path / "big.csv")
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "year", "stray"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(cotrend.InputError, match="XFD1000000"):
        cotrend.read_indices(tmp_path / "far.xlsx")
    monkeypatch.setattr(limits, "SPREADSHEET_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "dense.xlsx", "w", zipfile.ZIP_DEFLATED) as dense:
        dense.writestr("xl/sharedStrings.xml", " " * 20_000)
    with pytest.raises(cotrend.InputError, match="unpacks to over"):
        cotrend.read_indices(tmp_path / "dense.xlsx")
    monkeypatch.setattr(limits, "ROWS", 400)
    with pytest.raises(cotrend.InputError, match="400 rows"):
        cotrend.read_indices(file("year,index,cv" + "|2001,1,.2" * 500))
