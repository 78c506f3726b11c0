"""Reads every file of a study and checks it against the config, without fitting anything."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from cotrend.config.loading import Study, read_config
from cotrend.config.study import Config, StudySurvey
from cotrend.documents.authors import inspect_section
from cotrend.errors import CotrendError, InputError, Problems, counted, listing, suggestion
from cotrend.inputs.indices.covariates import read_covariate_files
from cotrend.inspection.findings import Columns, Findings, FoundAnalysis, FoundRows, Section
from cotrend.inspection.surveys import IndexFiles, inspect_lengths, inspect_reference, inspect_script, inspect_sets
from cotrend.provenance.snapshot import Snapshot
from cotrend.reconciliation.analysis import check_analysis
from cotrend.reconciliation.panel import build_panel
from cotrend.settings import validate
from cotrend.simulation.stocks import resolve_stocks
from cotrend.storage.json_values import json_ready
from cotrend.storage.text_files import locate


def inspect_sound_surveys(folder: Path) -> Findings:
    """Of a config that is faulty as a whole."""
    surveys: dict[str, StudySurvey] = {}
    with contextlib.suppress(InputError):
        data, lines = read_config(folder)
        blocks = data.get("surveys") if isinstance(data, dict) and not data.get("stocks") else None
        for key, block in blocks.items() if isinstance(blocks, dict) else ():
            with contextlib.suppress(InputError):
                surveys |= validate(Config, {"surveys": {key: block}}).surveys
        study = Study(folder, validate(Config, {"surveys": surveys}), lines)
        return inspect_study(study, True, lambda file: False, {})
    return Findings()


def inspect_study(
    study: Study, with_cautions: bool, made_later: Callable[[str], bool], known: dict[str, FoundRows]
) -> Findings:
    """`with_cautions` adds those that the fits are sure to raise.

    What needs a file that is `made_later` is passed over, and the surveys that are `known` are not read again.
    """
    folder, config, problems, indices = study.folder, study.config, Problems(), IndexFiles(study)
    found = Findings(problems=problems.found)
    for key, survey in config.surveys.items():
        if any(map(made_later, survey.files)):
            continue
        with problems.collect(f"survey {key}: "):
            if key in known:
                found.surveys[key] = known[key]
            elif survey.from_survey:
                line = f"the index of area {survey.area} of {survey.from_survey}; not known until that is fitted"
                found.surveys[key] = FoundRows(file=f"the areas of {survey.from_survey}", description=[line])
            elif survey.sets:
                found.surveys[key] = inspect_sets(study, key, with_cautions)
            else:
                found.surveys[key] = (
                    inspect_script(folder, survey, with_cautions) if survey.script else indices.inspect(key)
                )
        if survey.lengths and not study.scenario:
            with problems.collect(f"survey {key}: "):
                found.lengths[key] = inspect_lengths(folder, survey)
    for key, analysis in config.analyses.items():
        with problems.collect(study.at("analyses", key)):
            if not any(map(made_later, analysis.files)):
                found.analyses[key] = _analysis(study, key, found.surveys)
    for key, reference in config.references.items():
        with problems.collect(f"reference {key}: "):
            if not any(map(made_later, reference.files)):
                found.references[key] = inspect_reference(folder, key, reference)
                _refuse_apart(study, key, found)
    if config.simulation:
        with problems.collect(study.at("simulation")):
            found.trials.update({name: len(stock.trials) for name, stock in resolve_stocks(config.simulation).items()})
    for file in (file for file in config.section_files if not (made_later(file) or study.scenario)):
        with problems.collect():
            found.sections[file] = Section(**json_ready(inspect_section(folder, file, made_later)))
    if config.paper.previous:
        with problems.collect(study.at("paper", "previous")):
            found.previous.update(_previous(study, config.paper.previous))
    return found


def _refuse_apart(study: Study, reference: str, found: Findings) -> None:
    key = study.config.beside(reference)
    names = study.config.surveys_of(key) if key in study.config.analyses else [key]
    tables = [found.surveys[name].index if name in found.surveys else None for name in names]
    years = [year for table in tables if table for year in table["year"]]
    own = (found.references[reference].index or {})["year"]
    if all(tables) and years and (max(own) < min(years) or min(own) > max(years)):
        raise InputError(f"it shares no year with {key}, so they have no common scale. Correct 'beside', or remove it.")


def _previous(study: Study, name: str) -> dict[str, Any]:
    folder, path = study.folder, locate(study.folder, name)
    if path.exists() and path.samefile(folder):
        raise InputError("it names this study itself. Name an archive or a copy of the earlier study.")
    try:
        earlier = Snapshot(path).of_stock(study.stock)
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
