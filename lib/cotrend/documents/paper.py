"""The values that the working paper's templates, and authors' sections, can use."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from pathlib import PureWindowsPath

from cotrend.documents.changes import change_values
from cotrend.documents.compose import cover_values
from cotrend.documents.markdown import Markdown
from cotrend.documents.narrative import Row, line_summary
from cotrend.documents.paper_analysis import analysis_values
from cotrend.documents.paper_cautions import first_page_cautions, seriousness
from cotrend.documents.survey_models import chosen_models
from cotrend.reconciliation.methods import MADE_BY, METHODS, PUBLISHED
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.standardization.summary import Summary
from cotrend.wording import SURVEY_CAUTIONS, series


def paper_values(
    settings: Row, data: Row, results: dict[str, StoredAnalysis], summaries: dict[str, Row], changes: Row | None
) -> Row:
    surveys = {
        key: _survey(key, each, data["reading"][key], summaries.get(key)) for key, each in settings["surveys"].items()
    }
    heading = Markdown("###" if len(results) > 1 else "##")
    analyses = {
        key: analysis_values(results[key], surveys, each["export"]["method"])
        | each
        | {"key": key, "number": number, "heading": heading}
        for number, (key, each) in enumerate(settings["analyses"].items(), 1)
    }
    fitted = dict.fromkeys(name for stored in results.values() for name in stored.summaries)
    main = {PUBLISHED} | {MADE_BY[each["export"]["method"]] for each in analyses.values()}
    exported = [each for each in analyses.values() if each["exported"]["usable"]]
    cautions, lesser_cautions = first_page_cautions(list(analyses.values()), surveys.values())
    return {
        "paper": cover_values(settings["cover"], "Reconciling indices of relative abundance"),
        "surveys": surveys,
        "analyses": analyses,
        "methods": {name for each in analyses.values() for name in each["fit"]["comparisons"]},
        "main_methods": [METHODS[name] for name in sorted(fitted, key=lambda name: name != PUBLISHED) if name in main],
        "further_methods": [METHODS[name] for name in fitted if name not in main],
        "exported": exported,
        "cautions": cautions,
        "lesser_cautions": lesser_cautions,
        "summary_alt": " ".join(["Line charts with 95% bands.", *map(_line, exported)]),
        "declared": {index: METHODS[name] for index, name in MADE_BY.items()},
        "survey_cautions": _said_once(surveys.values(), "findings"),
        "reading_notes": _said_once(surveys.values(), "notes"),
        "changes": changes and change_values(changes),
        "versions": settings["versions"],
        # A file's name alone, so that the paper is the same wherever the study is kept.
        "inputs": [{"name": PureWindowsPath(file).name, "sha256": digest} for file, digest in data["inputs"].items()],
        "indices_alt": "Line charts of the input indices. "
        + " ".join(each["alt"]["inputs"] for each in analyses.values()),
    }


def _line(analysis: Row) -> str:
    years, values = ([row[key] for row in analysis["exported"]["rows"]] for key in ("year", "index"))
    return line_summary(f"The index for {analysis['label']}", years, values)


def _survey(key: str, settings: Row, reading: Row, summary: Row | None) -> Row:
    left_out = sum(item["sets"] for item in summary["left_out"]) if summary else sum(reading["left_out"].values())
    typed = Summary.from_json(summary) if summary else None
    cautions = summary["cautions"] if summary else []
    findings, notes = [caution["finding"] for caution in cautions], reading["notes"]
    codes = [caution["code"] for caution in cautions]
    if settings["confidential"]:  # a finding can name a vessel, and a note can quote the file
        kinds = series(dict.fromkeys(SURVEY_CAUTIONS[code] for code in codes))
        findings, notes = [f"Its standardization shows {kinds}."] if kinds else [], []
        codes = sorted(codes, key=seriousness)[:1]
    return {
        "from_survey": None,
        **settings,
        **reading,
        "key": key,
        "summary": summary,
        "models": chosen_models(typed) if typed else [],
        "brief": typed.declared.brief if typed else "",
        "is_smoothed": bool(typed and typed.is_smoothed),
        "dropped": left_out,
        "findings": findings,
        "codes": codes,
        "notes": notes,
    }


def _said_once(surveys: Iterable[Row], key: str) -> dict[str, list[str]]:
    """Each sentence, with the surveys that it holds for."""
    owners = defaultdict(list)
    for survey in surveys:
        for sentence in survey[key]:
            owners[sentence].append(survey["key"])
    return dict(owners)
