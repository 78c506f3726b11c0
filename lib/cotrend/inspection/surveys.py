"""Reads a survey's files, and says what was understood of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cotrend.config.loading import Study
from cotrend.config.study import Reference
from cotrend.config.survey import IndexReading, Survey
from cotrend.errors import InputError, Problems, counted, listing
from cotrend.inputs.columns.selection import Reading
from cotrend.inputs.files import cells
from cotrend.inputs.indices.own_script import interpreter
from cotrend.inputs.indices.reading import find_series, pick, whole_index
from cotrend.inputs.indices.series import Series
from cotrend.inputs.sets.cleaned import keep_sets
from cotrend.inputs.sets.lengths import read_lengths
from cotrend.inputs.sets.reading import read_sets
from cotrend.inspection.digests import frame_digest, sets_digest
from cotrend.inspection.findings import FoundRows
from cotrend.reconciliation.panel import FEWEST_VALUES
from cotrend.standardization.checks_before_fitting import sound_samples
from cotrend.standardization.sample import Sample
from cotrend.storage.files import value_hash
from cotrend.storage.json_values import json_ready
from cotrend.storage.paths import cleaned_sets_file
from cotrend.storage.text_files import locate, read_bytes, shown_files
from cotrend.wording import rounded, year_list


def _found(file: str, lines: list[str], reading: Reading, used: int, unusable: Iterable[str] = ()) -> FoundRows:
    kept = min(used, reading.rows - sum(reading.left_out.values()))  # a row can count many animals
    lines = [*lines, f"rows used: {kept:,} of {reading.rows:,}"]
    lines += [f"left out: {counted(rows, 'row')}, {reason}" for reason, rows in reading.left_out.items()]
    lines += unusable
    if reading.uncertainty:
        lines.append(f"CVs were {reading.uncertainty}")
    lines += [f"note: {note}" for note in reading.notes]
    account = {key: getattr(reading, key) for key in ("rows", "left_out", "notes", "warnings", "uncertainty")}
    audit = json_ready({"findings": reading.findings, "records": reading.records})
    return FoundRows(file=file, description=lines, used=used, audit=audit, **account)


def inspect_script(folder: Path, survey: Survey, with_cautions: bool) -> FoundRows:
    for file in survey.files:
        read_bytes(locate(folder, file), file)
    missing = Problems()
    if with_cautions:
        with missing.collect():
            interpreter(str(survey.script))
    line = f"index from the script {survey.script}, with {listing(survey.inputs) or 'no inputs'}; not run now"
    return FoundRows(file=str(survey.script), description=[line], warnings=missing.found)


def inspect_lengths(folder: Path, survey: Survey) -> FoundRows:
    assert survey.lengths
    file, (animals, reading) = shown_files(survey.length_files), read_lengths(folder, survey.lengths)
    return replace(_found(file, [f"lengths from {file}"], reading, len(animals)), digest=frame_digest(animals))


class IndexFiles:
    """The study's finished indices. Surveys that read one file in one way share the work."""

    def __init__(self, study: Study) -> None:
        self._folder, self._surveys = study.folder, study.config.surveys
        self._read: dict[str, dict[str, Series]] = {}

    def _series(self, survey: Survey) -> dict[str, Series]:
        if (how := value_hash([survey.index, survey.only(IndexReading)])) not in self._read:
            self._read[how] = find_series(self._folder, str(survey.index), survey)
        return self._read[how]

    def inspect(self, key: str) -> FoundRows:
        def source(each: Survey) -> tuple[Any, ...]:
            return each.index, each.sheet, each.columns, each.where, each.years

        survey = self._surveys[key]
        file, series = str(survey.index), self._series(survey)
        table, reading = whole_index(pick(series, survey.name or key, file), survey, file)
        twins = [other for other, each in self._surveys.items() if source(each) == source(survey)]
        if "" in series and len(twins) > 1:
            raise InputError(
                f"{file}: it holds one unnamed series, which {', '.join(twins)} would all read. Name the "
                "column of survey names with 'columns: {survey: NAME}', or give each survey its own rows or columns."
            )
        reading.warnings += self._unread(key)
        columns = [f"columns: {listing(reading.columns)}"] if reading.columns else []
        lines = [f"index from {file}", *columns, f"years: {year_list(table['year'])}"]
        return replace(_found(file, lines, reading, len(table)), index=json_ready(dict(table.items())))

    def _unread(self, key: str) -> Iterator[str]:
        """A mistyped name in a long table makes a survey of its own, and its rows would go unnoticed."""
        survey = self._surveys[key]
        sharing = [
            name for name, each in self._surveys.items() if (each.index, each.sheet) == (survey.index, survey.sheet)
        ]
        read = {cells.level_key(self._surveys[other].name or other) for other in sharing}
        for name, series in self._series(survey).items() if key == sharing[0] else ():
            is_stray = 0 < len(series.table) < FEWEST_VALUES or cells.header_key(name) in map(cells.header_key, read)
            if series.table.whole and is_stray and cells.level_key(name) not in read:
                place = series.table.place(0)
                yield f"No survey reads '{name}' in {survey.index} ({place}). Correct the name if it is mistyped."


def inspect_reference(folder: Path, key: str, reference: Reference) -> FoundRows:
    """Only its values are drawn, so nothing about its CVs can matter."""
    file, lenient = reference.index, reference.model_copy(update={"cv": 1.0, "se_scale": "natural"})
    series = replace(pick(find_series(folder, file, lenient), reference.name or key, file), error=None)
    table, reading = whole_index(series, lenient, file)
    reading.uncertainty = None
    found = _found(file, [f"index from {file}", f"years: {year_list(table['year'])}"], reading, len(table))
    return replace(found, index=json_ready({name: table[name] for name in ("year", "index")}))


def inspect_sets(study: Study, key: str, with_cautions: bool) -> FoundRows:
    folder, survey = study.folder, study.config.surveys[key]
    assert survey.sets
    (sets, reading), file = read_sets(folder, survey.sets, survey), shown_files(survey.sets)
    if not with_cautions:  # `check` writes nothing
        keep_sets(folder / cleaned_sets_file(key, study.scope), sets)
    try:
        samples = sound_samples(sets, survey)
        sample, cautions = samples[survey.used], []
        if with_cautions:
            from cotrend.standardization.diagnostics.foreseen_cautions import foreseen  # scipy, which a run can skip

            cautions = foreseen(sets, samples, survey)
    except InputError as error:
        raise InputError(*(f"{file}: {problem}" for problem in error.problems)) from None
    unusable = [
        f"left out: {counted(each.sets, 'row')}, {each.reason}{f' ({listing(each.levels)})' if each.levels else ''}"
        for each in sample.left_out
    ]
    reading.warnings += [f"{caution} [{caution.code}]" for caution in cautions]
    lines = [f"sets from {file}", *_describe_sets(reading, sample)]
    if spatial := next((each for each in samples.values() if each.space), None):
        lines += _describe_space(spatial, survey)
    nominal = sample.by_year(sample.catch / sample.effort) / sample.by_year()
    caught = nominal > 0
    index = {"year": np.array(sample.years)[caught], "index": nominal[caught], "cv": np.ones(caught.sum())}
    catches = {"years": sample.by_year(), "catch": sample.catch, "effort": sample.effort}
    found = _found(file, lines, reading, len(sample.catch), unusable)
    return replace(found, digest=sets_digest(sets), catch_digest=frame_digest(catches), index=json_ready(index))


def _describe_sets(reading: Reading, sample: Sample) -> Iterator[str]:
    if join := reading.join:
        yield (
            f"catches from {join.file}: {counted(join.rows, 'row')} joined to {counted(join.sets, 'set')}, "
            f"of which {join.caught:,} have a catch; total catch {rounded(join.total, 8)}"
        )
    yield f"years: {year_list(sample.years)}"
    if factors := [f"{name} ({len(each.levels)} levels)" for name, each in sample.factors.items() if name != "year"]:
        yield f"factors: {listing(factors)}"
    if numbers := {name: each.values for name, each in sample.covariates.items()}:
        yield f"numbers: {listing(f'{name} ({each.min():g} to {each.max():g})' for name, each in numbers.items())}"
    if sample.stratum:
        yield f"area of the strata: {rounded(sample.cell_areas[-1].sum(), 6)}"


def _describe_space(sample: Sample, survey: Survey) -> Iterator[str]:
    space = sample.space
    assert space
    grid = space.grid.of_year(sample.years[-1])
    yield f"mesh: {len(space.mesh.vertices):,} vertices, about {rounded(space.mesh.spacing(space.km))} km apart"
    yield f"grid: {counted(len(grid.km), 'cell')}, {rounded(grid.areas.sum(), 4)} km²"
    sources = dict.fromkeys([*survey.model_factors, *survey.numeric], "averaged, and so the same in every cell")
    sources |= dict.fromkeys(grid.values, "from the grid")
    sources |= dict.fromkeys(space.from_nearest_set, "from the nearest set")
    yield from (f"  {name}: {source}" for name, source in sources.items())
