"""Reads every file of a study and checks it against the config, without fitting anything."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from cotrend.config.loading import Study, load_study, read_config
from cotrend.config.study import Config, StudySurvey
from cotrend.documents.authors import inspect_section
from cotrend.errors import CotrendError, InputError, Problems, counted, listing, suggestion
from cotrend.inputs.indices.covariates import read_covariate_files
from cotrend.inspection.findings import Columns, Findings, FoundAnalysis, FoundRows, Section
from cotrend.inspection.surveys import IndexFiles, inspect_lengths, inspect_script, inspect_sets
from cotrend.provenance.snapshot import Snapshot
from cotrend.reconciliation.analysis import check_analysis
from cotrend.reconciliation.panel import build_panel
from cotrend.settings import validate
from cotrend.simulation.stocks import resolve_stocks
from cotrend.storage.json_values import json_ready
from cotrend.storage.text_files import locate


def inspect_folder(folder: Path, with_cautions: bool = False) -> Findings:
    """A faulty config still has its sound surveys read."""
    try:
        return inspect_study(load_study(folder), with_cautions)
    except InputError as error:
        problems = error.problems
    surveys: dict[str, StudySurvey] = {}
    with contextlib.suppress(InputError):
        data, lines = read_config(folder)
        blocks = data.get("surveys") if isinstance(data, dict) else None
        for key, block in blocks.items() if isinstance(blocks, dict) else ():
            with contextlib.suppress(InputError):
                surveys |= validate(Config, {"surveys": {key: block}}).surveys
        found = inspect_study(Study(folder, validate(Config, {"surveys": surveys}), lines), with_cautions)
        return replace(found, problems=problems + found.problems)
    return Findings(problems=problems)


def inspect_study(
    study: Study, with_cautions: bool = False, made_later: Callable[[str], bool] = lambda file: False
) -> Findings:
    """`with_cautions` adds those that the fits are sure to raise. What needs a file `made_later` is passed over."""
    folder, config, problems, indices = study.folder, study.config, Problems(), IndexFiles(study)
    found = Findings(problems=problems.found)
    for key, survey in config.surveys.items():
        if any(map(made_later, survey.files)):
            continue
        with problems.collect(f"survey {key}: "):
            inspect = inspect_sets if survey.sets else inspect_script
            found.surveys[key] = indices.inspect(key) if survey.index else inspect(folder, survey, with_cautions)
        if survey.lengths:
            with problems.collect(f"survey {key}: "):
                found.lengths[key] = inspect_lengths(folder, survey)
    for key, analysis in config.analyses.items():
        with problems.collect(study.at("analyses", key)):
            if not any(map(made_later, analysis.files)):
                found.analyses[key] = _analysis(study, key, found.surveys)
    if config.simulation:
        with problems.collect(study.at("simulation")):
            found.trials.update({name: len(stock.trials) for name, stock in resolve_stocks(config.simulation).items()})
    for file in (file for file in config.section_files if not made_later(file)):
        with problems.collect():
            found.sections[file] = Section(**json_ready(inspect_section(folder, file, made_later)))
    if config.paper.previous:
        with problems.collect(study.at("paper", "previous")):
            found.previous.update(_previous(folder, config.paper.previous))
    return found


def _previous(folder: Path, name: str) -> dict[str, Any]:
    path = locate(folder, name)
    if path.exists() and path.samefile(folder):
        raise InputError("it names this study itself. Name an archive or a copy of the earlier study.")
    try:
        earlier = Snapshot(path)
    except CotrendError as error:
        raise InputError(*error.problems) from None
    source = {key: earlier.config["paper"][key] for key in ("title", "id", "date")}
    return {"outline": json_ready(earlier.outline()), "source": source | {"name": PureWindowsPath(name).name}}


def _analysis(study: Study, key: str, surveys: dict[str, FoundRows]) -> FoundAnalysis:
    known, analysis, names = study.config.surveys, study.config.analyses[key], study.config.surveys_of(key)
    if unknown := [name for name in names if name not in known]:
        raise InputError(*(f"'{name}' is not a key under 'surveys'. {suggestion(name, known)}" for name in unknown))
    covariates = read_covariate_files(study.folder, analysis)
    if len(names) < 2:
        raise InputError(f"it has {counted(len(names), 'survey')}, and needs at least two. Add to its 'surveys'.")
    if not all(name in surveys and surveys[name].index for name in names):  # reported already, or yet to be made
        line = f"of {listing(names)}; not checked until all their indices can be read"
        return FoundAnalysis([line], _columns(covariates))
    table = pd.concat([pd.DataFrame(surveys[name].index).assign(survey=name) for name in names])
    year, survey, index, cv = (table[name].to_numpy() for name in ("year", "survey", "index", "cv"))
    panel = build_panel(year, survey, index, cv, names, analysis.years, {name: surveys[name].file for name in names})
    check_analysis(panel, analysis, covariates, finished=[known[name].index is not None for name in names])
    lines = [f"{panel.years[0]}\u2013{panel.years[-1]}: {counted(panel.counts.sum(), 'value')} from {listing(names)}"]
    if outside := len(table) - panel.counts.sum():
        lines.append(f"left out: {counted(outside, 'value')} outside these years")
    return FoundAnalysis(lines, _columns({file: frame.reindex(panel.years) for file, frame in covariates.items()}))


def _columns(covariates: dict[str, pd.DataFrame]) -> dict[str, Columns]:
    return {
        file: json_ready(each.rename_axis("year").reset_index().to_dict("list")) for file, each in covariates.items()
    }
