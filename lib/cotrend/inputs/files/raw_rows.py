"""Reads a text file or a spreadsheet as numbered rows of cells."""

from __future__ import annotations

import csv
import datetime as dt
import io
import itertools
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from cotrend import limits
from cotrend.errors import InputError, listing, suggestion
from cotrend.inputs.files.cells import Cell
from cotrend.inputs.files.spreadsheet_formatting import Formatting, column_number, formatting

Row = tuple[int, list[Cell]]
DELIMITERS = ("\t", ";", ",", "|", " ")


def is_spreadsheet(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def text_rows(text: str, delimiter: str, shown: str, most: int | None = None) -> Iterator[Row]:
    """The rows that are not blank. A space as the delimiter stands for any run of white space."""
    lines: Iterable[str] = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    reader = csv.reader(itertools.islice(lines, most), delimiter=delimiter, skipinitialspace=True)
    shared: dict[Any, Any] = {}  # one copy of each distinct cell keeps large files small in memory
    line = 0
    try:
        for cells in reader:
            if most is None and reader.line_num > line + 1 and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark opens here and runs over the rows below")
            if "".join(cells).strip():
                yield line + 1, list(map(shared.setdefault, cells, cells))
            line = reader.line_num
    except csv.Error as error:
        if most is None:
            raise InputError(f"{shown}, line {line + 1}: {error}. Close or remove the quotation mark.") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell holds a further line that looks like a row of data."""
    rest = [line for cell in cells for line in cell.split("\n")[1:]]
    return any(line.count(delimiter) >= max(2, len(cells) - 1) and re.search(r"\d", line) for line in rest)


class Sheet(NamedTuple):
    rows: list[Row]
    notes: list[str]


def read_sheets(data: bytes, shown: str, sheet: str | None = None) -> dict[str, Sheet]:
    """Each sheet that has any rows, or the named sheet alone."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(data, shown)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet is not None:
            named = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
            numbered = names[int(sheet) - 1 : int(sheet)] if sheet.isdecimal() else []
            if not (named or numbered):
                raise InputError(f"{shown}: there is no sheet '{sheet}'. {suggestion(sheet, names)}")
            names = named or numbered
        found = {name: _as_shown(book.get_sheet_by_name(name), formatting(data, name)) for name in names}
    except (CalamineError, zipfile.BadZipFile, OSError, EOFError) as error:
        raise InputError(
            f"{shown}: cannot be opened as a spreadsheet or a zip file ({error}). "
            "Save it again as xlsx or CSV, with no password."
        ) from None
    return {name: each for name, each in found.items() if each.rows}


def _as_shown(sheet: Any, shown: Formatting) -> Sheet:
    top, left = sheet.start or (0, 0)
    values = sheet.to_python(skip_empty_area=True)
    rows = {line: [typed(value) for value in row] for line, row in enumerate(values, top + 1)}
    width, notes = len(values[0]) if values else 0, []
    for (line, column), said in shown.said.items():
        if left < column <= left + width:
            rows.setdefault(line, [""] * width)[column - left - 1] = said
    kept = {line: row for line, row in sorted(rows.items()) if any(str(cell).strip() for cell in row)}
    merged = shown.merged + [((a + 1, b + 1), (c + 1, d + 1)) for (a, b), (c, d) in sheet.merged_cell_ranges or ()]
    filled = []
    for (first, start), (last, end) in sorted(merged):
        if first in kept and left < start <= left + width:
            value, span = kept[first][start - left - 1], range(start - left - 1, min(end - left, width))
            # Text that runs across columns is a title or a heading, and stays in its first.
            span = span if isinstance(value, float) else span[:1]
            lines = [line for line in range(first, min(last, top + len(values)) + 1) if line in kept]
            for line, column in itertools.product(lines, span):
                kept[line][column] = value
            if len(lines) * len(span) > 1:
                filled.append(first)
    if filled:
        notes.append(f"Merged cells were filled with their value, from row {listing(dict.fromkeys(filled), 5)}.")
    if hidden := [line for line in shown.hidden if line in kept]:
        notes.append(f"Hidden rows were read like the rest: {listing(hidden, 5)}. Delete any that are not data.")
    return Sheet(list(kept.items()), notes)


def typed(value: Any) -> Cell:
    """A value from a spreadsheet or a DataFrame as a cell."""
    if isinstance(value, dt.date | str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value)


def _check_size(data: bytes, shown: str) -> None:
    """Refuses a workbook that would fill the memory, before it is unpacked."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        if sum(member.file_size for member in book.infolist()) > limits.SPREADSHEET_BYTES:
            raise InputError(
                f"{shown}: unpacks to over {limits.SPREADSHEET_BYTES / 1e6:.0f} MB. Save the table as CSV."
            )
        for name in book.namelist():
            if not name.startswith("xl/worksheets/sheet"):
                continue
            with book.open(name) as member:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', member.read(4096))
            if corner and column_number(corner[1]) * int(corner[2]) > limits.CELLS:
                raise InputError(
                    f"{shown}: a sheet reaches to cell {(corner[1] + corner[2]).decode()}, over the limit "
                    f"of {limits.CELLS:,} cells. Delete the stray cells, or save the table as CSV."
                )
