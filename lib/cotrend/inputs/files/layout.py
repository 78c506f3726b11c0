"""Finds the table in a file: its delimiter, its header, and the text around it."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from cotrend import limits
from cotrend.errors import InputError, counted, listing
from cotrend.inputs.files import cells, dates, raw_rows
from cotrend.inputs.files.cells import Cell
from cotrend.inputs.files.column_names import RECORD_TYPE, SYNONYMS, error_column, is_ancillary, is_index_name
from cotrend.inputs.files.raw_rows import Row
from cotrend.inputs.files.table import Table
from cotrend.settings import FileFormat

_LOOK_AHEAD = 300
_SUMMARY = re.compile(
    r"\W*(grand )?(total|sum|mean|average|median|sd|std|min|max|minimum|maximum|notes?|sources?)\b", re.I
)
_LANDMARKS = ("year", "date", "total_length", "fork_length", "sex")


def landmark_names(named: Iterable[str]) -> set[str]:
    """Those that mark a header."""
    return {name for role in _LANDMARKS for name in SYNONYMS[role]} | set(map(cells.header_key, named))


def text_rows(text: str, shown: str, landmarks: set[str]) -> tuple[Iterator[Row], str]:
    """With the delimiter that splits them best."""
    if text.count("\n") > limits.ROWS + _LOOK_AHEAD:
        raise InputError(f"{shown}: more than {limits.ROWS:,} rows. Keep only the rows that the study uses.")
    delimiter = _delimiter(text[:2_000_000], shown, landmarks)
    return raw_rows.text_rows(text, delimiter, shown), delimiter


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cells.text(cell)]


def _delimiter(text: str, shown: str, landmarks: set[str]) -> str:
    def score(delimiter: str) -> tuple[bool, bool, float]:
        rows = list(raw_rows.text_rows(text, delimiter, shown, _LOOK_AHEAD))
        found = _header(rows, landmarks)
        if found is None:
            return False, False, 0.0
        position, marked = found
        width, below = len(rows[position][1]), rows[position + 1 :]
        share = sum(len(row) - width in (0, 1) for _, row in below) / max(len(below), 1)
        # 'year, index, cv' also splits evenly on spaces, so spaces win only where nothing else fits.
        return marked, delimiter != " " and share > 0.2, share

    return max(raw_rows.DELIMITERS, key=score)


def _header(rows: list[Row], landmarks: set[str]) -> tuple[int, bool] | None:
    """The header's position, and whether a known name marks it."""
    widths = Counter(len(row) for _, row in rows if len(row) > 1 and any(map(cells.is_number, row[:50])))
    usual = widths.most_common(1)[0][0] if widths else 0
    best, found = None, None
    for position, (_, row) in enumerate(rows[:100]):
        filled = _filled(row[: limits.COLUMNS])
        marked = any(cells.header_key(cells.text(cell)) in landmarks for cell in filled)
        if len(filled) < 2 or (not marked and any(map(cells.is_number, filled))):
            continue
        following = rows[position + 1][1] if position + 1 < len(rows) else []
        above_data = any(cells.is_number(cell) or dates.readings(cell) for cell in following[:50])
        rank = (marked, usual - len(row) in (0, 1), len(filled) >= len(_filled(following)) / 2, above_data)
        if best is None or rank > best:
            best, found = rank, (position, marked)
    return found


def _is_record_header(row: list[Cell]) -> bool:
    return isinstance(row[0], str) and row[0].strip().casefold() in RECORD_TYPE


def _of_record(rows: Iterable[Row], record: str) -> list[Row]:
    """A DATRAS exchange file is several tables, one under another. The first cell of a row says which it is in."""
    sections: list[list[Row]] = [[]]
    for line, row in rows:
        if _is_record_header(row):
            sections.append([])
        sections[-1].append((line, row))
    wanted = [each for each in sections[1:] if each[1:] and cells.text(each[1][1][0]).upper() == record]
    return list(itertools.chain(*wanted or sections))


def table_in_rows(
    rows: Iterable[Row],
    shown: str,
    delimiter: str | None,
    landmarks: set[str],
    options: FileFormat,
    notes: list[str],
    record: str,
) -> Table:
    rows = iter(rows)
    top = list(itertools.islice(rows, _LOOK_AHEAD))
    if any(_is_record_header(row) for _, row in top[:10]):
        rows = iter(_of_record(itertools.chain(top, rows), record))
        top = list(itertools.islice(rows, _LOOK_AHEAD))
    found = _header(top, landmarks)
    if found is None:
        raise InputError(f"{shown}: no table found. It needs a row of column names, such as year, above the data.")
    position = found[0]
    titles = top[position][1]
    header = [cells.text(cell) for cell in titles]
    if len(header) > limits.COLUMNS:
        raise InputError(f"{shown}: more than {limits.COLUMNS:,} columns. Keep only those that the study uses.")
    most = min(limits.ROWS, limits.CELLS // len(header))
    body = top[position + 1 :] + list(itertools.islice(rows, most))
    if len(body) > most:
        raise InputError(
            f"{shown}: over the limit of {limits.ROWS:,} rows or {limits.CELLS:,} cells. "
            "Keep only the rows and columns that the study uses."
        )
    if position and (joined := _joined(top[position - 1][1], top[position][1])):
        header, position = joined, position - 1
    elif body and (joined := _joined(top[position][1], body[0][1])):
        header, body = joined, body[1:]
    if position:
        notes.append(f"The file has {counted(position, 'line')} above its header, not read as data.")
    units: list[str] = []
    if body and _is_units(body[0][1]):
        units = [cells.text(cell) for cell in body.pop(0)[1]]
        notes.append(f"The line under the header was taken as units: {listing(filter(None, units))}.")
    if again := [line for line, row in body if row == titles]:
        body = [(line, row) for line, row in body if row != titles]
        notes.append(f"The header stands again on line {listing(again, 5)}, not read as data.")
    footer = 0
    while body and _is_footer(body[-1][1], len(header), delimiter):
        first_note, footer = body.pop(), footer + 1
    if footer:
        start = cells.text(_filled(first_note[1])[0])[:40]
        notes.append(
            f"The file ends in {counted(footer, 'line')} of notes or totals, from '{start}', not read as data."
        )
    if not body:
        raise InputError(f"{shown}: there are no rows under the header on line {top[position][0]}. Add the data.")
    if all(len(row) == len(header) + 1 for _, row in body) and _has_row_names(body):
        header.insert(0, "")
        units = units if len(units) == len(header) else ["", *units]
    matrix = _rectangle(body, header, shown, delimiter)
    used = [i for i, name in enumerate(header) if name or any(map(cells.text, set(matrix[:, i])))]
    lines = np.array([line for line, _ in body])
    columns, kept = [matrix[:, i] for i in used], {j: units[i] for j, i in enumerate(used) if i < len(units)}
    return Table(shown, [header[i] for i in used], columns, lines, options, notes, delimiter, units=kept)


def _has_row_names(body: list[Row]) -> bool:
    """R's write.table gives the row names no header. Decimal commas could give the same shape."""
    firsts = [cells.text(row[0]) for _, row in body]
    return (
        len(set(firsts)) == len(firsts)
        and any(cells.text(row[-1]) for _, row in body)
        and not all(re.fullmatch(r"(19|20)\d\d", first) for first in firsts)
    )


def _joined(upper: list[Cell], lower: list[Cell]) -> list[str] | None:
    """A two-row header as one row, if survey names stand above repeated columns such as 'Index' and 'CV'."""
    pairs = itertools.zip_longest(map(cells.text, upper), map(cells.text, lower), fillvalue="")
    above, below = zip(*pairs, strict=True)
    bare = [i for i, name in enumerate(below) if (error := error_column(name)) and not error[1]]
    values = [
        i for i, name in enumerate(below) if name and i not in bare and not _is_year(name) and not is_ancillary(name)
    ]
    generic = len({cells.header_key(below[i]) for i in values}) == 1 or all(is_index_name(below[i]) for i in values)
    if len(values) < 2 or len(bare) < 2 or not generic or any(map(cells.is_number, below)):
        return None
    joined, survey, named = [], "", set()
    for i, (top, name) in enumerate(zip(above, below, strict=True)):
        if _is_year(top) or _is_year(name):
            joined.append(name or top)
            continue
        survey = top or survey
        if i in values and (not survey or survey in named):
            return None
        named |= {survey} if i in values else set()
        joined.append(survey if i in values else name and f"{survey} {name.lower()}")
    return joined


def _is_year(name: str) -> bool:
    return cells.header_key(name) in SYNONYMS["year"]


def _is_units(row: list[Cell]) -> bool:
    filled = [cells.text(cell) for cell in _filled(row)]
    return bool(filled) and all(
        re.fullmatch(r"[(\[]\D.*[)\]]|\S+/\D\S*|%|[cm]?m|kg|h|hrs?|min", cell) for cell in filled
    )


def _is_footer(row: list[Cell], width: int, delimiter: str | None) -> bool:
    filled = _filled(row)
    if not filled:
        return True
    if (len(row) == width or (delimiter != " " and len(row) > 1)) and _looks_like_data(filled):
        return False
    numbers = sum(cells.is_number(cell) or bool(dates.readings(cell)) for cell in filled)
    has_year = any(re.fullmatch(r"(19|20)\d\d(\.0)?", cells.text(cell)) or dates.readings(cell) for cell in filled)
    if _SUMMARY.match(first := cells.text(filled[0])) or first.startswith(("#", "*", "\u2020")):
        return not (has_year and len(row) == width and numbers > 1)  # 'Total' can also be a survey's name
    if _splits_otherwise(row, width, delimiter) or str(filled[0]).startswith("="):
        return False
    if cells.is_number(filled[0]):
        return delimiter == " " and numbers == 1 and len(filled) > width
    if delimiter == " " and len(row) != width:
        return numbers < len(filled) / 3
    return numbers == 0 and (len(filled) < width or not any(map(cells.is_missing, filled)))


def _looks_like_data(filled: list[Cell]) -> bool:
    """A year or a date with a number beside it, however either is marked or remarked on. Not a total over years."""
    words = [cells.text(cell) for cell in filled]
    if _SUMMARY.match(words[0]):
        return False
    dated = [
        i for i, word in enumerate(words) if re.match(r"\W{0,3}(1[89]|20)\d\d(?!\d)", word) or dates.readings(word)
    ]
    numbers = [i for i, word in enumerate(words) if re.fullmatch(r"\W{0,3}\d[\d.,]* ?(\W{0,3}|\w|\(.*\))", word)]
    is_prose = sum(len(re.findall(r"[^\W\d_]+", word)) for word in words) > 2 * len(words)
    return bool(dated) and bool(set(numbers) - set(dated[:1])) and not is_prose


def _splits_otherwise(row: list[Cell], width: int, delimiter: str | None) -> bool:
    """Whether the line is data pasted in with another separator, which must not pass for a note."""
    line = (delimiter or "").join(map(str, row))
    for other in set(raw_rows.DELIMITERS) - {delimiter}:
        parts = line.split() if other == " " else line.split(other)
        numbers = sum(cells.is_number(part) or bool(dates.readings(part)) for part in parts)
        if len(parts) >= width and numbers >= 2 and (other != " " or numbers > len(parts) / 2):
            return True
    return False


def _rectangle(body: list[Row], header: list[str], shown: str, delimiter: str | None) -> np.ndarray:
    """The body as a matrix. A row of another width may have shifted cells, so it is refused."""
    while header and not header[-1] and delimiter:
        header.pop()
    width = len(header)
    matrix = np.empty((len(body), width), dtype=object)
    for i, (line, row) in enumerate(body):
        if len(row) < width or (len(row) > width and _filled(row[width:])):
            remedy = (
                "Write NA for missing values, and put quotes round names with spaces."
                if delimiter == " "
                else f"Give every column a name and a cell, and put quotes round cells that hold {delimiter!r}."
            )
            if _splits_otherwise(row, width, delimiter):
                remedy = f"Check that its cells are separated by {delimiter!r}, as the header's are. {remedy}"
            raise InputError(
                f"{shown}, line {line}: {counted(len(row), 'cell')} under {counted(width, 'column name')}. {remedy}"
            )
        matrix[i] = row[:width]
    return matrix
