"""What changed between two states of a study. `cotrend diff` prints it, and the paper tells it."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from typing import Any

from cotrend.reconciliation.exported_index import cautions_of, index_file, is_usable
from cotrend.storage.paths import analysis_folder, survey_folder

Row = dict[str, Any]
_SAME = 1e-6  # above the rounding of an optimizer


def scope(config: Row) -> Row:
    """From a config's values: each survey's methods, the one passed on last, and each analysis's export."""
    surveys = {
        key: sorted(each["methods"], key=lambda method: method == each["use"]) if each["sets"] else []
        for key, each in config["surveys"].items()
    }
    return {"surveys": surveys, "analyses": {key: each["export"]["method"] for key, each in config["analyses"].items()}}


def outline(scope: Row, read: Callable[[str], Any]) -> Row:
    """The results that are compared. `read` gives a result file's content, or None if it is not at hand."""
    found: Row = {"surveys": {}, "analyses": {}}
    for key, methods in scope["surveys"].items():
        summaries = {method: read(f"{survey_folder(key)}/{method}.json") for method in methods}
        choices = {
            method: {part: [model["family"], sorted(each["pin"][part])] for part, model in each["chosen"].items()}
            for method, each in summaries.items()
            if each
        }
        index = read(f"{survey_folder(key)}/index.csv")
        found["surveys"][key] = {"method": methods[-1] if methods else None, "index": index, "choices": choices}
    for key, method in scope["analyses"].items():
        folder = analysis_folder(key)
        if fit := read(f"{folder}/fit.json"):
            loadings = read(f"{folder}/loadings.csv")
            found["analyses"][key] = {
                "method": method,
                "index": read(f"{folder}/{index_file(method)}") if is_usable(fit, method) else None,
                "loadings": dict(zip(loadings["survey"], loadings["loading"], strict=True)),
                "gsd": fit["gsd"],
                "cautions": [check["title"] for check in cautions_of(fit, method)[0]],
            }
    return found


def compare(old: Row, new: Row) -> Row:
    """Of two outlines: the surveys and analyses that both have, and the keys of those that came or went."""
    found: Row = {}
    for kind, describe in (("surveys", _survey), ("analyses", _analysis)):
        found[f"{kind}_added"], found[f"{kind}_removed"] = _came_and_went(old[kind], new[kind])
        pairs = {key: (old[kind][key], now) for key, now in new[kind].items() if key in old[kind]}
        found[kind] = {
            key: describe(was, now) | {"methods": [was["method"], now["method"]], "index": _index(was, now)}
            for key, (was, now) in pairs.items()
        }
    return found


def _came_and_went(old: Any, new: Any) -> tuple[list[Any], list[Any]]:
    return [item for item in new if item not in old], [item for item in old if item not in new]


def _survey(was: Row, now: Row) -> Row:
    flips = [
        {"method": method, "part": part, "was": earlier, "now": choice}
        for method, parts in now["choices"].items()
        for part, choice in parts.items()
        if (earlier := was["choices"].get(method, {}).get(part, choice)) != choice
    ]
    return {"flips": flips}


def _analysis(was: Row, now: Row) -> Row:
    def moved(a: float | None, b: float | None) -> bool:
        return bool(a and b and abs(a - b) > _SAME)

    added, removed = _came_and_went(was["loadings"], now["loadings"])
    raised, cleared = _came_and_went(was["cautions"], now["cautions"])
    loadings = {name: [was["loadings"].get(name), value] for name, value in now["loadings"].items()}
    return {
        "surveys_added": added,
        "surveys_removed": removed,
        "loadings": {name: pair for name, pair in loadings.items() if moved(*pair)},
        "gsd": [was["gsd"], now["gsd"]] if moved(was["gsd"], now["gsd"]) else None,
        "cautions_raised": raised,
        "cautions_cleared": cleared,
    }


def _index(was: Row, now: Row) -> Row | None:
    """None where either has no index. `shape` is the largest revision apart from one of the overall level."""
    if not (was["index"] and now["index"]):
        return None
    before, after = (
        {year: (index, cv) for year, index, cv in zip(t["year"], t["index"], t["cv"], strict=True)}
        for t in (was["index"], now["index"])
    )
    added, removed = _came_and_went(before, after)
    shared = [year for year in after if year in before]
    revised = [
        {"year": year, "was": before[year], "now": after[year]}
        for year in shared
        if not all(math.isclose(a, b, rel_tol=_SAME) for a, b in zip(before[year], after[year], strict=True))
    ]
    found: Row = {"added": added, "removed": removed, "revised": revised, "tables": [was["index"], now["index"]]}
    if revised:
        ratios = {year: math.log(after[year][0] / before[year][0]) for year in shared}
        level, most = statistics.fmean(ratios.values()), max(shared, key=lambda year: abs(ratios[year]))
        reshaped = max(shared, key=lambda year: abs(ratios[year] - level))
        found |= {
            "revalued": [year for year in shared if abs(ratios[year]) > _SAME],  # and not only in their CVs
            "largest": {"year": most, "change": math.expm1(ratios[most])},
            "shape": {"year": reshaped, "change": math.expm1(ratios[reshaped] - level)},
            "median_cv": [statistics.median(each[year][1] for year in shared) for each in (before, after)],
        }
    return found


def has_moved(change: Row) -> bool:
    index = change["index"]
    return bool(index and (index["added"] or index["removed"] or index["revised"]))


def panels(changes: Row) -> list[tuple[str, Any]]:
    """The old and new tables to draw: of every analysis, and of the surveys that moved."""
    return [
        (f"{noun} {key}", each["index"]["tables"])
        for kind, noun in (("analyses", "Analysis"), ("surveys", "Survey"))
        for key, each in changes[kind].items()
        if has_moved(each) or (each["index"] and kind == "analyses")
    ]
