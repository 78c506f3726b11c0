"""R's and SAS's files give the tidy table's index."""

import gzip
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import rdata

import cotrend as api
from cotrend.inputs.files import r_and_sas
from forms import read_sets
from helpers import sets

TIDY = sets(1, years=4, per_year=30).rename_axis("tow").reset_index()
KEYS = {"method": "count", "family": "poisson", "effort": "hooks", "factors": ["region"]}


def test_files_of_r_and_sas(tmp_path, monkeypatch):
    table, right = TIDY.astype({"region": "category"}), api.standardize(TIDY, **KEYS).index
    rdata.write_rds(tmp_path / "a.rds", table, compression="xz")
    rdata.write_rda(tmp_path / "a.rda", {"sets": table, "other": table[:3], "note": "text"})
    assert api.standardize(tmp_path / "a.rds", **KEYS).index.equals(right)
    assert api.standardize(tmp_path / "a.rda", sheet="sets", **KEYS).index.equals(right)
    with pytest.raises(api.InputError, match=r"several data frames \(sets, other\). Name one with 'sheet'"):
        api.standardize(tmp_path / "a.rda")
    for data, message in (
        (gzip.compress(b"a,b"), "no table found"),
        (r_and_sas._SAS + bytes(99), "R or a SAS file"),
    ):
        (tmp_path / "b").write_bytes(data)
        with pytest.raises(api.InputError, match=message):
            api.standardize(tmp_path / "b")
    # Nothing free writes SAS's format, so this stands in for what pandas reads from one.
    monkeypatch.setattr(pd, "read_sas", lambda *_, **__: TIDY.assign(region=TIDY.region.str.encode("ascii")))
    assert api.standardize(tmp_path / "b", **KEYS).index.equals(right)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_dates_and_gaps_as_r_saves_them(tmp_path):
    script = """x <- data.frame(catch = c(0L, NA, 3L), area = factor(c("a", NA, "b")),
      date = as.POSIXct(c("2000-12-31 23:30", "2001-06-01 10:00", NA), tz = "America/Halifax"),
      day = as.Date(c("2000-12-31", "2001-06-01", NA)), soak = as.difftime(c(90, 30, 60), units = "mins"));
      class(x) <- c("tbl_df", "tbl", "data.frame"); saveRDS(x, "a.rds"); save(x, file = "a.rda")"""
    subprocess.run(["Rscript", "-e", script.replace("\n", " ")], cwd=tmp_path, check=True)
    for file, keys in (("a.rds", {}), ("a.rda", {"columns": {"date": "day"}})):
        found, _ = read_sets(tmp_path / file, effort="soak", factors=["area"], **keys)
        np.testing.assert_equal(
            [found.year, found.catch, found.effort], [[2000, 2001, np.nan], [0, np.nan, 3], [1.5, 0.5, 1]]
        )
        assert found.factors["area"].tolist() == ["a", None, "b"]
