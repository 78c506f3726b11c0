"""The index section of a Stock Synthesis 3.30 data file, read from a whole file or on its own."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cotrend.config.base import FileFormat
from cotrend.errors import InputError
from cotrend.inputs import cells, grid
from cotrend.inputs.table import Table
from cotrend.inputs.text import decode, read_bytes

Line = tuple[int, list[str]]
_TERMINATOR = re.compile(rb"(?m)^[ \t]*-9999(\.0*)?([ \t]+-?[\d.]+){4}[ \t]*(#.*)?$")
_NOT_ABUNDANCE = {
    2: "fishing effort",
    31: "recruitment deviations",
    35: "a deviation vector",
    36: "recruitment deviations",
}


@dataclass(frozen=True)
class Fleet:
    table: Table  # year, obs, se
    kind: str
    left_out: dict[str, int]
    notes: tuple[str, ...]
    problem: str | None


def read_fleets(path: Path, shown: str, options: FileFormat) -> dict[str, Fleet]:
    """Each fleet with index data, by name or else by number. Empty for any other kind of file."""
    data = read_bytes(path, shown)
    if grid.is_spreadsheet(data) or not _TERMINATOR.search(data.replace(b"\0", b"").replace(b"\r", b"\n")):
        return {}
    text, _ = decode(data, shown, options.encoding)
    lines = [(i, words) for i, line in enumerate(text.split("\n"), 1) if (words := line.split("#")[0].split())]
    if not cells.is_number(lines[0][1][0]):
        return {}
    names: list[str] = []
    span = (-np.inf, np.inf)
    if len(lines[0][1]) == 1:  # a whole file starts with the model's first and last year
        span = (_values(lines[0], 1, shown)[0], _values(lines[1], 1, shown)[0])
        preamble, lines = _until_terminator(lines, shown, "catches")
        names = [words[5] for _, words in preamble if len(words) >= 6 and not cells.is_number(words[5])]
    section, _ = _until_terminator(lines, shown, "index observations")
    count = len(names) or next((i for i, (_, words) in enumerate(section) if len(words) >= 5), 0)
    setup = {
        int(fleet): (units, error) for fleet, units, error in (_values(line, 3, shown) for line in section[:count])
    }
    rows: dict[int, list[tuple[int, list[float]]]] = {}
    for line in section[count:]:
        values = _values(line, 5, shown)
        if setup and abs(values[2]) not in setup:
            raise InputError(f"{shown}, line {line[0]}: fleet {values[2]:g} has no units and error type. Add its line.")
        rows.setdefault(int(abs(values[2])), []).append((line[0], values))
    if not rows:
        raise InputError(f"{shown}: this Stock Synthesis file has no index observations. Use another file.")
    return {
        names[number - 1] if number <= len(names) else str(number): _fleet(
            number, rows[number], setup.get(number), span, shown, options
        )
        for number in sorted(rows)
    }


def _until_terminator(lines: list[Line], shown: str, what: str) -> tuple[list[Line], list[Line]]:
    for i, (_, words) in enumerate(lines):
        if cells.number(words[0], ".") == -9999:
            return lines[:i], lines[i + 1 :]
    raise InputError(f"{shown}: no -9999 line ends the {what}. Check that this is a Stock Synthesis 3.30 data file.")


def _values(line: Line, count: int, shown: str) -> list[float]:
    values = [value for word in line[1][:count] if "," not in word and (value := cells.number(word, ".")) is not None]
    if len(values) < count:
        raise InputError(
            f"{shown}, line {line[0]}: expected {count} numbers here in a Stock Synthesis 3.30 data file. "
            "Correct the line."
        )
    return values


def _fleet(
    number: int,
    rows: list[tuple[int, list[float]]],
    setup: tuple[float, float] | None,
    span: tuple[float, float],
    shown: str,
    options: FileFormat,
) -> Fleet:
    units, error = setup or (0, 0)
    problem = None
    if units in _NOT_ABUNDANCE:
        problem = f"{shown}: fleet {number} measures {_NOT_ABUNDANCE[int(units)]}, not abundance. Leave it out."
    elif error < -1:
        problem = f"{shown}: fleet {number} has error type {error:g}, which cotrend does not know. Use a CSV table."
    left_out: Counter[str] = Counter()
    kept, lines = [], []
    for line, (year, month, fleet, obs, se) in rows:
        if year < 0 or fleet < 0:
            left_out[f"switched off by a negative {'year' if year < 0 else 'fleet'}"] += 1
        elif not span[0] <= year <= span[1]:
            left_out["outside the model's years"] += 1
        else:
            if month < 0:
                problem = f"{shown}, line {line}: a super-period spans several years. Enter annual values instead."
            kept.append((year, obs, se))
            lines.append(line)
    columns = list(np.array(kept, dtype=object).reshape(-1, 3).T)
    table = Table(shown, ["year", str(number), "se"], columns, np.array(lines), options, [], " ")
    notes = () if setup else ("The file gives no error type, so its se was read as being on the log scale.",)
    return Fleet(table, "se_natural" if error == -1 else "se_log", dict(left_out), notes, problem)
