"""The table is found whole among titles and notes, and within the limits of size."""

import zipfile

import openpyxl
import pytest

import cotrend as api
from cotrend import limits


def test_layouts_that_must_not_lose_or_invent_rows(file):
    totals = api.read_indices(file("year,survey,index,cv|2001,NA,2,.2|2002,NA,3,.2|Total,,5,"))
    assert totals.survey.tolist() == ["NA", "NA"] and "'Total'" in totals.attrs["notes"][0]
    assert len(api.read_indices(file("survey,year,index,cv|Total,2001,2,.2|Total,2002,3,.2"))) == 2
    two_rows = api.read_indices(file(",Trawl,,Line,|Year,Index,CV,Index,CV|2001,2,.2,3,.3"))
    assert two_rows.to_numpy().tolist() == [[2001, "Trawl", 2, 0.2], [2001, "Line", 3, 0.3]]


def test_limits(file, tmp_path, monkeypatch):
    with pytest.raises(api.InputError, match="over the limit of 200"):
        api.read_indices(file("year,survey,index,cv|" + "|".join(f"2001,S{i},1,.2" for i in range(300))))
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(api.InputError, match="over the limit of 200 MB"):
        api.read_indices(tmp_path / "big.csv")
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "year", "stray"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(api.InputError, match="XFD1000000"):
        api.read_indices(tmp_path / "far.xlsx")
    monkeypatch.setattr(limits, "SPREADSHEET_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "dense.xlsx", "w", zipfile.ZIP_DEFLATED) as dense:
        dense.writestr("xl/sharedStrings.xml", " " * 20_000)
    with pytest.raises(api.InputError, match="unpacks to over"):
        api.read_indices(tmp_path / "dense.xlsx")
    monkeypatch.setattr(limits, "ROWS", 400)
    with pytest.raises(api.InputError, match="400 rows"):
        api.read_indices(file("year,index,cv" + "|2001,1,.2" * 500))


INDEX = "year,index,cv|2017,1.2,0.2|2018,1.4,0.2|"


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
