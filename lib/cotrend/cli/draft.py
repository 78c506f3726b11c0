"""Drafts a commented config for a user's own files, from what the reader finds in them."""

from __future__ import annotations

import contextlib
import glob
import itertools
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from cotrend.cli.draft_datras import exchange_lines, find_exchange
from cotrend.cli.draft_sets import set_lines
from cotrend.cli.draft_shapes import Source, by_series, has_errors, holds_sets, joining_key, stacked_surveys, years_of
from cotrend.cli.yaml_text import bracketed, choice, comment
from cotrend.config.loading import PLACEHOLDER
from cotrend.config.study import UNSAFE_IN_KEY
from cotrend.config.survey import IndexReading
from cotrend.errors import InputError, Problems
from cotrend.inputs.files import cells
from cotrend.inputs.files.cells import quoted
from cotrend.inputs.files.column_names import is_species
from cotrend.inputs.files.table import Table
from cotrend.inputs.files.tables import read_table, table_names
from cotrend.inputs.indices import stock_synthesis
from cotrend.inputs.indices.model_output import with_known_columns
from cotrend.inputs.indices.reading import clean_series, dividing_column, find_series
from cotrend.inputs.indices.series import Series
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
    file: Path  # its first
    lines: list[str]
    left_out: str | None = None  # why the analysis cannot use it
    anchor: str = ""  # for later entries that share its lines


def draft_config(folder: Path, files: list[Path]) -> str:
    entries: list[_Entry] = []
    notes, problems = list[str](), Problems()
    pairs, exchange = _jabba_pairs(files), find_exchange(files)
    if exchange:
        place = [f"sets: {_files(folder, exchange.haul_files)}"]
        lengths = None if exchange.length_files == exchange.haul_files else _files(folder, exchange.length_files)
        for key, lines in exchange_lines(exchange, lengths).items():
            entries.append(_Entry(key, exchange.haul_files[0], place + lines))
    passed_over, sources = [*pairs.values(), *(exchange.files if exchange else ())], list[Source]()
    for file in dict.fromkeys(file for file in files if file not in passed_over):
        with problems.collect():
            sheets = table_names(file, str(file))
            for sheet in sheets if len(sheets) > 1 else [None]:
                try:
                    table = None if file in pairs else _records(file, sheet)
                    if table is None:
                        entries += _index_entries(folder, file, sheet, pairs.get(file))
                    else:
                        sources.append(Source([file], sheet, table))
                except InputError as error:
                    if sheet is None:
                        raise
                    notes.append(f"Passed over: {error}")
    entries += _survey_entries(folder, by_series(sources), notes, problems)
    entries.sort(key=lambda entry: files.index(entry.file))
    problems.raise_any()
    if not entries:
        raise InputError(f"found no index table or set file. {' '.join(notes)}")
    taken: set[str] = set()
    for entry in entries:
        stem = UNSAFE_IN_KEY.sub("_", entry.key[:30].strip(". ")) or "survey"
        if stem != entry.key:
            entry.lines.insert(0, f"label: {quoted(entry.key)}")
        keys = itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2)))
        entry.key = next(key for key in keys if key.casefold() not in taken)
        taken.add(entry.key.casefold())
    blocks = ["\n    ".join([f"  {quoted(entry.key)}:{entry.anchor}", *entry.lines]) for entry in entries]
    return _HEAD + "\n".join([*blocks, *map(comment, notes)]) + "\n\n" + _analysis(entries)


def _path(folder: Path, file: Path) -> str:
    """A relative path where the file is near the study, so that the two can move together."""
    target = file.resolve()
    near = target.is_relative_to(folder.resolve().parent)
    return Path(os.path.relpath(target, folder.resolve()) if near else target).as_posix()


def _files(folder: Path, files: list[Path]) -> str:
    """A pattern where one matches just these files, so that next year's file is found too."""
    names = sorted(_path(folder, file) for file in files)
    pieces = zip(*(re.split(r"(\d+)", name) for name in names), strict=False)
    pattern = re.sub(r"\*+", "*", "".join(glob.escape(each[0]) if len(set(each)) == 1 else "*" for each in pieces))
    matches = {
        Path(each).resolve() for each in glob.glob(os.path.normpath(Path(glob.escape(str(folder.resolve()))) / pattern))
    }
    if len(names) == 1:
        return quoted(names[0])
    return quoted(pattern) if matches == {file.resolve() for file in files} else bracketed(names)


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


def _records(file: Path, sheet: str | None) -> Table | None:
    """The table, unless it can only be one of indices."""
    settings = IndexReading(sheet=sheet)
    with contextlib.suppress(InputError):  # reading it as indices will say why
        if not stock_synthesis.read_fleets(file, str(file), settings):
            table = read_table(file, str(file), settings)
            is_undated = table.role("year", {}) is None and not has_errors(table) and not with_known_columns(table, {})
            is_of_animals = table.role("total_length", {}) is not None or any(map(is_species, table.header))
            if is_undated or holds_sets(table) or (is_of_animals and not has_errors(table)):
                return table
    return None


def _survey_entries(folder: Path, sources: list[Source], notes: list[str], problems: Problems) -> list[_Entry]:
    joins = {
        number: (catches, key)
        for number, sets in enumerate(sources)
        for catches in sources
        if catches is not sets
        and (any(map(is_species, catches.table.header)) or catches.table.role("total_length", {}) is None)
        if (key := joining_key(sets.table, catches.table))
    }
    entries = []
    for number, source in enumerate(sources):
        table, files = source.table, _files(folder, source.files)
        if any(source is catches for catches, _ in joins.values()):
            continue
        if table.role("total_length", {}) is not None and table.find("catch") is None:
            notes.append(
                f"{source.files[0].name} looks like lengths. Add it to its survey as 'lengths: {{file: {files}}}'."
            )
        elif holds_sets(table):
            lines, (catches, key) = [f"sets: {files}", *_sheet(source.sheet)], joins.get(number, (None, None))
            place = [f"file: {_files(folder, catches.files)}", *_sheet(catches.sheet)] if catches else []
            lines += set_lines(table, catches.table if catches else None, key, place)
            entries += _by_survey(source, number + 1, lines)
        else:
            with problems.collect():
                entries += _index_entries(folder, source.files[0], source.sheet, None)
    return entries


def _sheet(sheet: str | None) -> list[str]:
    return [f"sheet: {quoted(sheet)}"] if sheet else []


def _by_survey(source: Source, number: int, lines: list[str]) -> list[_Entry]:
    file = source.files[0]
    stem = re.sub(r"[\W_]*\d+", "", file.stem) if source.files[1:] else file.stem
    if not (found := stacked_surveys(source.table)):
        name = (source.sheet or "").strip("*_ -") or stem or "survey"
        return [_Entry(name, file, [*lines, "# where: {usable: Y}  # keeps only these rows"])]
    (column, surveys), years, entries = found, years_of(source.table), list[_Entry]()
    for level, rows in surveys.items():
        entries.append(_Entry(level, file, [*lines, f"where: {{{quoted(column)}: {quoted(level)}}}"]))
        if len(set(years[rows].tolist())) < FEWEST_VALUES:
            entries[-1].left_out = "has under three years"
        lines = [f"<<: *shared_{number}  # as for {entries[0].key}; a key written here takes the place of that one's"]
    entries[0].anchor = f" &shared_{number}"
    return entries


def _index_entries(folder: Path, file: Path, sheet: str | None, se_file: Path | None) -> list[_Entry]:
    settings = IndexReading(sheet=sheet, se_file=str(se_file) if se_file else None)
    source = [f"index: {_files(folder, [file])}", *_sheet(sheet)]
    source += [f"se_file: {_files(folder, [se_file])}"] if se_file else []
    try:
        found = find_series(Path(), str(file), settings)
    except InputError as error:
        if "se_match: position" in str(error):
            source.append(choice("se_match", "position, if the two files' columns are in the same order"))
            found = find_series(Path(), str(file), settings := settings.model_copy(update={"se_match": "position"}))
        elif "columns: {index: NAME}" in str(error) and not sheet:
            return [_Entry(file.stem, file, [*source, f"columns: {{index: {PLACEHOLDER}}}  {comment(str(error))}"])]
        else:
            raise
    entries: list[_Entry | None] = []
    for name, series in ((name, series) for name, series in found.items() if not series.problem):
        lines, table = [*source, f"name: {quoted(name)}"] if name else [*source], series.table
        column = dividing_column(table, series) if table.groups([series.year]).max() + 1 < len(table) else None
        if column is None:
            entries.append(_index_entry(_Entry(name or sheet or file.stem, file, lines), series, settings))
            continue
        title = table.header[column]
        for level in dict.fromkeys(map(cells.text, table.columns[column])):
            entry = _Entry(f"{name} {level}".strip(), file, [*lines, f"where: {{{quoted(title)}: {quoted(level)}}}"])
            entries.append(_index_entry(entry, series, settings.model_copy(update={"where": {title: [level]}})))
    return [entry for entry in entries if entry]


def _index_entry(entry: _Entry, series: Series, settings: IndexReading) -> _Entry | None:
    if series.error is None:
        entry.lines.append(choice("cv", "the file has no CVs for this survey: give one for all years, such as 0.3"))
    elif series.kind in ("se", "variance"):
        entry.lines.append(choice("se_scale", "log if the error is of the log index, or natural if in its units"))
    try:
        trial = {"cv": 0.3 if series.error is None else None}
        table, _ = clean_series(replace(series, unclear_scale=None), settings.model_copy(update=trial))
    except InputError as error:
        if "'season_year: first'" in str(error):
            entry.lines.append(choice("season_year", "first or last: the year that a season like 2001/02 stands for"))
        else:
            entry.lines += [comment(f"To settle: {problem}") for problem in error.problems]
        return entry
    if len(table) < FEWEST_VALUES or table["index"].nunique() == 1:
        entry.left_out = "has under three values or no variation"
    return None if table.empty else entry


def _analysis(entries: list[_Entry]) -> str:
    usable = [entry.key for entry in entries if not entry.left_out]
    lines = [
        "analyses:",
        "  main:",
        *(f"    {comment(f'Left out: {entry.key} {entry.left_out}.')}" for entry in entries if entry.left_out),
        f"    surveys: {bracketed(usable)}",
        "    constants: auto",
        "    # years: [1990, 2020]  # default: the first to the last year with data",
        "    methods: [consensus, dfa]  # also: hierarchical, state_space, drift",
        "    sampler: fast  # for the consensus",
        "    export: {method: consensus, se: effective}  # allows for errors that years share; see docs/assessment.md",
    ]
    if len(usable) < 2:
        lines = ["# With two or more surveys, this would reconcile them:", *(f"# {line}" for line in lines)]
    return "\n".join(lines) + "\n"
