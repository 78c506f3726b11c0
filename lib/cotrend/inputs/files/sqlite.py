"""The tables and views of an SQLite database. They are read from a copy in memory, so the file cannot change."""

from __future__ import annotations

import itertools
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd

from cotrend import limits
from cotrend.errors import InputError
from cotrend.inputs.files.compressed import refuse_over

_STEPS = 100_000  # of SQLite's machine, between looks at how long a view has run


def is_database(data: bytes) -> bool:
    return data.startswith(b"SQLite format 3\0")


def refuse_unsaved(path: Path, shown: str) -> None:
    """A database in use keeps its newest changes beside it, where neither a rerun nor an archive would see them."""
    for log in (path.with_name(path.name + ending) for ending in ("-wal", "-journal")):
        if log.is_file():
            with log.open("rb") as stream:
                if stream.read(8).strip(b"\0"):
                    raise InputError(f"{shown}: some changes are still in {log.name}. Close the program that uses it.")


@contextmanager
def _opened(data: bytes, shown: str) -> Iterator[sqlite3.Connection]:
    looks = itertools.count()
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(data[:18] + b"\1\1" + data[20:])  # a copy in memory can have no write-ahead log
            database.executescript("PRAGMA query_only = ON; PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, limits.CONFIG_BYTES)
            database.set_progress_handler(lambda: next(looks) * _STEPS > limits.DATABASE_STEPS, _STEPS)
            yield database
    except (sqlite3.Error, UnicodeError) as error:
        why = "a view takes too long" if str(error) == "interrupted" else error
        raise InputError(f"{shown}: cannot be read as an SQLite database ({why}). Export the table as CSV.") from None


def database_tables(data: bytes, shown: str) -> list[str]:
    with _opened(data, shown) as database:
        found = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name")
        return [name for (name,) in found if not name.startswith("sqlite_")]


def read_database(data: bytes, name: str, shown: str) -> pd.DataFrame:
    """At most one row more than the limits allow, for the caller to refuse."""
    with _opened(data, shown) as database:
        cursor = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
        header, rows, size = [column[0] for column in cursor.description], [], 0
        for row in itertools.islice(cursor, min(limits.ROWS, limits.CELLS // len(header)) + 1):
            size += sum(len(cell) for cell in row if isinstance(cell, str | bytes))
            refuse_over(size, limits.SPREADSHEET_BYTES, shown)
            rows.append(row)
    return pd.DataFrame(rows, columns=header, dtype=object)
