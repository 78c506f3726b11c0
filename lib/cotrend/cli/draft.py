"""Drafts a commented config for a user's own files, from what the reader finds in them."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cotrend.cli.draft_sets import set_lines
from cotrend.cli.yaml_text import bracketed, comment, quoted
from cotrend.config.loading import PLACEHOLDER
from cotrend.config.study import UNSAFE_IN_KEY
from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, Problems
from cotrend.inputs import grid, stock_synthesis
from cotrend.inputs.indices import clean_series, find_series
from cotrend.inputs.layout import read_table
from cotrend.inputs.names import error_column
from cotrend.inputs.table import Table
from cotrend.inputs.text import read_bytes
from cotrend.reconciliation.panel import FEWEST_VALUES

_HEAD = """\
# A cotrend study. Every key is described in cotrend's docs/config.md.
# Paths are relative to this folder. 'cotrend check' says how each file is read.

paper:
  title: Reconciling indices of relative abundance
  # id: MY-AW01
  # date: 2030-01-31
  # authors: [{name: Your name, affiliation: Your laboratory}]
  # species: {common: common name, scientific: Genus species}

surveys:
"""


@dataclass
class _Entry:
    key: str
    lines: list[str] = field(default_factory=list)
    left_out: str | None = None  # why the analysis cannot use it


def draft_config(folder: Path, files: list[Path]) -> str:
    entries: list[_Entry] = []
    notes, problems = list[str](), Problems()
    pairs = _jabba_pairs(files)
    for file in dict.fromkeys(file for file in files if file not in pairs.values()):
        with problems.collect():
            found, passed_over = _file_entries(folder, file, pairs.get(file))
            entries, notes = entries + found, notes + passed_over
    problems.raise_any()
    if not entries:
        raise InputError(f"found no index table or set file. {' '.join(notes)}")
    taken: set[str] = set()
    for entry in entries:
        stem = UNSAFE_IN_KEY.sub("_", entry.key[:30].strip(". ")) or "survey"
        if stem != entry.key:
            entry.lines.insert(0, f"label: {quoted(entry.key)}")
        entry.key = next(key for n in range(1, 9999) if (key := stem + f"_{n}" * (n > 1)).casefold() not in taken)
        taken.add(entry.key.casefold())
    blocks = ["\n    ".join([f"  {quoted(entry.key)}:", *entry.lines]) for entry in entries]
    return _HEAD + "\n".join([*blocks, *map(comment, notes)]) + "\n\n" + _analysis(entries)


def _relative(folder: Path, file: Path) -> str:
    """A relative path where the file is near the study, so that the two can move together."""
    target = file.resolve()
    near = target.is_relative_to(folder.resolve().parent)
    return quoted(Path(os.path.relpath(target, folder.resolve()) if near else target).as_posix())


def _jabba_pairs(files: list[Path]) -> dict[Path, Path]:
    """Each cpue file's se file, where the names differ only in those words."""
    by_name = {(file.parent, file.name.casefold()): file for file in files}
    pairs = {}
    for file in files:
        for word in ("cpue", "index", "indices"):
            partner = by_name.get((file.parent, re.sub(r"(?i)^se|(?<![a-z])se(?![a-z])", word, file.name).casefold()))
            if partner and partner != file:
                pairs[partner] = file
    if len(files) == 2 and files[1].stem.casefold() == "se":
        pairs[files[0]] = files[1]
    return pairs


def _file_entries(folder: Path, file: Path, se_file: Path | None) -> tuple[list[_Entry], list[str]]:
    data = read_bytes(file, str(file))
    sheets: list[Any] = list(grid.read_sheets(data, str(file))) if grid.is_spreadsheet(data) else []
    entries, notes = [], []
    for sheet in sheets if len(sheets) > 1 else [None]:
        settings = IndexReading(sheet=sheet, se_file=str(se_file) if se_file else None)
        source = [f"sheet: {quoted(sheet)}"] if sheet else []
        source += [f"se_file: {_relative(folder, se_file)}"] if se_file else []
        try:
            is_model_file = stock_synthesis.read_fleets(file, str(file), settings)
            table = None if is_model_file else read_table(file, str(file), settings)
            if table is not None and table.role("total_length", {}) is not None:
                notes.append(
                    f"{file.name} looks like lengths. Add it to its survey as 'lengths: "
                    f"{{file: {_relative(folder, file)}}}'."
                )
            elif table is not None and _holds_sets(table):
                lines = [f"sets: {_relative(folder, file)}", *source, *set_lines(table)]
                entries.append(_Entry(sheet or file.stem, lines))
            else:
                entries += _index_entries(file, settings, [f"index: {_relative(folder, file)}", *source])
        except InputError as error:
            if sheet is None:
                raise
            notes.append(f"Passed over: {error}")
    return entries, notes


def _holds_sets(table: Table) -> bool:
    """Sets repeat their years, or have dates, and come with no CVs."""
    if any(error and (error[0] != "se" or not error[1]) for error in map(error_column, table.header)):
        return False
    year = table.role("year", {})
    if year is None:
        return table.role("date", {}) is not None
    is_long_index = table.role("survey", {}) is not None and table.role("index", {}) is not None
    return table.find("catch") is not None or (len(set(table.columns[year])) < 0.8 * len(table) and not is_long_index)


def _index_entries(file: Path, settings: IndexReading, source: list[str]) -> list[_Entry]:
    entries = []
    try:
        found = find_series(Path(), str(file), settings)
    except InputError as error:
        if "columns: {index: NAME}" not in str(error) or settings.sheet:
            raise
        return [_Entry(file.stem, [*source, f"columns: {{index: {PLACEHOLDER}}}  {comment(str(error))}"])]
    for name, series in found.items():
        entry = _Entry(name or settings.sheet or file.stem, [*source, *[f"name: {quoted(name)}"] * bool(name)])
        if series.problem:
            continue
        if series.error is None:
            entry.lines.append(
                f"cv: {PLACEHOLDER}  # the file has no CVs for this survey: give one for all years, such as 0.3"
            )
        try:
            table, reading = clean_series(
                series, settings.model_copy(update={"cv": 0.3 if series.error is None else None})
            )
        except InputError as error:
            entry.lines += [comment(f"To settle: {problem}") for problem in error.problems]
        else:
            if table.empty:
                continue
            if series.kind == "se" and reading.uncertainty:
                entry.lines.append(
                    "# se_scale: log  # if its SE is of the log index; otherwise it is read as the index's own"
                )
            if len(table) < FEWEST_VALUES or table["index"].nunique() == 1:
                entry.left_out = "has under three values or no variation"
        entries.append(entry)
    return entries


def _analysis(entries: list[_Entry]) -> str:
    usable = [entry.key for entry in entries if not entry.left_out]
    lines = [
        "analyses:",
        "  main:",
        *(f"    {comment(f'Left out: {entry.key} {entry.left_out}.')}" for entry in entries if entry.left_out),
        f"    surveys: {bracketed(usable)}",
        "    constants: auto",
        "    # years: [1990, 2020]  # default: the first to the last year with data",
        "    compare: [consensus]  # also: hierarchical, state_space, drift",
        "    export: consensus",
    ]
    if len(usable) < 2:
        lines = ["# With two or more surveys, this would reconcile them:", *(f"# {line}" for line in lines)]
    return "\n".join(lines) + "\n"
