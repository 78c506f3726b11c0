"""Positions, dates, ranges and codes for no value."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cotrend as api
from forms import read_sets, with_remedy
from helpers import sets

TIDY = sets(1, years=4, per_year=30).rename_axis("tow").reset_index()


def test_a_range_reads_positions_and_refuses_codes(file):
    path = file("year,catch,depth,lat|2001,0,-999,36°45'N|2001,1,50,36°15'N|2001,0,60,36°20'N")
    assert len(read_sets(path, where={"lat": {"max": 36.5}})[0].catch) == 2
    assert len(with_remedy(lambda **keys: read_sets(path, where={"depth": {"max": 100}}, **keys))[0].catch) == 2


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


def test_a_missing_code_spares_real_values_and_the_codes_given_already(file):
    path = file("year,catch,temp|2001,0,-9|2001,-9,-3|2001,2,none|2001,4,-12")
    found, _ = with_remedy(lambda **keys: read_sets(path, linear=["temp"], **keys), missing=["none"])
    np.testing.assert_equal([found.catch, found.covariates["temp"]], [[0, np.nan, 2, 4], [-9, -3, np.nan, -12]])


def test_ranges_of_numbers_and_dates(tmp_path):
    table = TIDY.assign(depth=np.arange(120.0), date=pd.date_range("2000-01-01", periods=120).strftime("%d/%m/%Y"))
    table.loc[60, "depth"] = np.nan
    table.to_csv(path := tmp_path / "s.csv", index=False)
    found, reading = read_sets(path, where={"depth": {"min": 55, "max": 70}})
    assert len(found.catch) == 15 and reading.left_out == {"no depth": 1, "depth is under 55 or over 70": 104}
    assert len(read_sets(path, where={"date": {"min": "2000-02-01", "max": "2000-02-29"}})[0].catch) == 29
    for bad in ({"min": 9, "max": 1}, {"from": 1}, {"min": "spring"}):
        with pytest.raises(api.InputError, match="where.depth"):
            api.standardize(table, where={"depth": bad})
