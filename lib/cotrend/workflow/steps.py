"""The steps of a study. Each carries only the settings and data that can change its own results."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from cotrend import __version__
from cotrend.config.analysis import Reconciling
from cotrend.config.models import Models
from cotrend.config.simulation import Simulation
from cotrend.config.study import Config, Cover, Paper, Report
from cotrend.config.survey import SetSettings
from cotrend.provenance.changes import scope
from cotrend.workflow import software
from cotrend.workflow.files import value_hash

# For each rule: what it does, and the smallest target that includes it.
RULES = {
    "prepare_index": ("read index", "tables"),
    "standardize_survey": ("standardize", "tables"),
    "summarize_lengths": ("summarize lengths of", "tables"),
    "reconcile_indices": ("reconcile", "tables"),
    "export_index": ("export", "tables"),
    "draw_analysis": ("draw analysis", "paper"),
    "draw_indices": ("draw indices for the", "paper"),
    "compare_previous": ("compare with the", "paper"),
    "render_paper": ("render the", "paper"),
    "draw_survey": ("draw survey", "all"),
    "render_report": ("render report on", "all"),
    "simulate_trials": ("simulate part", "simulation"),
    "summarize_simulation": ("score the", "simulation"),
    "draw_simulation": ("draw the", "simulation"),
    "render_simulation": ("render the", "simulation"),
}
TARGETS = {
    "all": ("tables", "paper", "all"),
    "paper": ("tables", "paper"),
    "tables": ("tables",),
    "simulation": ("simulation",),
}


@dataclass(frozen=True)
class Step:
    rule: str
    key: str
    settings: dict[str, Any] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)  # cleaned values, or hashes that stand for them
    after: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # the inputs that `data` came from
    reading: dict[str, Any] = field(default_factory=dict)  # how to read them again; `data` shows its effect

    @property
    def name(self) -> str:
        return f"{self.rule}/{self.key}"

    @property
    def title(self) -> str:
        return f"{RULES[self.rule][0]} {self.key}"

    def identity(self) -> dict[str, Any]:
        """All that the step's results depend on, apart from the results of other steps."""
        return {
            "data": value_hash(self.data),
            "settings": value_hash(self.settings),
            "code": software.code_hash(self.rule),
            "libraries": software.libraries(self.rule),
        }


def list_steps(config: Config, found: dict[str, Any], hashes: dict[str, Any]) -> Iterator[Step]:
    """In an order that puts each step after those it needs. `found` comes from the inspection."""
    for key in config.surveys:
        yield from _survey_steps(config, key, found, hashes)
    for key, analysis in config.analyses.items():
        names = config.surveys_of(key)
        yield Step(
            "reconcile_indices",
            key,
            analysis.only(Reconciling) | {"surveys": names},
            {"covariates": found["analyses"][key]["covariates"]},
            [_index_step(config, name) for name in names],
            analysis.files,
        )
        fitted = [f"reconcile_indices/{key}"]
        if analysis.exports:
            yield Step("export_index", key, analysis.export.model_dump() | {"notice": config.paper.notice}, {}, fitted)
        yield Step("draw_analysis", key, {"notice": config.paper.notice}, {}, fitted)
    if config.analyses:
        yield from _paper_steps(config, found, hashes)
    yield from _simulation_steps(config.simulation or Simulation())


def _simulation_steps(simulation: Simulation) -> Iterator[Step]:
    settings, marking = simulation.model_dump(mode="json"), {"notice": "Simulated data"}
    parts = [Step("simulate_trials", str(number), settings) for number in range(1, simulation.jobs + 1)]
    yield from parts
    yield (scores := Step("summarize_simulation", "simulation", settings, {}, [part.name for part in parts]))
    yield (figures := Step("draw_simulation", "simulation", marking, {}, [scores.name]))
    yield Step("render_simulation", "simulation", marking, {}, [scores.name, figures.name])


def _index_step(config: Config, survey: str) -> str:
    return f"{'standardize_survey' if config.surveys[survey].sets else 'prepare_index'}/{survey}"


def _survey_steps(config: Config, key: str, found: dict[str, Any], hashes: dict[str, Any]) -> Iterator[Step]:
    survey, read = config.surveys[key], found["surveys"][key]
    if not survey.sets:
        yield Step("prepare_index", key, {}, read["values"], [], survey.files)
        return
    fits = [
        Step(
            "standardize_survey",
            key,
            survey.only(Models),
            {"sets": read["digest"]},
            [],
            [survey.sets, *survey.strata_files],
            survey.only(SetSettings),
        )
    ]
    if lengths := survey.lengths:
        settings = lengths.model_dump(include={"bin", "maturity_fork_length"})
        data = {"lengths": read["lengths"]["digest"]}
        fits.append(Step("summarize_lengths", key, settings, data, [], [lengths.file], lengths.model_dump()))
    yield from fits
    after = [step.name for step in fits]
    shared = config.paper.model_dump(include={"date", "authors", "species", "notice"})
    cover = survey.report.only(Cover) | shared | survey.report.model_dump(include=survey.report.model_fields_set)
    drawn = {"methods": survey.methods, "lengths": bool(lengths), "notice": cover["notice"]}
    yield Step("draw_survey", key, drawn, {}, after)
    texts, files = _texts(survey.report, found, hashes)
    yield Step(
        "render_report",
        key,
        {"cover": cover, "survey": survey.model_dump(mode="json", exclude={"report"}) | {"use": survey.used}},
        texts | {"reading": {name: read.get(name) for name in ("left_out", "notes", "lengths")}},
        [*after, f"draw_survey/{key}"],
        files,
    )


def _texts(cover: Paper | Report, found: dict[str, Any], hashes: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The authors' sections with the hashes of their images, and the files that they came from."""
    sections = {name: found["sections"][file] | {"file": file} for name, file in cover.sections.items()}
    images = {image: hashes[image] for section in sections.values() for image in section["images"].values()}
    return {"sections": sections, "images": images}, [*cover.sections.values(), *images]


def _paper_steps(config: Config, found: dict[str, Any], hashes: dict[str, Any]) -> Iterator[Step]:
    labels = {key: analysis.label or key.replace("_", " ") for key, analysis in config.analyses.items()}
    fits = [f"reconcile_indices/{key}" for key in labels]
    yield Step("draw_indices", "paper", {"labels": labels, "notice": config.paper.notice}, {}, fits)
    used = list(dict.fromkeys(name for key in labels for name in config.surveys_of(key)))
    texts, files = _texts(config.paper, found, hashes)
    inputs = [file for name in used for file in config.surveys[name].files]
    inputs += [file for analysis in config.analyses.values() for file in analysis.files]
    described = {"label", "sets", "confidential", "effort", "factors", "seed", "passed_cv"}
    settings = {
        "cover": config.paper.only(Cover),
        "previous": bool(config.paper.previous),
        "surveys": {
            name: config.surveys[name].model_dump(include=described)
            | {"use": config.surveys[name].used, "by_area": config.surveys[name].strata is not None}
            for name in used
        },
        "analyses": {
            key: analysis.model_dump(include={"export", "seed", "start_loadings", "positive_survey"})
            | {"label": labels[key], "exports": analysis.exports}
            for key, analysis in config.analyses.items()
        },
        "versions": {"cotrend": __version__} | software.main_versions(),
    }
    data = texts | {
        "inputs": {file: hashes[file] for file in inputs},
        "reading": {
            name: {k: found["surveys"][name][k] for k in ("uncertainty", "left_out", "notes")} for name in used
        },
    }
    after = [*(_index_step(config, name) for name in used), *fits, *(f"draw_analysis/{key}" for key in labels)]
    if previous := found.get("previous"):
        compared = {"scope": scope(config.model_dump(mode="json")), "notice": config.paper.notice}
        yield Step(
            "compare_previous",
            "previous",
            compared,
            previous,
            [*(_index_step(config, name) for name in config.surveys), *fits],
        )
        after.append("compare_previous/previous")
    yield Step("render_paper", "paper", settings, data, [*after, "draw_indices/paper"], files)
