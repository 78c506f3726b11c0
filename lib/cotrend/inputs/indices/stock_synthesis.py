"""The index section of a Stock Synthesis 3.30 data file, read from a whole file or on its own."""

from __future__ import annotations

import re
from collections import Counter, deque
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cotrend.errors import InputError
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table
from cotrend.inputs.files.tables import is_text
from cotrend.inputs.indices.series import Series
from cotrend.settings import FileFormat
from cotrend.storage.text_files import decode, read_bytes

Token = tuple[int, str]  # with its line
_TERMINATOR = re.compile(rb"(?<!\S)-9999(\.0*)?([ \t]+-?[\d.]+){4}(?!\S)")
_RECRUITMENT = "recruitment deviations"
_NOT_ABUNDANCE = {2: "fishing effort", 31: _RECRUITMENT, 35: "a deviation vector", 36: _RECRUITMENT}


@dataclass(frozen=True)
class _Model:
    span: tuple[float, float] = (-np.inf, np.inf)
    names: list[str] = field(default_factory=list)
    months: float = 12  # in one of its years


def read_fleets(path: Path, shown: str, options: FileFormat) -> dict[str, Series]:
    """Each fleet with index data, by name or else by number. Empty for any other kind of file."""
    data = read_bytes(path, shown)
    if not (is_text(data) and _TERMINATOR.search(data.replace(b"\0", b"").replace(b"\r", b"\n"))):
        return {}
    text, _ = decode(data, shown, options.encoding)
    lines = [(i, words) for i, line in enumerate(text.split("\n"), 1) if (words := line.split("#")[0].split())]
    if not (lines and cells.is_number(lines[0][1][0])):
        return {}
    tokens = deque((i, word) for i, words in lines for word in words)
    top = [cells.number(word, ".") or 0 for word in lines[0][1][:2]]
    model = _preamble(tokens, shown) if len(lines[0][1]) <= 2 or 100 < top[0] <= top[1] else _Model()
    # The fleets' units and error types have three numbers each, or four in later versions.
    count = len(model.names) or next((i for i, (_, words) in enumerate(lines) if len(words) >= 5), 0)
    setup = {}
    for _ in range(count):
        fleet, units, error = _take(tokens, 3, shown)
        setup[int(fleet)] = units, error
        if tokens and tokens[0][1] in ("0", "1"):  # no later fleet or year is written so
            tokens.popleft()
    rows: dict[int, list[tuple[int, list[float]]]] = {}
    for line, values in _until_terminator(tokens, shown, "index observations"):
        if setup and abs(values[2]) not in setup:
            raise InputError(f"{shown}, line {line}: fleet {values[2]:g} has no units and error type. Add its line.")
        rows.setdefault(int(abs(values[2])), []).append((line, values))
    if not rows:
        raise InputError(f"{shown}: this Stock Synthesis file has no index observations. Use another file.")
    return {
        model.names[number - 1] if 0 < number <= len(model.names) else str(number): _fleet(
            number, rows[number], setup.get(number), model, shown, options
        )
        for number in sorted(rows)
    }


def _preamble(tokens: deque[Token], shown: str) -> _Model:
    """Stock Synthesis reads tokens, and so cares nothing for line ends."""
    first, last, seasons = _take(tokens, 3, shown)
    months = sum(_take(tokens, int(seasons), shown))
    names = []
    for _ in range(int(_take(tokens, 6, shown)[-1])):  # subseasons, spawning month, sexes, ages, areas, fleets
        _take(tokens, 5, shown)
        names.append(tokens.popleft()[1] if tokens else "")
    _until_terminator(tokens, shown, "catches")
    return _Model((first, last), names, months)


def _until_terminator(tokens: deque[Token], shown: str, what: str) -> list[tuple[int, list[float]]]:
    rows: list[tuple[int, list[float]]] = []
    while len(tokens) >= 5:
        line, values = tokens[0][0], _take(tokens, 5, shown)
        if values[0] == -9999:
            return rows
        if -9999 in values:
            raise InputError(
                f"{shown}, line {line}: the {what} do not come in fives. Find the row that lacks a number."
            )
        rows.append((line, values))
    raise InputError(f"{shown}: no -9999 line ends the {what}. Check that this is a Stock Synthesis 3.30 data file.")


def _take(tokens: deque[Token], count: int, shown: str) -> list[float]:
    values = []
    for _ in range(count):
        line, word = tokens.popleft() if tokens else (0, "")
        if "," in word or (value := cells.number(word, ".")) is None:
            raise InputError(
                f"{shown}, {f'line {line}' if line else 'at its end'}: expected a number here in a Stock Synthesis "
                f"3.30 data file, and not '{word}'. Correct it."
            )
        values.append(value)
    return values


def _fleet(
    number: int,
    rows: list[tuple[int, list[float]]],
    setup: tuple[float, float] | None,
    model: _Model,
    shown: str,
    options: FileFormat,
) -> Series:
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
        elif not model.span[0] <= year <= model.span[1]:
            left_out["outside the model's years"] += 1
        else:
            if month < 0:
                problem = f"{shown}, line {line}: a super-period spans several years. Enter annual values instead."
            kept.append((year, obs, se, month))
            lines.append(line)
    columns = list(np.array(kept, dtype=object).reshape(-1, 4).T)
    table = Table(shown, ["year", str(number), "se", "month"], columns, np.array(lines), options, [], " ")
    doubts = [] if setup else ["The file gives no error type, so its se was read as being on the log scale."]
    if abs(model.months - 12) > 0.1:
        doubts.append(
            f"This model's years are {model.months:g} months long, so they are not calendar years. They were read as "
            "years all the same. Reconcile it only with indices on that same time scale."
        )
    kind = "se_natural" if error == -1 else "se_log"
    return Series(table, 0, 1, 2, kind, dict(left_out), warnings=tuple(doubts), problem=problem)
