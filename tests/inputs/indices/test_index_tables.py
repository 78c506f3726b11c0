"""Index tables give the right values, or are refused with a remedy that works."""

import pandas as pd
import pytest
from pytest import approx

import cotrend as api
from forms import with_remedy
from helpers import indices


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
    with pytest.raises(api.InputError, match=f"data.csv.*{message}"):
        api.read_indices(file(text))
    assert api.read_indices(file(text), **remedy)[["index", "cv"]].to_numpy().tolist() == [approx(e) for e in expected]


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
    with pytest.raises(api.InputError, match=f"data.csv.*{message}"):
        api.read_indices(file(text))


def test_bare_se_is_stated_and_doubted(file):
    with pytest.warns(UserWarning, match="on the scale of the index.*se_scale"):
        assert api.read_indices(file("year,index,SE|2001,2,0.4")).cv[0] == approx(0.2)
    with pytest.raises(api.InputError, match="implausible.*se_scale"):
        api.read_indices(file("year,index,SE|2001,2000,0.4"))
    assert api.read_indices(file("year,index,SE|2001,2000,0.4"), se_scale="log").cv[0] == approx(0.416546)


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
    table = api.read_indices(file(text))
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
        api.read_indices(file(header + "".join(f"|200{i},{names[i // 3]},{i + 1},.2" for i in range(6))), **keys)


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
        api.read_indices(file(text), **keys)


@pytest.mark.parametrize("code", [-99.99, -9, 999])
def test_missing_codes_in_a_covariate(code):
    with pytest.raises(api.InputError, match="row 2.*code for no value"):
        api.reconcile(
            indices(years=4), covariates=pd.DataFrame({"year": range(1990, 1994), "sst": [0.2, code, 0.1, -0.4]})
        )


@pytest.mark.parametrize(
    ("lines", "number", "expected"),
    [
        ("year,index,cv|1999/00,2,.2|2000-2001,3,.2", 1, [(2000, 2, 0.2), (2001, 3, 0.2)]),
        ("year,index,cv|99,2,.2|00,3,.2", 0, [(1999, 2, 0.2), (2000, 3, 0.2)]),
        ("area,year,cpue,cv|E: 1,2001,2,1|E: 1,2002,3,1|W,2001,4,1|W,2002,5,1", 0, [(2001, 2, 1), (2002, 3, 1)]),
        ("year,cpue,se,cv|2001,1,0.025,0.5", 0, [(2001, 1, 0.5)]),
        ("year,cpue,se,cv|2001,1,0.025,0.5", 1, [(2001, 1, 0.025)]),
        ("year,fleet,obs,se|2001,A,5,.2|2001,B,900,.2", 0, [(2001, 5, 0.2020), (2001, 900, 0.2020)]),
        ("year,index,cv|2001,-12.857142857142858,.2|2002,3,.2", 0, [(2002, 3, 0.2)]),
        ("year;index;cv|2001;-9,9;0,2|2002;-99;0,2|2003;3,5;0,2", 0, [(2003, 3.5, 0.2)]),
    ],
)  # fmt: skip
def test_remedies_for_indices(file, lines, number, expected):
    found = with_remedy(lambda **keys: api.read_indices(file(lines), **keys), number)
    assert found[["year", "index", "cv"]].to_numpy().tolist() == [approx(row, abs=1e-4) for row in expected]
