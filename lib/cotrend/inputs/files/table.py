"""A table of raw cells, whose columns are read as numbers or levels on request."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cotrend.errors import InputError, listing, suggestion
from cotrend.inputs.files import cells, dates
from cotrend.inputs.files.cells import Cell
from cotrend.inputs.files.column_names import ROW_NAMES, SYNONYMS
from cotrend.inputs.files.raw_rows import typed
from cotrend.numerics.arrays import Array
from cotrend.settings import FileFormat

FRAME = "frame"
_UNIT = re.compile(r"\s*[(\[].*[)\]]$|[ _]?(cm|mm)$", re.IGNORECASE)


def first_alike(keys: Array) -> Array:
    """For each row, the first that has its key."""
    _, first, group = np.unique(pd.factorize(keys)[0], return_index=True, return_inverse=True)
    return first[group]


@dataclass
class Table:
    shown: str
    header: list[str]
    columns: list[Array]
    lines: Array
    options: FileFormat
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    whole: Table | None = None  # the table that this is a part of, for evidence about its conventions
    units: dict[int, str] = field(default_factory=dict)  # from a row under the header, by column
    doubts: list[str] = field(default_factory=list)  # unlike notes, these can change a number
    files: Array | None = None  # each row's, where there are several
    sources: dict[str, Table] = field(default_factory=dict)  # those files' own tables
    gaps: dict[str, str] = field(default_factory=dict)  # the columns that those files do not share, and how
    computed: frozenset[str] = frozenset()  # the columns that are not the file's

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, options: FileFormat) -> Table:
        columns = []
        for _, column in frame.items():
            if column.dtype in (np.float64, np.int64) and np.isfinite(column.to_numpy()).all():
                columns.append(column.to_numpy(float).astype(object))
                continue
            codes, values = pd.factorize(column.astype(object))
            plain = [typed(value.item() if isinstance(value, np.generic) else value) for value in values]
            columns.append(np.array([*plain, ""], dtype=object)[codes])
        header = [str(name) for name in frame.columns]
        return cls("the table", header, columns, np.arange(1, len(frame) + 1), options, [], FRAME)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def data_columns(self) -> list[int]:
        """All but R's row names, and those that only some of the files have."""
        is_row_names = cells.header_key(self.header[0]) in ROW_NAMES
        return [i for i, title in enumerate(self.header) if title not in self.gaps and not (i == 0 and is_row_names)]

    def take(self, rows: Array | slice) -> Table:
        """Some of the rows. Notes made on them still reach this table."""
        columns = [column[rows] for column in self.columns]
        files = None if self.files is None else self.files[rows]
        return replace(self, columns=columns, lines=self.lines[rows], files=files, whole=self.whole or self)

    def with_column(self, name: str, values: Array) -> Table:
        """A computed column, in the place of any of its name. The file's units and codes for no value are not its."""
        at = len(self.header) if (old := self.find(name)) is None else old
        header = [*self.header, name] if old is None else self.header
        columns = [*self.columns[:at], values, *self.columns[at + 1 :]]
        units = {i: unit for i, unit in self.units.items() if i != at}
        return replace(self, header=header, columns=columns, units=units, computed=self.computed | {header[at]})

    def by_file(self) -> Iterator[Table]:
        """Each file's rows in turn. One file says nothing of another's decimal mark or order of dates."""
        assert self.files is not None
        starts = [0, *(np.flatnonzero(self.files[1:] != self.files[:-1]) + 1).tolist(), len(self)]
        for start, end in itertools.pairwise(starts):
            source = self.sources[self.files[start]] if len(self) else self
            part = self.take(slice(start, end))
            yield replace(part, shown=source.shown, delimiter=source.delimiter, files=None, whole=source)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, text: str) -> None:
        if text not in self.doubts:
            self.doubts.append(text)

    def groups(self, columns: list[int]) -> Array:
        """A number for each row, from 0, that is the same for rows that are alike in these columns."""
        found = np.zeros(len(self), dtype=np.int64)
        for column in columns:
            codes, values = pd.factorize(self.columns[column])
            if self.files is not None:  # a spreadsheet's 7.0 is a text file's 7
                codes = pd.factorize(np.array([cells.level_key(cell) for cell in values], dtype=object))[0][codes]
            found, distinct = pd.factorize(found * len(values) + codes)
            if len(distinct) == len(self):
                break
        return found

    def heading(self, column: int) -> str:
        """The column's name, with any unit that stands under it."""
        return f"{self.header[column]} {self.units.get(column, '')}".strip()

    # Finding columns

    def find(self, name: str) -> int | None:
        spellings: list[Callable[[str], str]] = [str, lambda word: cells.text(word).casefold(), cells.header_key]
        for spell in spellings:
            found = [i for i, title in enumerate(self.header) if title and spell(title) == spell(name)]
            if len(found) > 1:
                raise self.error(f"{len(found)} columns are named '{name}'. Rename all but one.")
            if found:
                return self._in_every_file(found[0])
        return None

    def _in_every_file(self, column: int) -> int:
        if fault := self.gaps.get(self.header[column]):
            raise self.error(f"column '{self.header[column]}' {fault}. Make it the same in every file.")
        return column

    def named(self, name: str, key: str) -> int:
        """The column that config key `key` names."""
        if (column := self.find(name)) is None:
            raise self.error(f"there is no column '{name}', which '{key}' names. {suggestion(name, self.header)}")
        return column

    def role(self, role: str, chosen: Mapping[Any, str]) -> int | None:
        """The column for a role: the one chosen in the config, else the one with a usual name."""
        if role in chosen:
            return self.named(chosen[role], f"columns.{role}")
        if (exact := self.find(role)) is not None:
            return exact
        usual = SYNONYMS[role]
        found = [i for i, title in enumerate(self.header) if cells.header_key(_UNIT.sub("", title)) in usual]
        if len(found) > 1:
            raise self.error(
                f"any of the columns {listing(self.header[i] for i in found)} could be the {role}. "
                f"Choose with 'columns: {{{role}: NAME}}'."
            )
        return self._in_every_file(found[0]) if found else None

    def required(self, role: str, chosen: Mapping[Any, str]) -> int:
        if (column := self.role(role, chosen)) is None:
            raise self.error(
                f"there is no {role} column among {listing(filter(None, self.header), 40)}. "
                f"Add one, or name it with 'columns: {{{role}: NAME}}'."
            )
        return column

    # Reporting

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.shown}: {problem}")

    def place(self, row: int | np.integer[Any]) -> str:
        place = f"{'row' if self.delimiter in (None, FRAME) else 'line'} {self.lines[row]}"
        return place if self.files is None else f"{place} of {self.files[row]}"

    @property
    def labels(self) -> Array:
        """Each row's line or row number, after its file's name where there are several."""
        return self.lines if self.files is None else self.files + ":" + self.lines.astype(str).astype(object)

    def as_missing(self, column: int, codes: Iterable[object]) -> str:
        """The config's `missing` with these codes added. They are kept to this column if another holds them too."""
        given, whole = self.options.missing, self.whole or self
        new = [f"{code:.0f}" if isinstance(code, float) and code.is_integer() else str(code) for code in codes]
        keys = set(map(cells.level_key, new))
        others = (each for i, each in enumerate(whole.columns) if i != column)
        is_real = any(cells.level_key(cell) in keys for each in others for cell in pd.unique(each))
        lists = dict(given) if isinstance(given, dict) else {"*": given} if given else {}
        name = self.header[column] if is_real or isinstance(given, dict) else "*"
        lists[name] = [*lists.get(name, []), *new]
        shown = {key: f"[{', '.join(map(cells.quoted, each))}]" for key, each in lists.items()}
        by_column = ", ".join(f"{cells.quoted(key)}: {each}" for key, each in shown.items())
        return f"'missing: {shown['*'] if list(shown) == ['*'] else f'{{{by_column}}}'}'"

    def refuse(self, bad: Array, column: int, problem: str) -> None:
        """Stops if any row is bad, naming the first few. `problem` follows the cell's text."""
        rows = np.flatnonzero(bad)
        if len(rows):
            cell = cells.text(self.columns[column][rows[0]])[:40]
            places = listing([*map(self.place, rows[1:6]), *rows[6:]], 5)
            others = f" The same holds for {places}." if len(rows) > 1 else ""
            raise InputError(
                f"{self.shown}, {self.place(rows[0])}, column '{self.header[column]}': "
                f"{repr(cell) if cell else 'the empty cell'} {problem}{others}"
            )

    # Reading columns

    def _declared(self, column: int) -> list[str]:
        given, own = self.options.missing, cells.header_key(self.header[column])
        if self.header[column] in self.computed:
            return []
        if not isinstance(given, dict):
            return given
        return [code for name, codes in given.items() if name == "*" or cells.header_key(name) == own for code in codes]

    def declared_numbers(self, column: int) -> list[float]:
        return [number for code in self._declared(column) if (number := cells.number(code, ".")) is not None]

    def distinct(self, column: int) -> tuple[Array, list[Cell | None]]:
        """Each row's position among the column's distinct cells, and those cells, None where missing."""
        codes, values = pd.factorize(self.columns[column])
        declared = {cells.level_key(code) for code in self._declared(column)}
        if not declared and set(map(type, values)) == {float} and not np.isnan(values.astype(float)).any():
            return codes, values.tolist()
        missing = [cells.is_missing(cell) or (declared and cells.level_key(cell) in declared) for cell in values]
        return codes, [None if is_missing else cell for cell, is_missing in zip(values, missing, strict=True)]

    def unmarked(self, column: int, codes: Array, values: list[Cell | None]) -> list[Cell | None]:
        """Distinct cells without their footnote marks. A letter on most of a column is a unit or a code, and stays."""
        bare = [None if cell is None else cells.without_footnote(cell) for cell in values]
        marked = np.array([a is not b for a, b in zip(bare, values, strict=True)], dtype=bool)
        lettered = marked & np.array([str(cell).rstrip()[-1:] in tuple("abcd") for cell in values], dtype=bool)
        if not marked.any() or lettered[codes].mean() > 0.5:
            return values
        rows = np.flatnonzero(marked[codes])
        shown = listing((f"'{cells.text(self.columns[column][row])}' ({self.place(row)})" for row in rows), 4)
        self.note(f"In column '{self.header[column]}', footnote marks were passed over: {shown}.")
        return bare

    def durations(self, column: int) -> Array:
        """Numbers, or hours where the column is written as times."""
        codes, values = self.distinct(column)
        hours = np.array([None if cell is None else dates.hours(cell) for cell in values], dtype=float)
        if np.isnan(hours).all():
            return self.numbers(column)
        other = np.isnan(hours) & np.array([cell is not None for cell in values])
        self.refuse(other[codes], column, "is not written as h:mm, as others in its column are. Write them all alike.")
        self.note(f"Column '{self.header[column]}' was read as hours and minutes, and is used in hours.")
        return hours[codes]

    def numbers(self, column: int, percent: bool = False) -> Array:
        """The column's values, NaN where missing. With `percent`, '25%' is 0.25."""
        if self.files is not None:
            return np.concatenate([part.numbers(column, percent) for part in self.by_file()])
        all_floats = not self.options.missing and all(type(cell) is float for cell in self.columns[column])
        if all_floats and np.isfinite(parsed := self.columns[column].astype(float)).all():  # nothing to interpret
            return parsed
        codes, values = self.distinct(column)
        self._doubt_text(column, codes, values)
        values, scale = self.unmarked(column, codes, values), np.ones(len(values))
        for i, cell in enumerate(values):
            if percent and isinstance(cell, str) and cell.strip().endswith("%"):
                values[i], scale[i] = cell.strip()[:-1], 100
        readings = {mark: [None if cell is None else cells.number(cell, mark) for cell in values] for mark in ".,"}
        mark = self.options.decimal or self._decimal_mark(column, codes, readings["."], readings[","])
        parsed = np.array(readings[mark], dtype=float)
        self.refuse(
            np.array([str(cell).startswith("=") for cell in values], dtype=bool)[codes],
            column,
            "is a formula with no stored result. Open the file in a spreadsheet program and save it again.",
        )
        self.refuse(
            (~np.isfinite(parsed) & np.array([cell is not None for cell in values], dtype=bool))[codes],
            column,
            f"is not a number (with '{mark}' as the decimal mark). Correct it, or list it under 'missing' "
            "if it stands for no value.",
        )
        parsed[np.isin(parsed, self.declared_numbers(column))] = np.nan
        return (parsed / scale)[codes]

    def _doubt_text(self, column: int, codes: Array, values: list[Cell | None]) -> None:
        """An xls file does not tell that the last digit of a text is a raised footnote mark."""
        if self.delimiter is None:
            as_text = np.array([isinstance(cell, str) and cells.is_number(cell) for cell in values], dtype=bool)[codes]
            if 0 < as_text.sum() < np.array([isinstance(cell, float) for cell in values])[codes].sum() / 2:
                self.doubt(
                    f"In {self.shown}, column '{self.header[column]}' has text among its numbers, which may end in a "
                    f"raised footnote mark: {listing(map(self.place, np.flatnonzero(as_text)), 5)}. "
                    "Retype them as numbers."
                )

    def _decimal_mark(self, column: int, codes: Array, point: list[Any], comma: list[Any]) -> str:
        """The decimal mark, where the file shows it. 1,234 and 1.234 alone show nothing."""
        by_point, by_comma = np.array(point, dtype=float), np.array(comma, dtype=float)
        valid = {".": ~np.isnan(by_point), ",": ~np.isnan(by_comma)}
        unclear = valid["."] & valid[","] & (by_point != by_comma)
        votes = {mark: int((valid[mark] & ~valid[other]).sum()) for mark, other in (".,", ",.")}
        if not unclear.any():
            return max(votes, key=lambda mark: votes[mark])
        marks = {mark for mark, count in votes.items() if count} or (self.whole or self)._marks_in_use()
        if not marks and self.delimiter != ";" and (abs(by_point) < abs(by_comma))[unclear].all():
            marks = {"."}
        remedy = "could be read with either decimal mark. Set 'decimal: \".\"' or 'decimal: \",\"'."
        if len(marks) != 1:
            self.refuse(unclear[codes], column, remedy)
        mark = marks.pop()
        chosen, other = (abs(by_point), abs(by_comma)) if mark == "." else (abs(by_comma), abs(by_point))
        clear = chosen[valid[mark] & ~unclear & (chosen > 0)]
        if len(clear):
            # Neither a lone 1.234 among 0,9 and 1,1, nor a lone 1.200 among 800 and 950, is what it seems.
            odd = (chosen > other) & (chosen / 50 > clear.max()) if votes[mark] else chosen < clear.min() / 50
            self.refuse((unclear & odd)[codes], column, remedy)
        return mark

    def _marks_in_use(self) -> set[str]:
        marks = set()
        for column in self.columns:
            for cell in set(column[:5000]):
                word = cell.strip().rstrip("%") if isinstance(cell, str) else ""
                valid = [mark for mark in ".," if cells.number(word, mark) is not None]
                if len(valid) == 1:
                    marks.add(valid[0])
        return marks

    def levels(self, column: int) -> Array:
        """The column as text, None where missing, with one spelling for each level."""
        codes, values = self.distinct(column)
        counts = np.bincount(codes, minlength=len(values))
        present = [cell for cell in values if cell is not None]
        is_month = cells.header_key(self.header[column]) in SYNONYMS["month"] and all(map(cells.month, present))
        groups: dict[str, list[int]] = {}
        for i, cell in enumerate(values):
            if cell is not None:
                groups.setdefault(str(cells.month(cell)) if is_month else cells.level_key(cell), []).append(i)
        labels = np.full(len(values), None, dtype=object)
        merged = []
        for key, members in groups.items():
            usual = min(members, key=lambda i: (-counts[i], str(values[i])))
            labels[members] = key if key.lstrip("-").isdigit() else cells.text(values[usual] or "")
            if len(members) > 1:
                merged.append(" = ".join(sorted(f"'{values[i]}'" for i in members)))
        if merged:
            self.note(f"In column '{self.header[column]}', spellings were merged: {listing(merged, 5)}.")
        return labels[codes]
