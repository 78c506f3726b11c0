"""Reads every file of a study and checks it against the config, without fitting anything."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from cotrend.config.loading import Study, load_study, read_config
from cotrend.config.study import Config, StudySurvey
from cotrend.config.survey import IndexReading
from cotrend.documents.authors import inspect_section
from cotrend.errors import CotrendError, InputError, Problems, counted, suggestion
from cotrend.inputs.columns.selection import Reading
from cotrend.inputs.files import cells
from cotrend.inputs.indices.covariates import read_covariate_files
from cotrend.inputs.indices.reading import find_series, pick, whole_index
from cotrend.inputs.indices.series import Series
from cotrend.inputs.sets.lengths import read_lengths
from cotrend.inputs.sets.reading import read_sets
from cotrend.inspection.digests import frame_digest, sets_digest
from cotrend.provenance.snapshot import Snapshot
from cotrend.reconciliation.dfa.rescaling import refuse_flips
from cotrend.reconciliation.dfa.specification import prepare
from cotrend.reconciliation.panel import FEWEST_VALUES, build_panel
from cotrend.reconciliation.settings import Analysis
from cotrend.settings import validate
from cotrend.simulation.stocks import resolve_stocks
from cotrend.standardization.checks_before_fitting import foreseen, sound_samples
from cotrend.standardization.sample import Sample
from cotrend.storage.files import value_hash
from cotrend.storage.json_values import json_ready
from cotrend.storage.text_files import locate, read_bytes, shown_files

_MANY_INCOMPLETE = 0.05


def inspect_folder(folder: Path, foresee: bool = False) -> tuple[dict[str, Any], list[str]]:
    """What was understood, and every problem. A faulty config still has its sound surveys read.

    With `foresee`, also what the fits would go on to report, as far as that can be known without them.
    """
    try:
        return inspect_study(load_study(folder), foresee)
    except InputError as error:
        problems = error.problems
    surveys: dict[str, StudySurvey] = {}
    with contextlib.suppress(InputError):
        data, lines = read_config(folder)
        blocks = data.get("surveys") if isinstance(data, dict) else None
        for key, block in blocks.items() if isinstance(blocks, dict) else ():
            with contextlib.suppress(InputError):
                surveys |= validate(Config, {"surveys": {key: block}}).surveys
        found, more = inspect_study(Study(folder, validate(Config, {"surveys": surveys}), lines), foresee)
        return found, problems + more
    return {"surveys": {}, "lengths": {}, "analyses": {}}, problems


def inspect_study(
    study: Study, foresee: bool = False, made_later: Callable[[str], bool] = lambda file: False
) -> tuple[dict[str, Any], list[str]]:
    """Whatever needs a file that is `made_later` is passed over."""
    config, problems = study.config, Problems()
    found: dict[str, Any] = {"surveys": {}, "lengths": {}, "analyses": {}, "sections": {}, "paper": {}}
    files: dict[str, dict[str, Series]] = {}
    for key, survey in config.surveys.items():
        if any(map(made_later, survey.files)):
            continue
        with problems.collect(f"survey {key}: "):
            read = partial(_sets, foresee) if survey.sets else _script if survey.script else partial(_index, files)
            found["surveys"][key] = read(study, key, survey)
        if survey.lengths:
            with problems.collect(f"survey {key}: "):
                file, (animals, reading) = shown_files(survey.length_files), read_lengths(study.folder, survey.lengths)
                found["lengths"][key] = asdict(reading) | {
                    "digest": frame_digest(animals),
                    "used": len(animals),
                    "file": file,
                }
    _report_unread(study, files, found["surveys"])
    for key, analysis in config.analyses.items():
        with problems.collect(study.at("analyses", key)):
            if not any(map(made_later, analysis.files)):
                found["analyses"][key] = _analysis(study, config.surveys_of(key), analysis, found["surveys"])
    if config.simulation:
        with problems.collect(study.at("simulation")):
            found["trials"] = {name: len(stock.trials) for name, stock in resolve_stocks(config.simulation).items()}
    for file in (file for file in config.section_files if not made_later(file)):
        with problems.collect():
            found["sections"][file] = inspect_section(study.folder, file, made_later)
    if config.paper.previous:
        with problems.collect(study.at("paper", "previous")):
            found["paper"]["previous"] = _previous(study.folder, config.paper.previous)
    return json_ready(found), problems.found


def _script(study: Study, key: str, survey: StudySurvey) -> dict[str, Any]:
    """Its index is not known until it has run."""
    for file in survey.files:
        read_bytes(locate(study.folder, file), file)
    return asdict(Reading()) | {"file": survey.script, "inputs": survey.inputs}


def _previous(folder: Path, name: str) -> dict[str, Any]:
    path = locate(folder, name)
    if path.exists() and path.samefile(folder):
        raise InputError("it names this study itself. Name an archive or a copy of the earlier study.")
    try:
        earlier = Snapshot(path)
    except CotrendError as error:
        raise InputError(*error.problems) from None
    source = {key: earlier.config["paper"][key] for key in ("title", "id", "date")}
    return {"outline": earlier.outline(), "source": source | {"name": PureWindowsPath(name).name}}


def _index(files: dict[str, dict[str, Series]], study: Study, key: str, survey: StudySurvey) -> dict[str, Any]:
    assert survey.index
    how = _how(survey)
    if how not in files:
        files[how] = find_series(study.folder, survey.index, survey)
    series = pick(files[how], survey.name or key, survey.index)
    table, reading = whole_index(series, survey, survey.index)
    twins = [other for other, each in study.config.surveys.items() if _source(each) == _source(survey)]
    if "" in files[how] and len(twins) > 1:
        raise InputError(
            f"{survey.index}: it holds one unnamed series, which {', '.join(twins)} would all read. Name the "
            "column of survey names with 'columns: {survey: NAME}', or give each survey its own rows or columns."
        )
    values = {name: column.to_numpy() for name, column in table.items()}
    return asdict(reading) | {"file": survey.index, "used": len(table), "years": values["year"], "values": values}


def _how(survey: StudySurvey) -> str:
    return value_hash([survey.index, survey.only(IndexReading)])


def _report_unread(study: Study, files: dict[str, dict[str, Series]], surveys: dict[str, Any]) -> None:
    """A mistyped name in a long table makes a survey of its own, and its rows would go unnoticed."""
    readers = defaultdict(list)
    for key, survey in study.config.surveys.items():
        if survey.index:
            readers[survey.index, survey.sheet].append((key, survey))
    for (file, _), members in readers.items():
        read = {cells.level_key(survey.name or key) for key, survey in members}
        key, survey = members[0]
        for name, series in files[_how(survey)].items() if key in surveys else ():
            is_stray = 0 < len(series.table) < FEWEST_VALUES or cells.header_key(name) in map(cells.header_key, read)
            if series.table.whole and is_stray and cells.level_key(name) not in read:
                surveys[key]["warnings"].append(
                    f"No survey reads '{name}' in {file} ({series.table.place(0)}). Correct the name if it is mistyped."
                )


def _source(survey: StudySurvey) -> tuple[Any, ...]:
    return survey.index, survey.sheet, survey.columns, survey.where, survey.years


def _sets(foresee: bool, study: Study, key: str, survey: StudySurvey) -> dict[str, Any]:
    assert survey.sets
    (sets, reading), shown = read_sets(study.folder, survey.sets, survey), shown_files(survey.sets)
    try:
        samples = sound_samples(sets, survey)
        sample, cautions = samples[survey.used], foreseen(sets, samples, survey) if foresee else []
    except InputError as error:
        raise InputError(*(f"{shown}: {problem}" for problem in error.problems)) from None
    for item in sample.left_out:
        if "levels" not in item and item["sets"] > _MANY_INCOMPLETE * len(sets.year):
            reading.warnings.append(
                f"{item['sets']:,} of {len(sets.year):,} sets are left out for {item['reason']}. "
                "Check that this is meant: blank, NA and any code under 'missing' all count as no value."
            )
    reading.warnings += map(str, cautions)
    nominal = sample.by_year(sample.catch / sample.effort) / sample.by_year()
    caught = nominal > 0
    return asdict(reading) | {
        "file": shown,
        "digest": sets_digest(sets),
        "used": len(sample.catch),
        "unusable": sample.left_out,
        "years": sample.years,
        "levels": {name: len(factor.levels) for name, factor in sample.factors.items() if name != "year"},
        "ranges": {name: [each.values.min(), each.values.max()] for name, each in sample.covariates.items()},
        "area": sample.areas.sum() if sample.stratum else None,
        "space": next((_space(each, survey) for each in samples.values() if each.space), None),
        # Stands in for the index, which is not fitted yet, when the analyses are checked.
        "values": {"year": np.array(sample.years)[caught], "index": nominal[caught], "cv": np.ones(caught.sum())},
    }


def _space(sample: Sample, survey: StudySurvey) -> dict[str, Any]:
    space = sample.space
    assert space
    grid = space.grid.of_year(sample.years[-1])
    columns = dict.fromkeys([*survey.model_factors, *survey.numeric], "averaged, and so the same in every cell")
    columns |= dict.fromkeys(grid.values, "from the grid") | dict.fromkeys(
        space.from_nearest_set, "from the nearest set"
    )
    mesh = {"vertices": len(space.mesh.vertices), "spacing": space.mesh.spacing(space.km)}
    return mesh | {"cells": len(grid.km), "area": grid.areas.sum(), "columns": columns}


def _analysis(study: Study, names: list[str], analysis: Analysis, surveys: dict[str, Any]) -> dict[str, Any]:
    known = study.config.surveys
    if unknown := [name for name in names if name not in known]:
        raise InputError(*(f"'{name}' is not a key under 'surveys'. {suggestion(name, known)}" for name in unknown))
    covariates = read_covariate_files(study.folder, analysis)
    if len(names) < 2:
        raise InputError(f"it has {counted(len(names), 'survey')}, and needs at least two. Add to its 'surveys'.")
    if not all("values" in surveys.get(name, {}) for name in names):  # faulty, and reported already; or yet to be made
        return {"surveys": names, "covariates": _columns(covariates)}
    table = pd.concat([pd.DataFrame(surveys[name]["values"]).assign(survey=name) for name in names])
    year, survey, index, cv = (table[name].to_numpy() for name in ("year", "survey", "index", "cv"))
    panel = build_panel(year, survey, index, cv, names, analysis.years, {n: surveys[n]["file"] for n in names})
    if analysis.constants is not None:
        refuse_flips(panel, analysis.constants, [known[name].index is not None for name in names])
    problem = prepare(panel, analysis.model_copy(update={"constants": None}), covariates)
    for form in analysis.structures()[1:]:
        replace(problem, structure=form).model  # noqa: B018 - builds it, which checks its names and covariates
    span = analysis.export.years
    if span and (span[1] < panel.years[0] or span[0] > panel.years[-1]):
        raise InputError(f"'export.years' lies outside {panel.years[0]}-{panel.years[-1]}. Correct it.")
    return {
        "surveys": names,
        "years": [panel.years[0], panel.years[-1]],
        "values": panel.counts.sum(),
        "outside": len(table) - panel.counts.sum(),
        "covariates": _columns({file: frame.reindex(panel.years) for file, frame in covariates.items()}),
    }


def _columns(covariates: dict[str, pd.DataFrame]) -> dict[str, Any]:
    return {file: frame.rename_axis("year").reset_index().to_dict("list") for file, frame in covariates.items()}
