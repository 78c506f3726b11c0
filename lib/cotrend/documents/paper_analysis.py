"""The values of one analysis in the working paper."""

from __future__ import annotations

import math

from cotrend.documents.narrative import Row, index_movements, landmarks, line_summary, rows
from cotrend.documents.paper_consensus import consensus_values
from cotrend.documents.paper_dfa import dfa_values
from cotrend.documents.paper_index import index_values, with_data
from cotrend.documents.paper_sensitivity import correlation_values, refit_values
from cotrend.reconciliation.exported_index import exported_index
from cotrend.reconciliation.methods import MADE_BY, METHODS, PUBLISHED, TITLES
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.storage.json_values import json_ready
from cotrend.wording import year_ranges

_INPUT_COLUMNS = 6


def analysis_values(stored: StoredAnalysis, surveys: dict[str, Row], exported: str) -> Row:
    fit, years = stored.fit, stored.years
    members = [_member(key, stored, surveys[key]) for key in stored.surveys]
    methods = {name: index_values(stored, name) for name in stored.summaries}
    sensitivity = stored.read("sensitivity.json") | refit_values(stored.refits(PUBLISHED))
    indices = {TITLES[name]: index for name in methods if (index := stored.index(name))}
    lines = (line_summary(f"The {title} index", each["year"], each["index"]) for title, each in indices.items())
    values = {
        "fit": fit,
        "first_year": years[0],
        "last_year": years[-1],
        "surveys": members,
        "surveys_in": {year: [each for each in members if year in each["years"]] for year in years},
        "input_columns": math.ceil(len(members) / math.ceil(len(members) / _INPUT_COLUMNS)),
        "exported": _exported(stored, exported),
        "checks": json_ready(stored.checks),
        "cautions": [check for check in fit["checks"] if check["fired"]],
        "methods": dict(sorted(methods.items(), key=lambda each: each[0] != MADE_BY[exported])),
        "comparisons": {name: methods[name] for name in fit["comparisons"]},
        "compared_with": next(iter(methods)),
        "is_seeded": bool(fit.get("bootstrap")) or any("seed" in METHODS[name].keys for name in methods),
        "sensitivity": sensitivity | correlation_values(sensitivity, fit["surveys"]),
        "consensus": consensus_values(stored) if "consensus" in methods else None,
        "dfa": PUBLISHED in methods,
        "index": [],
        "bootstrap": None,
        "alt": {
            "inputs": " ".join(line_summary(name, years, each.index) for name, each in stored.surveys.items()),
            "comparison": " ".join(["Line chart of indices.", *lines]),
        },
    }
    return values | dfa_values(stored, values) if PUBLISHED in methods else values


def _member(key: str, stored: StoredAnalysis, survey: Row) -> Row:
    table = rows({"year": stored.years, "index": stored.surveys[key].index, "cv": stored.surveys[key].cv})
    inputs = {row["year"]: row for row in table if row["index"] is not None}
    seen = list(inputs)
    ranges = year_ranges(seen)
    return {
        "key": key,
        "label": survey["label"],
        "years": seen,
        "inputs": inputs,
        "doubted": bool(survey["findings"]),
        "coverage": ", ".join(ranges) if len(ranges) <= 4 else f"{seen[0]}\u2013{seen[-1]}, with gaps",
        "mean_cv": stored.fit["mean_cv"][key],
    }


def _exported(stored: StoredAnalysis, method: str) -> Row:
    index = exported_index(stored.read, method)
    found = {"method": method, "usable": index.usable, "inflation": index.inflation}
    found |= json_ready({"cautions": index.cautions, "other_cautions": index.other_cautions})
    if not index.usable:
        return found
    observed, made_by = with_data(stored, rows(index.table)), MADE_BY[method]
    log_medians = stored.read("log_indices.json")[method]["log_median"]
    sampled = {year for each in stored.surveys.values() for year, cv in zip(stored.years, each.cv, strict=True) if cv}
    drawn_alone = made_by == "consensus" or len(stored.summaries) == 1
    return found | landmarks(observed) | {
        "figure": "index" if made_by == PUBLISHED else made_by if drawn_alone else "comparison",
        "changes": [change.as_json() for change in index.changes],
        "movements": index_movements(observed),
        "rows": [row | {"median": math.exp(log)} for row, log in zip(rows(index.table), log_medians, strict=True)],
        "has_gaps": any(row["year"] not in sampled for row in rows(index.table)),
    }  # fmt: skip
