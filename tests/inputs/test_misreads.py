"""Forms that could be misread in silence give the right value, and every remedy works when pasted."""

import datetime as dt
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from pytest import approx

import cotrend as api
from forms import read_lengths, read_sets
from helpers import SHARED, cotrend, needs_field_data, sets, write_study

TIDY = sets(1, years=3, per_year=20).rename_axis("set").reset_index()
INDEX = "year,index,cv|2017,1.2,0.2|2018,1.4,0.2|"


@pytest.fixture
def file(tmp_path):
    def write(lines, name="data.csv"):
        (tmp_path / name).write_text(lines.replace("|", "\n"), encoding="utf-8")
        return tmp_path / name

    return write


def with_remedy(read, number=0, **keys):
    """Reads, pastes the remedy that the refusal offers, and reads again."""
    with pytest.raises(api.InputError) as refusal:
        read(**keys)
    remedy = re.findall(r"'(\w+: .*?)'(?=[ .,]|$)", str(refusal.value))[number]
    return read(**keys | yaml.load(remedy, yaml.BaseLoader))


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


def test_a_range_reads_positions_and_refuses_codes(file):
    path = file("year,catch,depth,lat|2001,0,-999,36°45'N|2001,1,50,36°15'N|2001,0,60,36°20'N")
    assert len(read_sets(path, where={"lat": {"max": 36.5}})[0].catch) == 2
    assert len(with_remedy(lambda **keys: read_sets(path, where={"depth": {"max": 100}}, **keys))[0].catch) == 2


def test_sets_that_share_a_number_are_still_sets():
    again = TIDY.assign(set=TIDY.set % 20, length=range(60))  # numbered within the year, with the line's length
    paired = pd.concat([TIDY.assign(hook="J"), TIDY.assign(hook="circle")])
    assert api.standardize(again, "nominal").index.sets.sum() == 60
    assert api.standardize(paired, "nominal", factors=["hook"]).index.sets.sum() == 120


@pytest.mark.parametrize(
    "row", ["2020*,0.3*,0.2*", "*2020,0.3,0.2", "2020†,0.3a,0.2", "2020,0.3²,0.2 (b)", "2.02e3,0.3,0.2"]
)
def test_a_marked_last_year_is_data(file, row):
    found = api.read_indices(file(f"{INDEX}{row}|* Preliminary, from 3 of 5 trips in 2020"))
    assert found.iloc[-1][["year", "index", "cv"]].tolist() == [2020, 0.3, 0.2]
    assert "e3" in row or "footnote marks were passed over" in " ".join(found.attrs["notes"])


@pytest.mark.parametrize(
    "row", ["2020 (prelim),0.3?,0.2?", "# 2020,0.3,0.2", "2020p,~0.3,n.d.", "*2020,0.3", "2020,<0.3,0.2"]
)
def test_a_last_row_that_looks_like_data_is_never_dropped(file, row):
    with pytest.raises(api.InputError, match="line 4"):
        api.read_indices(file(INDEX + row))


def test_what_a_spreadsheet_shows(tmp_path):
    book = openpyxl.Workbook()
    raised = CellRichText("14", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    for row in (
        ["year", "catch", "soak"],
        [2001, 0, dt.time(1, 30)],
        [None, raised, dt.timedelta(hours=26)],
        [2002, 3, dt.time(2)],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "a.xlsx")

    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S")
    document.automaticstyles.addElement(up := style.Style(name="up", family="text"))
    up.addElement(style.TextProperties(textposition="super 58%"))
    for number, values in enumerate(
        (["year", "catch", "soak"], ["2001", "0", "1:30"], [None, "14", "26:00"], ["2002", "3", "2:00"])
    ):
        sheet.addElement(row := table.TableRow(visibility="collapse" if number == 3 else "visible"))
        for value in values:
            spans = {"numberrowsspanned": 2} if value == "2001" else {}
            row.addElement(cell := table.TableCell(valuetype="string", **spans) if value else table.CoveredTableCell())
            if value:
                cell.addElement(words := text.P(text=value))
            if value == "14":
                words.addElement(text.Span(text="1", stylename=up))
    document.spreadsheet.addElement(sheet)
    document.save(str(tmp_path / "a.ods"))

    for name in ("a.xlsx", "a.ods"):
        found, reading = read_sets(tmp_path / name, effort="soak")
        assert np.array([found.year, found.catch, found.effort]).tolist() == [
            [2001, 2001, 2002],
            [0, 14, 3],
            [1.5, 26, 2],
        ]
        assert all(
            part in " ".join(reading.notes) for part in ("Merged", "Hidden rows", "footnote", "hours and minutes")
        )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Latitude (N),Longitude (W)", "36.75,75.5"),
        ("lat_n,LonW", "36.75,-75.5"),
        ("lat,lon", "36.75 N,75.5W"),
        ("lat,lon", "36°45.0'N,W 75°30′00″"),
        ("lat,lon", "36 45.0,-75 30.0"),
        ("lat,lon", "3645.0,-7530.0"),
        ("lat_deg,lat_min,long_deg_w,long_min", "36,45,75,30"),
    ],
)
def test_positions(file, header, cells):
    found, _ = read_sets(file(f"year,catch,{header}|2001,0,{cells}|2001,2,{cells}"))
    assert found.positions.tolist() == [approx([-75.5, 36.75])] * 2


@pytest.mark.parametrize(
    ("date", "keys"),
    [
        ("08-Jun-01", {"date_order": "dmy"}), ("6/8/01", {"date_order": "mdy"}), ("01-06-08", {"date_order": "ymd"}),
        ("08JUN2001:14:30:00", {}), ("2001-06-08 23:30:00 EDT", {}), ("2001-06-08T23:30-04", {}),
        ("2001-06-08 9:05 PM UTC+2", {}),
    ],
)  # fmt: skip
def test_dates(file, date, keys):
    found, _ = read_sets(file(f"date,catch|{date},0|{date},2"), linear=["day_of_year"], **keys)
    assert (found.year[0], found.covariates["day_of_year"][0]) == (2001, 159)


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


def test_a_missing_code_spares_real_values_and_the_codes_given_already(file):
    path = file("year,catch,temp|2001,0,-9|2001,-9,-3|2001,2,none|2001,4,-12")
    found, _ = with_remedy(lambda **keys: read_sets(path, linear=["temp"], **keys), missing=["none"])
    np.testing.assert_equal([found.catch, found.covariates["temp"]], [[0, np.nan, 2, 4], [-9, -3, np.nan, -12]])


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


@pytest.mark.parametrize(
    ("lines", "name"),
    [("#V3.24U|2001 #_styr|2001 1 1 1.1 0.2", "Stock Synthesis 3.24"),
     ("# ASAP VERSION 3.0|# Number of Years|30", "ASAP"),
     ("# BAM data input file|1950|2020", "BAM")],
)  # fmt: skip
def test_other_model_files_are_named(file, lines, name):
    with pytest.raises(api.InputError, match=f"this is an? {name}.*It reads Stock Synthesis 3.30"):
        api.read_indices(file(lines))


def test_length_frequencies_and_sex_codes(file):
    animals, _ = with_remedy(lambda **keys: read_lengths(file("sex,TL,number|1,80,1|2,90,40|2,100,57|1,99,0"), **keys))
    assert animals.groupby("sex").size().to_dict() == {"female": 97, "male": 1}
    assert len(read_lengths(file("TL,No. of fish|50,40|60,58"))[0]) == 98
    with pytest.raises(api.InputError, match="frequency for one sex"):
        read_lengths(file("TL,males,females|50,4,7"))
    numbered, reading = read_lengths(file("TL,number|" + "|".join(f"80,{n}" for n in range(1, 11))))
    assert len(numbered) == 10 and "number the animals" in reading.warnings[0]


def test_doubts_reach_run_and_check_and_limits_take_a_line(tmp_path):
    write_study(tmp_path, {}, i=pd.DataFrame({"year": [2001, 2002], "index": [1, 2], "se": 0.3}))
    (tmp_path / "config.yaml").write_bytes("surveys: {Baía: {index: i.csv}}".encode("cp1252"))
    for output in (cotrend("check", tmp_path), cotrend("run", tmp_path)):
        assert (
            "se_scale: log" in output and "read as cp1252, which is a guess" in output and "No problems" not in output
        )
    write_study(tmp_path, {"surveys": {f"S{n}": {"index": "i.csv"} for n in range(201)}})
    assert cotrend("run", tmp_path, status=2).endswith("surveys: there are 201, over the limit of 200. Use fewer.\n")


@needs_field_data
def test_the_shared_cases():
    cases = SHARED / "cases"
    for name in ("per_animal", "per_species"):
        keys = {"effort": {"columns": "hooks", "per": 100}}
        found = with_remedy(
            lambda name=name, **keys: api.standardize(cases / f"several_rows_per_set/{name}.csv", "nominal", **keys),
            **keys,
        )
        assert found.index["index"].iloc[[0, -1]].tolist() == approx([0.86, 3.58], abs=0.005)
    assert api.read_indices(cases / "superscript/a.xlsx")["index"][1] == 14
    assert len(read_lengths(cases / "length_frequency/len.csv")[0]) == 98
    assert (read_sets(cases / "west_longitude/sets.csv")[0].positions[:, 0] < -70).all()
    assert not np.isnan(read_sets(cases / "merged_cells/merged_year.xlsx", repeated_rows="keep")[0].year).any()
    assert pd.notna(
        read_sets(cases / "merged_cells/merged_area.xlsx", factors="area", repeated_rows="keep")[0].factors["area"]
    ).all()
    with pytest.warns(UserWarning, match="fishing effort.*left out"):
        assert set(api.read_indices(cases / "effort_fleet/index.ss").survey) == {"2"}
    for name in ("numeric_name", "years_one_line"):
        assert len(api.read_indices(cases / f"stock_synthesis/{name}.ss")) == 11
