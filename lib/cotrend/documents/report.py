"""The values that a survey report's templates, and authors' sections, can use."""

from __future__ import annotations

import statistics
from collections.abc import Collection
from typing import Any

import yaml

from cotrend.documents.compose import cover_values
from cotrend.documents.markdown import Markdown
from cotrend.documents.narrative import landmarks, line_summary, rows
from cotrend.documents.survey_models import chosen_models
from cotrend.standardization.length_results import Composition
from cotrend.standardization.methods import survey_method
from cotrend.standardization.result_files import MethodResults, SurveyResults
from cotrend.standardization.spatial.results import CentreOfGravity
from cotrend.standardization.summary import Summary
from cotrend.storage.json_values import json_ready
from cotrend.wording import rounded, series

Values = dict[str, Any]  # what a template sees


def report_values(key: str, settings: Values, reading: Values, results: SurveyResults) -> Values:
    survey = settings["survey"]
    methods = {name: _method(each, survey["terms"]) for name, each in results.methods.items()}
    summaries, name = [each.summary for each in results.methods.values()], survey["label"] or key
    cover = cover_values(settings["cover"], "Indices of relative abundance")
    if not settings["cover"]["title"]:
        cover = cover_values(settings["cover"] | {"title": f"{cover['title']}: {name}"}, "")
    return {
        "paper": cover,
        "survey": survey | {"key": key, "name": name},
        "reading": reading,
        "sample": json_ready(results.sample),
        "left_out": methods[survey["use"]]["left_out"],
        "methods": methods,
        "used": methods[survey["use"]],
        "mapped": methods[results.mapped.summary.method] if results.mapped else None,
        "years": sorted({year for each in results.methods.values() for year in each.index["year"]}),
        "cautions": _cautions(sorted(summaries, key=lambda each: each.method != survey["use"])),
        "random": [survey["random"]] if isinstance(survey["random"], str) else survey["random"] or [],
        "lengths": json_ready(results.lengths),
        "pin": pin_lines(key, summaries),
        "alt": _alt_texts(results),
        "sources": {name: source for each in summaries for name, source in each.declared.sources.items()},
    }


def _method(results: MethodResults, pinned: Collection[str]) -> Values:
    summary, index, correction = results.summary, rows(dict(results.index)), None
    parts = [
        model | _selection(summary, model["key"], pinned) | json_ready(results.diagnostics.parts[model["key"]])
        for model in chosen_models(summary)
    ]
    if summary.spatial:
        ratios = results.index["index"] / summary.spatial.index_without_bias_correction
        correction = {"least": float(min(ratios)), "most": float(max(ratios))}
    cvs = [cv for cv in results.index["cv"] if cv is not None]
    return dict.fromkeys(["spatial", "jackknife", "split_half"]) | summary.to_json() | landmarks(index) | {
        "key": summary.method,
        "declared": summary.declared,
        "winner": survey_method(summary.details["family"]) if summary.alternatives else None,
        "correction": correction,
        "smoothed": summary.is_smoothed,
        "index": index,
        "by_year": {row["year"]: row for row in index},
        "parts": parts,
        "relative_cv": statistics.median([cv for cv in results.index["cv_relative"] if cv] or [0]),
        "cvs": cvs and {"least": min(cvs), "median": statistics.median(cvs), "most": max(cvs)},
    }  # fmt: skip


def _selection(summary: Summary, key: str, pinned: Collection[str]) -> Values:
    declared, chosen, tried = summary.declared.part(key), summary.chosen[key], summary.candidates(key)
    fitted = sorted((each for each in tried if each.status == "fitted"), key=lambda each: each.aic)
    candidates = [
        json_ready(each)
        | {"delta": each.aic - fitted[0].aic, "chosen": (each.terms, each.family) == (chosen.terms, chosen.family)}
        for each in fitted
    ]
    return {
        "label": Markdown(f"{summary.method}-{key}" if summary.alternatives else declared.own_key or key),
        "has_any_family": declared.has_any_family,
        "pinned": key in pinned or declared.own_key in pinned,
        "candidates": candidates,
        "unusable": [each for each in tried if each.status != "fitted"],
        "runner_up": next((each for each in candidates if not each["chosen"]), None),
        "stepwise": summary.details[declared.stepwise] if declared.stepwise else None,
    }


def _cautions(summaries: list[Summary]) -> list[Values]:
    """Each once, under the first method that raised it."""
    found: dict[str, Values] = {}
    for summary in summaries:
        for caution in summary.cautions:
            found.setdefault(caution.finding, json_ready(caution) | {"method": summary.method})
    return list(found.values())


def pin_lines(key: str, summaries: list[Summary]) -> str:
    """The config lines that hold today's choices. A part needs its `own_key` only if it chose otherwise."""
    terms: dict[str, list[str]] = {}
    for summary in sorted(summaries, key=lambda each: any(part.own_key for part in each.declared.parts)):
        own_keys = {part.key: part.own_key or part.key for part in summary.declared.parts}
        for part, names in summary.pin.items():
            terms[part if terms.get(part, names) == names else own_keys[part]] = names
    lines = {name: each.details[name] for each in summaries for name in each.declared.keys if name in each.details}
    config = {"surveys": {key: lines | {"terms": terms}}}
    return (
        yaml.safe_dump(config, default_flow_style=None, width=56, sort_keys=False, allow_unicode=True) if terms else ""
    )


def _alt_texts(results: SurveyResults) -> dict[str, str]:
    sample, lengths, mapped = results.sample, results.lengths, results.mapped
    texts = {
        "catches": line_summary("The proportion of sets with catch", sample.years, list(sample.proportion_positive))
        + f" The largest catch in a set is {sample.largest_catch:g}.",
        "indices": " ".join(
            line_summary(f"The {each.summary.declared.title} index", each.index["year"], each.index["index"])
            for each in results.methods.values()
        ),
    }
    if positions := sample.positions:
        (east, north), names = positions.places, ("longitudes", "latitudes") if positions.on_globe else "xy"
        texts["map"] = (
            f"Sets lie between {names[1]} {min(north):.1f} and {max(north):.1f}, and {names[0]} "
            f"{min(east):.1f} and {max(east):.1f}."
        )
    if mapped and mapped.summary.spatial and len(mapped.index["year"]) > 1:
        texts["centre"] = _centre(mapped.summary.spatial.centre_of_gravity, mapped.index["year"])
    for name, method in results.methods.items():
        parts = [(method.responses[key], part) for key, part in method.diagnostics.parts.items()]
        texts[f"residuals-{name}"] = "Residual plots. " + " ".join(
            f"For {response}, {check.quantiles.share_outside:.0%} of the quantiles lie outside the normal band."
            if check.quantiles
            else f"For {response}, {check.outside} of {len(check.fitted)} bins lie outside their bounds."
            for response, part in parts
            if (check := part.residuals)
        )
        texts[f"effects-{name}"] = "Effects with their intervals. " + " ".join(
            f"That of {each.term} on {each.predictor or response} runs from "
            f"{min(each.effect):.1f} to {max(each.effect):.1f}."
            for response, part in parts
            for each in part.effects
        )
        if others := [survey_method(each.family).title for each in method.summary.alternatives if each.aic]:
            texts["families"] = f"Line charts of the {series(others)} indices, each divided by its geometric mean."
        sizes = series(f"{each.influence:.0%} for {each.term}" for _, part in parts for each in part.influence)
        texts[f"influence-{name}"] = "The index as terms are added." + (f" Influence is {sizes}." if sizes else "")
    if lengths:
        texts["lengths"] = "Length histograms. " + _ranges(lengths.overall.sexes or {})
        for key, groups in lengths.groups.items():
            texts[f"lengths-{key}"] = f"Length histograms by {key}. " + _ranges({str(g.level): g for g in groups})
        slopes = [f"{each.line.slope:.2f} for {sex}s" for sex, each in lengths.conversions.items() if each.line]
        texts["conversion"] = f"Total against fork length, with a slope of {series(slopes)}."
    return texts


def _centre(centre: CentreOfGravity, years: list[int]) -> str:
    if max(max(km) - min(km) for km in (centre.x, centre.y)) < 1e-3:
        return "The model has the same pattern in every year, so its centre of gravity does not move."
    spans = []
    for km, low, high in ((centre.y, "south", "north"), (centre.x, "west", "east")):
        (least, first), *_, (most, last) = sorted(zip(km, years, strict=True))
        spans.append(f"{rounded(most - least)} km from {low} ({first}) to {high} ({last})")
    return f"The centre of gravity ranged over {' and '.join(spans)}."


def _ranges(groups: dict[str, Composition]) -> str:
    return " ".join(f"{name}: {each.n} from {each.min:.0f} to {each.max:.0f} cm." for name, each in groups.items())
