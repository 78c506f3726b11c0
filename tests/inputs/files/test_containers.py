"""A table inside a zip or gzip file, a database or a Parquet file is that table, within the limits of size."""

import bz2
import gzip
import io
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest

from cotrend import InputError, limits
from cotrend.inputs.files import tables
from forms import read_sets, with_remedy
from helpers import sets

TIDY = sets(1, years=3, per_year=15).rename_axis("tow").reset_index()
TEXT = TIDY.to_csv(index=False).encode()
APART = {"tows": TIDY.drop(columns="catch"), 'the "catch"': TIDY.query("catch > 0")[["tow", "catch"]]}


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def database(frames, script=""):
    with closing(sqlite3.connect(":memory:")) as connection:
        for name, frame in frames.items():
            frame.to_sql(name, connection, index=False)
        connection.executescript(script)
        return connection.serialize()


def workbook(frames):
    import pandas as pd

    with pd.ExcelWriter(stream := io.BytesIO()) as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name, index=False)
    return stream.getvalue()


FORMS = {
    "gzip": lambda: gzip.compress(TEXT),
    "gzip in two pieces": lambda: gzip.compress(TEXT[:300]) + gzip.compress(TEXT[300:]),
    "bzip2": lambda: bz2.compress(TEXT),
    "zip": lambda: zipped({"data/sets.csv": TEXT, "__MACOSX/data/._sets.csv": b"\0", "README.txt": b"Read me"}),
    "a workbook in a zip": lambda: zipped({"sets.xlsx": workbook({"tows": TIDY})}),
    "sqlite": lambda: database({"tows": TIDY}),
    "sqlite in gzip": lambda: gzip.compress(database({"tows": TIDY})),
    "parquet": lambda: TIDY.astype({"region": "category", "hooks": "float32"}).set_index("year").to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_table_and_a_damaged_one_an_error(file, form):
    data = FORMS[form]()
    found, _ = read_sets(path := file(data, "sets"), effort="hooks", factors="region")
    np.testing.assert_equal([found.year, found.catch, found.effort], TIDY[["year", "catch", "hooks"]].T.to_numpy())
    assert found.factors["region"].tolist() == TIDY.region.tolist() and path.read_bytes() == data
    with pytest.raises(InputError, match="^sets"):
        read_sets(file(data[: len(data) // 2], "sets"))


@pytest.mark.parametrize("pack", [database, workbook, lambda each: zipped({n: t.to_csv() for n, t in each.items()})])
@pytest.mark.parametrize("own_file", [{}, {"file": "both"}])
def test_sets_and_catches_in_one_file(file, pack, own_file):
    path = file(pack(APART), "both")
    found, _ = read_sets(path, sheet="tows", catches={"by": "tow", "sheet": 'the "catch"'} | own_file)
    assert found.catch.tolist() == TIDY.catch.tolist()


def test_choosing_among_several(file):
    path = file(zipped({f"y{year}.csv": rows.to_csv(index=False) for year, rows in TIDY.groupby("year")}), "a.zip")
    assert len(with_remedy(lambda **keys: read_sets(path, **keys))[0].catch) == 15
    assert read_sets(path, sheet="y*.csv")[0].catch.tolist() == TIDY.catch.tolist()
    path = file(database({"tows": TIDY}, "CREATE VIEW north AS SELECT * FROM tows WHERE region = 'north'"), "a.db")
    assert len(read_sets(path, sheet="North")[0].catch) == (TIDY.region == "north").sum()
    with pytest.raises(InputError, match="there is no table 'tows; DROP TABLE tows'"):
        read_sets(path, sheet="tows; DROP TABLE tows")
    file(b"changes", "a.db-wal")
    with pytest.raises(InputError, match="still in a.db-wal"):
        read_sets(path, sheet="tows")


def test_limits_apply_to_what_is_unpacked(file, monkeypatch):
    for name, most in {"FILE_BYTES": 10**5, "SPREADSHEET_BYTES": 10**5, "ROWS": 40, "DATABASE_STEPS": 10**6}.items():
        monkeypatch.setattr(limits, name, most)
    endless = "CREATE VIEW v AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT {} FROM n"
    large = TEXT * 5000
    for data, message in [
        (gzip.compress(large)[:-9], "unpacks to over"),  # it never gets as far as the damage
        (zipped({"a.csv": large}), "unpacks to over"),
        (zipped({"a.zip": zipped({"a.csv": TEXT})}), "zip file inside another"),
        (database({}, endless.format("i")), "needs 1 to 40 rows"),
        (database({}, endless.format("max(i)")), "takes too long"),
        (database({}, endless.format("zeroblob(90000)")), "unpacks to over"),
        (TIDY.to_parquet(), "over the limit of 40 rows"),
    ]:
        with pytest.raises(InputError, match=message):
            read_sets(file(data, "a"))


def test_reading_once_parses_a_file_once_and_shares_no_notes(file, monkeypatch):
    path, opened, read_bytes = file(TEXT.replace(b"north", b"North", 1)), [], tables.read_bytes
    monkeypatch.setattr(tables, "read_bytes", lambda *given: opened.append(given) or read_bytes(*given))
    with tables.reading_once():
        notes = [read_sets(path, factors="region")[1].notes for _ in range(2)]
    assert len(opened) == 1 and notes[0] == notes[1] and notes[0] is not notes[1]
    read_sets(path, factors="region")
    assert len(opened) == 2
