"""What the documents take from the config and the data files. A change in any of it renders them again."""

from __future__ import annotations

from typing import Any

from cotrend import __version__
from cotrend.config.study import Cover, Paper, Report
from cotrend.inspection.cached import Inspected
from cotrend.provenance import software

Params = dict[str, Any]  # as JSON, which is how they reach a job and its templates
_DESCRIBED = {
    "label",
    "sets",
    "script",
    "from_survey",
    "area",
    "confidential",
    "effort",
    "factors",
    "seed",
    "passed_cv",
}


def labels(study: Inspected) -> dict[str, str]:
    return {key: analysis.label or key.replace("_", " ") for key, analysis in study.config.analyses.items()}


def index_settings(study: Inspected) -> Params:
    return {
        "labels": labels(study),
        "exports": {key: each.export.method for key, each in study.config.analyses.items()},
    }


def used(study: Inspected) -> list[str]:
    """The surveys that are in any analysis."""
    return list(dict.fromkeys(name for key in study.config.analyses for name in study.config.surveys_of(key)))


def cover(study: Inspected, survey: str) -> Params:
    report = study.config.surveys[survey].report
    shared = study.config.paper.model_dump(include={"date", "authors", "species", "notice"})
    return report.only(Cover) | shared | report.model_dump(include=report.model_fields_set)


def text_files(study: Inspected, document: Paper | Report) -> list[str]:
    """The authors' sections, and the images in those that could be read."""
    read = [study.found.sections[file] for file in document.sections.values() if file in study.found.sections]
    return [*document.sections.values(), *(image for section in read for image in section.images.values())]


def _texts(study: Inspected, document: Paper | Report) -> Params:
    sections = {name: vars(study.section(file)) | {"file": file} for name, file in document.sections.items()}
    return {"sections": sections, "hashes": study.hashes(text_files(study, document))}


def report_settings(study: Inspected, key: str) -> Params:
    survey = study.config.surveys[key]
    return {
        "cover": cover(study, key),
        "survey": survey.model_dump(mode="json", exclude={"report"}) | {"use": survey.used},
    }


def report_data(study: Inspected, key: str) -> Params:
    survey, found = study.config.surveys[key], study.survey(key)
    reading = {"left_out": found.left_out, "notes": found.notes, "lengths": survey.lengths and study.lengths(key)}
    return _texts(study, survey.report) | {"reading": reading | found.audit}


def paper_settings(study: Inspected) -> Params:
    config, names = study.config, labels(study)
    surveys = {name: config.surveys[name] for name in used(study)}
    return {
        "cover": config.paper.only(Cover),
        "surveys": {
            name: survey.model_dump(include=_DESCRIBED) | {"use": survey.used, "by_area": survey.strata is not None}
            for name, survey in surveys.items()
        },
        "analyses": {
            key: analysis.model_dump(include={"export", "seed", "start_loadings", "positive_survey"})
            | {"label": names[key], "exports": analysis.exports}
            for key, analysis in config.analyses.items()
        },
        "versions": {"cotrend": __version__} | software.installed().libraries,
    }


def paper_data(study: Inspected) -> Params:
    config = study.config
    blocks: list[Any] = [*(config.surveys[name] for name in used(study)), *config.analyses.values()]
    readings = {name: study.survey(name) for name in used(study)}
    return _texts(study, config.paper) | {
        "inputs": study.hashes(file for block in blocks for file in block.files),
        "reading": {
            name: {key: getattr(each, key) for key in ("uncertainty", "left_out", "notes")}
            for name, each in readings.items()
        },
    }
