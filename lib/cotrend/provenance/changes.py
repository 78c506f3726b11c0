"""What changed between two states of a study. `cotrend diff` prints it, and the paper tells it."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from cotrend.comparison.results import Departure
from cotrend.reconciliation.exported_index import ExportedIndex, exported_index
from cotrend.reconciliation.result_files import Columns
from cotrend.storage.json_values import OPTIONAL
from cotrend.storage.paths import analysis_folder, survey_folder

_SAME = 1e-6  # above the rounding of an optimizer


@dataclass(frozen=True)
class SurveyResult:
    method: str | None
    table: Columns | None
    choices: dict[str, dict[str, list[Any]]]  # by method and part: the family and the terms


@dataclass(frozen=True)
class Outline:
    """The results that are compared."""

    surveys: dict[str, SurveyResult]
    analyses: dict[str, ExportedIndex]


@dataclass(frozen=True)
class Revision:
    year: int
    was: tuple[float, float]  # index, CV
    now: tuple[float, float]


@dataclass(frozen=True)
class IndexChange:
    added: list[int]
    removed: list[int]
    revised: list[Revision]
    tables: list[Columns]  # old, new
    revalued: list[int] | None = field(default=None, metadata=OPTIONAL)  # and not only in their CVs
    largest: Departure | None = field(default=None, metadata=OPTIONAL)
    shape: Departure | None = field(default=None, metadata=OPTIONAL)  # the largest apart from the overall level
    median_cv: list[float] | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class Flip:
    method: str
    part: str
    was: list[Any]
    now: list[Any]


@dataclass(frozen=True)
class SeriesChange:
    methods: list[str | None]  # old, new
    index: IndexChange | None  # None where either has no index

    @property
    def has_moved(self) -> bool:
        return bool(self.index and (self.index.added or self.index.removed or self.index.revised))


@dataclass(frozen=True)
class SurveyChange(SeriesChange):
    flips: list[Flip]


@dataclass(frozen=True)
class AnalysisChange(SeriesChange):
    surveys_added: list[str]
    surveys_removed: list[str]
    cautions_raised: list[str]
    cautions_cleared: list[str]
    loadings: dict[str, list[Any]]
    gsd: list[Any] | None


@dataclass(frozen=True)
class Changes:
    surveys_added: list[str]
    surveys_removed: list[str]
    analyses_added: list[str]
    analyses_removed: list[str]
    surveys: dict[str, SurveyChange]
    analyses: dict[str, AnalysisChange]

    def panels(self) -> list[tuple[str, list[Columns]]]:
        """The old and new tables to draw: of every analysis, and of the surveys that moved."""
        shown: dict[str, SeriesChange] = {f"Analysis {key}": each for key, each in self.analyses.items()}
        shown |= {f"Survey {key}": each for key, each in self.surveys.items() if each.has_moved}
        return [(title, each.index.tables) for title, each in shown.items() if each.index]


def methods_of(config: dict[str, Any]) -> dict[str, Any]:
    """From a config's values: each survey's methods, the one passed on last, and each analysis's export."""
    surveys = {
        key: sorted(each["methods"], key=lambda method: method == each["use"]) if each["sets"] else []
        for key, each in config["surveys"].items()
    }
    return {"surveys": surveys, "analyses": {key: each["export"]["method"] for key, each in config["analyses"].items()}}


def outline(methods: dict[str, Any], read: Callable[[str], Any]) -> Outline:
    """`read` gives a result file's content, or None if it is not at hand."""

    def survey(folder: str, methods: list[str]) -> SurveyResult:
        choices = {
            method: {part: [model["family"], sorted(fit["pin"][part])] for part, model in fit["chosen"].items()}
            for method in methods
            if (fit := read(f"{folder}/{method}.json"))
        }
        return SurveyResult(methods[-1] if methods else None, read(f"{folder}/index.csv"), choices)

    def analysis(folder: str, method: str) -> ExportedIndex:
        return exported_index(lambda name: read(f"{folder}/{name}"), method)

    fitted = {key: each for key, each in methods["analyses"].items() if read(f"{analysis_folder(key)}/fit.json")}
    return Outline(
        {key: survey(survey_folder(key), each) for key, each in methods["surveys"].items()},
        {key: analysis(analysis_folder(key), method) for key, method in fitted.items()},
    )


def compare(old: Outline, new: Outline) -> Changes:
    return Changes(
        *_came_and_went(old.surveys, new.surveys),
        *_came_and_went(old.analyses, new.analyses),
        {key: _survey(old.surveys[key], now) for key, now in new.surveys.items() if key in old.surveys},
        {key: _analysis(old.analyses[key], now) for key, now in new.analyses.items() if key in old.analyses},
    )


def _came_and_went(old: Any, new: Any) -> tuple[list[Any], list[Any]]:
    return [item for item in new if item not in old], [item for item in old if item not in new]


def _survey(was: SurveyResult, now: SurveyResult) -> SurveyChange:
    flips = [
        Flip(method, part, earlier, choice)
        for method, parts in now.choices.items()
        for part, choice in parts.items()
        if (earlier := was.choices.get(method, {}).get(part, choice)) != choice
    ]
    return SurveyChange([was.method, now.method], index_change(was.table, now.table), flips)


def _analysis(was: ExportedIndex, now: ExportedIndex) -> AnalysisChange:
    def moved(a: float | None, b: float | None) -> bool:
        return bool(a and b and abs(a - b) > _SAME)

    loadings = {name: [was.loadings.get(name), value] for name, value in now.loadings.items()}
    return AnalysisChange(
        [was.method, now.method],
        index_change(was.table, now.table),
        *_came_and_went(was.surveys, now.surveys),
        *_came_and_went(*([check.title for check in each.cautions] for each in (was, now))),
        {name: pair for name, pair in loadings.items() if moved(*pair)},
        [was.gsd, now.gsd] if moved(was.gsd, now.gsd) else None,
    )


def index_change(was: Columns | None, now: Columns | None) -> IndexChange | None:
    if not (was and now):
        return None
    before, after = (
        {year: (index, cv) for year, index, cv in zip(t["year"], t["index"], t["cv"], strict=True)} for t in (was, now)
    )
    shared = [year for year in after if year in before]
    revised = [
        Revision(year, before[year], after[year])
        for year in shared
        if not all(math.isclose(a, b, rel_tol=_SAME) for a, b in zip(before[year], after[year], strict=True))
    ]
    found = IndexChange(*_came_and_went(before, after), revised, [was, now])
    if not revised:
        return found
    ratios = {year: math.log(after[year][0] / before[year][0]) for year in shared}
    level, most = statistics.fmean(ratios.values()), max(shared, key=lambda year: abs(ratios[year]))
    reshaped = max(shared, key=lambda year: abs(ratios[year] - level))
    return replace(
        found,
        revalued=[year for year in shared if abs(ratios[year]) > _SAME],
        largest=Departure(most, math.expm1(ratios[most])),
        shape=Departure(reshaped, math.expm1(ratios[reshaped] - level)),
        median_cv=[statistics.median(each[year][1] for year in shared) for each in (before, after)],
    )
