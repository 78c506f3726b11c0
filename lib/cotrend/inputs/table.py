"""A table of raw cells, whose columns are read as numbers, years, levels or dates on request."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from cotrend import limits
from cotrend.arrays import Array
from cotrend.config.base import FileFormat
from cotrend.errors import InputError, counted, listing, suggestion
from cotrend.inputs import cells
from cotrend.inputs.cells import Cell
from cotrend.inputs.grid import typed
from cotrend.inputs.names import SYNONYMS

FRAME = "frame"
_UNIT = re.compile(r"\s*[(\[].*[)\]]$|[ _]?(cm|mm)$", re.IGNORECASE)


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

    def take(self, rows: Array) -> Table:
        """Some of the rows. Notes made on them still reach this table."""
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows], whole=self.whole or self)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def heading(self, column: int) -> str:
        """The column's name, with any unit that stands under it."""
        return f"{self.header[column]} {self.units.get(column, '')}".strip()

    # Finding columns

    def find(self, name: str) -> int | None:
        spellings: list[Callable[[str], str]] = [str, lambda word: cells.text(word).casefold(), cells.header_key]
        for spell in spellings:
            found = [i for i, title in enumerate(self.header) if title and spell(title) == spell(name)]
            if len(found) > 1:
                raise InputError(f"{self.shown}: {len(found)} columns are named '{name}'. Rename all but one.")
            if found:
                return found[0]
        return None

    def named(self, name: str, key: str) -> int:
        """The column that config key `key` names."""
        if (column := self.find(name)) is None:
            raise InputError(
                f"{self.shown}: there is no column '{name}', which '{key}' names. {suggestion(name, self.header)}"
            )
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
            raise InputError(
                f"{self.shown}: any of the columns {listing(self.header[i] for i in found)} could be the {role}. "
                f"Choose with 'columns: {{{role}: NAME}}'."
            )
        return found[0] if found else None

    def required(self, role: str, chosen: Mapping[Any, str]) -> int:
        if (column := self.role(role, chosen)) is None:
            raise InputError(
                f"{self.shown}: there is no {role} column among {listing(filter(None, self.header), 40)}. "
                f"Add one, or name it with 'columns: {{{role}: NAME}}'."
            )
        return column

    # Reporting

    def place(self, row: int) -> str:
        return f"{'row' if self.delimiter in (None, FRAME) else 'line'} {self.lines[row]}"

    def refuse(self, bad: Array, column: int, problem: str) -> None:
        """Stops if any row is bad, naming the first few. `problem` follows the cell's text."""
        rows = np.flatnonzero(bad)
        if len(rows):
            cell = cells.text(self.columns[column][rows[0]])[:40]
            others = f" The same holds for {listing(map(self.place, rows[1:]), 5)}." if len(rows) > 1 else ""
            raise InputError(
                f"{self.shown}, {self.place(rows[0])}, column '{self.header[column]}': "
                f"{repr(cell) if cell else 'the empty cell'} {problem}{others}"
            )

    # Reading columns

    def distinct(self, column: int) -> tuple[Array, list[Cell | None]]:
        """Each row's position among the column's distinct cells, and those cells, None where missing."""
        codes, values = pd.factorize(self.columns[column])
        declared = {cells.level_key(code) for code in self.options.missing}
        return codes, [
            None if cells.is_missing(cell) or (declared and cells.level_key(cell) in declared) else cell
            for cell in values
        ]

    def numbers(self, column: int, percent: bool = False) -> Array:
        """The column's values, NaN where missing. With `percent`, '25%' is 0.25."""
        all_floats = not self.options.missing and all(type(cell) is float for cell in self.columns[column])
        if all_floats and np.isfinite(parsed := self.columns[column].astype(float)).all():  # nothing to interpret
            return parsed
        codes, values = self.distinct(column)
        scale = np.ones(len(values))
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
        declared = [cells.number(code, ".") for code in self.options.missing]
        parsed[np.isin(parsed, [code for code in declared if code is not None])] = np.nan
        return (parsed / scale)[codes]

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
            odd = (chosen > other) & (chosen > 50 * clear.max()) if votes[mark] else 50 * chosen < clear.min()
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

    def years(self, column: int) -> Array:
        """Whole years, NaN where missing."""
        codes, values = self.distinct(column)
        words = ["nan" if cell is None else cells.level_key(cell) for cell in values]
        words = [re.sub(r"^([12])[,. ](\d{3})$|[.,]0+$", r"\1\2", word) for word in words]
        years = np.array([float(word) if re.fullmatch(r"nan|\d{1,9}", word, re.ASCII) else -1 for word in words])
        first = 0 if self.delimiter == FRAME else limits.FIRST_YEAR
        self.refuse(
            ((years < first) | (years > limits.LAST_YEAR))[codes],
            column,
            f"is not a year from {first} to {limits.LAST_YEAR}. Write it with four digits.",
        )
        return years[codes]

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

    def calendar(self, column: int) -> dict[str, Array]:
        """The year, month and day_of_year of a date column, NaN where missing."""
        codes, values = self.distinct(column)
        readings = [None if cell is None else cells.dates(cell) for cell in values]
        remedy = "Write it as 2019-06-30, with a four-digit year."
        self.refuse(np.array([each == {} for each in readings], dtype=bool)[codes], column, f"is not a date. {remedy}")
        order = self.options.date_order or self._date_order(column, codes, readings)
        found = [each and (each.get("any") or each.get(order)) for each in readings]
        wrong = np.array([bool(each) and not date for each, date in zip(readings, found, strict=True)], dtype=bool)
        self.refuse(wrong[codes], column, f"is not a date in {order} order, as the others are. {remedy}")
        parts = np.array(
            [(d.year, d.month, d.timetuple().tm_yday) if d else [np.nan] * 3 for d in found], float
        ).reshape(-1, 3)
        odd = (parts[:, 0] < limits.FIRST_YEAR) | (parts[:, 0] > limits.LAST_YEAR)
        self.refuse(odd[codes], column, f"has an impossible year. {remedy}")
        return dict(zip(("year", "month", "day_of_year"), parts[codes].T, strict=True))

    def _date_order(self, column: int, codes: Array, readings: list[Any]) -> str:
        shown = [order for each in readings if each and len(each) == 1 for order in each if order != "any"]
        if shown:
            order = max(sorted(set(shown)), key=shown.count)
            self.note(f"Dates were read in {order} order, which {counted(shown.count(order), 'date')} required.")
            return order
        unclear = np.array([bool(each) and len(set(each.values())) > 1 for each in readings], dtype=bool)
        self.refuse(unclear[codes], column, "could have the day or the month first. Set 'date_order' to dmy or mdy.")
        return "dmy"
