"""The one reader behind indices, sets, lengths and covariates. A file's form is known by its content."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from cotrend import limits
from cotrend.errors import InputError, listing, suggestion
from cotrend.inputs.files import cells, compressed, raw_rows, sqlite
from cotrend.inputs.files.layout import landmark_names, table_in_rows, text_rows
from cotrend.inputs.files.parquet import is_parquet, read_parquet
from cotrend.inputs.files.r_and_sas import is_statistical_file, read_frames
from cotrend.inputs.files.table import Table
from cotrend.settings import FileFormat
from cotrend.storage.text_files import decode, read_bytes

_kept: ContextVar[Callable[..., Table] | None] = ContextVar("kept", default=None)


def is_text(data: bytes) -> bool:
    forms = raw_rows.is_spreadsheet, compressed.is_compressed, is_statistical_file, sqlite.is_database, is_parquet
    return not any(is_form(data) for is_form in forms)


@contextmanager
def reading_once() -> Iterator[None]:
    """Inside it the last few tables are kept, for a study of many stocks that all read the same files."""
    token = _kept.set(lru_cache(maxsize=8)(_read_as_json))
    try:
        yield
    finally:
        _kept.reset(token)


def read_table(path: Path, shown: str, options: FileFormat, named: Iterable[str] = (), record: str = "HH") -> Table:
    """`named` are columns that the config names. With the usual names, they mark the header.

    `record` is the kind to take from a DATRAS exchange file.
    """
    if (kept := _kept.get()) is None:
        return _read(path, shown, options, named, record)
    table = kept(path, shown, json.dumps(options.only(FileFormat)), frozenset(named), record)
    own = {name: copy(getattr(table, name)) for name in ("header", "columns", "notes", "doubts", "units")}
    return replace(table, **own, options=options)


def _read_as_json(path: Path, shown: str, options: str, named: Iterable[str], record: str) -> Table:
    return _read(path, shown, FileFormat.model_validate_json(options), named, record)


def _read(path: Path, shown: str, options: FileFormat, named: Iterable[str], record: str) -> Table:
    data, sheet, landmarks = _contents(path, shown), options.sheet, landmark_names(named)
    if compressed.is_zip(data):
        data, shown, sheet = _member(data, shown, sheet, record)
    if raw_rows.is_spreadsheet(data):
        sheets = raw_rows.read_sheets(data, shown, sheet)
        name = _chosen(sheets, None, shown, "sheet")
        rows, notes = sheets[name]
        return table_in_rows(rows, f"{shown}, sheet '{name}'", None, landmarks, options, notes, record)
    if sqlite.is_database(data):
        name = _chosen(sqlite.database_tables(data, shown), sheet, shown, "table")
        return _from_frame(sqlite.read_database(data, name, shown), f"{shown}, table '{name}'", options)
    if is_parquet(data):
        return _from_frame(read_parquet(data, shown), shown, options)
    if is_statistical_file(data):
        frames = read_frames(data, shown)
        return _from_frame(frames[_chosen(frames, sheet, shown, "data frame")], shown, options)
    compressed.refuse_over(len(data), limits.FILE_BYTES, shown)
    text, notes = decode(data, shown, options.encoding)
    del data
    lines, delimiter = text_rows(text, shown, landmarks)
    return table_in_rows(lines, shown, delimiter, landmarks, options, notes, record)


def table_names(path: Path, shown: str) -> list[str]:
    """What `sheet` can choose among in a file."""
    if compressed.is_zip(data := _contents(path, shown)):
        return compressed.zip_members(data)
    if raw_rows.is_spreadsheet(data):
        return list(raw_rows.read_sheets(data, shown))
    if sqlite.is_database(data):
        return sqlite.database_tables(data, shown)
    return list(read_frames(data, shown)) if is_statistical_file(data) else []


def _contents(path: Path, shown: str) -> bytes:
    if sqlite.is_database(data := read_bytes(path, shown)):
        sqlite.refuse_unsaved(path, shown)
    return compressed.decompressed(data, shown) if compressed.is_compressed(data) else data


def _member(data: bytes, shown: str, sheet: str | None, record: str) -> tuple[bytes, str, str | None]:
    """With its name for messages, and what is left of `sheet` to choose within it, as in 'book.xlsx/2019'."""
    names, inner = compressed.zip_members(data), None
    for name in (name for name in names if sheet and sheet.startswith(f"{name}/")):
        sheet, inner = name, str(sheet).removeprefix(f"{name}/")
    if len(names) == 1 and sheet and not _matching(names, sheet) and not re.search(r"\.(csv|tsv|txt)$", names[0]):
        sheet, inner = None, sheet
    # DATRAS packs each kind of record in a file that is named for it.
    records = {
        kind: [name for name in names if re.search(rf"(?<![A-Za-z]){kind}", Path(name).stem)] for kind in ("HH", "HL")
    }
    name = _chosen(records[record] if sheet is None and all(records.values()) else names, sheet, shown, "file")
    shown = f"{shown}, file '{name}'"
    data = compressed.zip_member(data, name, shown)
    if compressed.is_zip(data := compressed.decompressed(data, shown) if compressed.is_compressed(data) else data):
        raise InputError(f"{shown}: this is a zip file inside another. Unpack the outer one.")
    return data, shown, inner


def _matching(names: Collection[str], wanted: str) -> list[str]:
    """As spelled, or else in any case, or else without a file's folder or ending."""
    exact = [name for name in names if name == wanted]
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    return exact or alike or [name for name in names if wanted in (Path(name).name, Path(name).stem)]


def _chosen(names: Collection[str], wanted: str | None, shown: str, kind: str) -> str:
    found = list(names) if wanted is None else _matching(names, wanted)
    if not names:
        raise InputError(f"{shown}: no {kind} in it holds any data. Check the file, and 'sheet' if it is set.")
    if not found:
        raise InputError(f"{shown}: there is no {kind} '{wanted}'. {suggestion(str(wanted), names)}")
    if len(found) > 1:
        several = "several sheets hold data" if kind == "sheet" else f"it holds several {kind}s"
        example = f"as in 'sheet: {cells.quoted(found[0])}'"
        raise InputError(f"{shown}: {several} ({listing(found)}). Name one with 'sheet', {example}.")
    return found[0]


def _from_frame(frame: pd.DataFrame, shown: str, options: FileFormat) -> Table:
    if len(frame) > limits.ROWS or frame.size > limits.CELLS or frame.empty:
        raise InputError(f"{shown}: a table needs 1 to {limits.ROWS:,} rows, and at most {limits.CELLS:,} cells.")
    return replace(Table.from_frame(frame, options), shown=shown, delimiter=None)
