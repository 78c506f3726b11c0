"""The values that a survey report's templates, and authors' sections, can use."""

from __future__ import annotations

import statistics
from typing import Any

import yaml

from cotrend.documents.compose import cover_values
from cotrend.documents.markdown import Markdown
from cotrend.documents.narrative import Row, chosen_models, landmarks, line_summary, rows
from cotrend.standardization.result_files import mapped_method
from cotrend.wording import METHOD_NAMES, PART_NAMES, rounded, series

_STEPWISE_KEYS = {"delta_poisson_binomial": "binomial", "delta_poisson_positive": "poisson"}


def report_values(key: str, settings: Row, reading: Row, results: Row) -> Row:
    survey, sample = settings["survey"], results["diagnostics"]["sample"]
    methods = {name: _method(name, results, survey) for name in survey["methods"]}
    name = survey["label"] or key
    cover = cover_values(settings["cover"], "Indices of relative abundance")
    if not settings["cover"]["title"]:
        cover = cover_values(settings["cover"] | {"title": f"{cover['title']}: {name}"}, "")
    return {
        "paper": cover,
        "survey": survey | {"key": key, "name": name},
        "reading": reading,
        "sample": sample,
        "left_out": results["summaries"][survey["use"]]["left_out"],
        "methods": methods,
        "used": methods[survey["use"]],
        "mapped": methods.get(mapped_method(results) or ""),
        "years": sorted({year for method in methods.values() for year in method["by_year"]}),
        "cautions": _cautions(methods, survey["use"]),
        "random": [survey["random"]] if isinstance(survey["random"], str) else survey["random"] or [],
        "lengths": results["lengths"],
        "pin": pin_lines(key, results["summaries"]),
        "alt": _alt_texts(sample, methods, results),
    }


def _method(name: str, results: Row, survey: Row) -> Row:
    summary, checks, index = results["summaries"][name], results["diagnostics"][name], rows(results["indices"][name])
    parts = [_part(model, summary, survey) | checks["parts"][model["key"]] for model in chosen_models(summary)]
    cvs = [row["cv"] for row in index if row["cv"] is not None]
    return summary | landmarks(index) | {
        "key": name,
        "spatial": summary.get("spatial"),
        "correction": _correction(summary["spatial"], index) if "spatial" in summary else None,
        "index": index,
        "by_year": {row["year"]: row for row in index},
        "parts": parts,
        "relative_cv": statistics.median([row["cv_relative"] for row in index if row["cv_relative"]] or [0]),
        "cvs": cvs and {"least": min(cvs), "median": statistics.median(cvs), "most": max(cvs)},
    }  # fmt: skip


def _correction(spatial: Row, index: list[Row]) -> Row:
    ratios = [
        row["index"] / at_mode for row, at_mode in zip(index, spatial["index_without_bias_correction"], strict=True)
    ]
    return {"least": min(ratios), "most": max(ratios)}


def _centre(method: Row) -> str:
    centre, years = method["spatial"]["centre_of_gravity"], [row["year"] for row in method["index"]]
    if max(max(centre[name]) - min(centre[name]) for name in "xy") < 1e-3:
        return "The model has the same pattern in every year, so its centre of gravity does not move."
    spans = []
    for name, (low, high) in {"y": ("south", "north"), "x": ("west", "east")}.items():
        (least, first), *_, (most, last) = sorted(zip(centre[name], years, strict=True))
        spans.append(f"{rounded(most - least)} km from {low} ({first}) to {high} ({last})")
    return f"The centre of gravity ranged over {' and '.join(spans)}."


def _cautions(methods: Row, used: str) -> list[Row]:
    """Each once, under the first method that raised it. The one that is passed on comes first."""
    found: dict[str, Row] = {}
    for name in dict.fromkeys([used, *methods]):
        for caution in methods[name]["cautions"]:
            found.setdefault(caution["finding"], caution | {"method": name})
    return list(found.values())


def _part(model: Row, summary: Row, survey: Row) -> Row:
    key = model["key"]
    tried = [] if key in _STEPWISE_KEYS else summary.get("models") or summary[key]
    fitted = sorted((each for each in tried if each["status"] == "fitted"), key=lambda each: each["aic"])
    candidates = [
        each
        | {
            "delta": each["aic"] - fitted[0]["aic"],
            "chosen": (each["terms"], each["family"]) == (model["terms"], model["family"]),
        }
        for each in fitted
    ]
    own = "delta_gamma_binomial" if (summary["method"], key) == ("delta_gamma", "binomial") else key
    return model | {
        "label": Markdown(own),
        "pinned": key in survey["terms"] or own in survey["terms"],
        "candidates": candidates,
        "unusable": [each for each in tried if each["status"] != "fitted"],
        "runner_up": next((each for each in candidates if not each["chosen"]), None),
        "stepwise": summary[_STEPWISE_KEYS[key]] if key in _STEPWISE_KEYS else None,
    }


def pin_lines(key: str, summaries: Row) -> str:
    """The config lines that hold today's choices."""
    lines: dict[str, Any] = {"family": summaries["count"]["family"]} if "count" in summaries else {}
    terms: dict[str, list[str]] = {}
    for method in sorted(summaries, key="delta_gamma".__eq__):  # it shares `binomial` unless it chose otherwise
        for part, names in summaries[method]["pin"].items():
            terms[part if terms.get(part, names) == names else f"{method}_{part}"] = names
    if terms:
        return yaml.safe_dump(
            {"surveys": {key: lines | {"terms": terms}}},
            default_flow_style=None,
            width=56,
            sort_keys=False,
            allow_unicode=True,
        )
    return ""


def _alt_texts(sample: Row, methods: Row, results: Row) -> dict[str, str]:
    years, positions, lengths, indices = sample["years"], sample["positions"], results["lengths"], results["indices"]
    texts = {
        "catches": line_summary("The proportion of sets with catch", years, sample["proportion_positive"])
        + f" The largest catch in a set is {sample['largest_catch']:g}.",
        "indices": " ".join(
            line_summary(f"The {METHOD_NAMES[name]} index", indices[name]["year"], indices[name]["index"])
            for name in methods
        ),
    }
    if positions:
        (east, north), names = positions["places"], ("longitudes", "latitudes") if positions["on_globe"] else "xy"
        texts["map"] = (
            f"Sets lie between {names[1]} {min(north):.1f} and {max(north):.1f}, and {names[0]} "
            f"{min(east):.1f} and {max(east):.1f}."
        )
    if (mapped := mapped_method(results)) and len(methods[mapped]["index"]) > 1:
        texts["centre"] = _centre(methods[mapped])
    for name, method in methods.items():
        checks = [(PART_NAMES[part["key"]], part["residuals"]) for part in method["parts"] if part["residuals"]]
        texts[f"residuals-{name}"] = "Residual plots. " + " ".join(
            f"For {part}, {check['outside']} of {len(check['bounds'])} bins lie outside their bounds."
            if check["kind"] == "binned"
            else f"For {part}, {check['quantiles']['share_outside']:.0%} of the quantiles lie outside the normal band."
            for part, check in checks
        )
        effects = [
            f"{each['influence']:.0%} for {each['term']}" for part in method["parts"] for each in part["influence"]
        ]
        texts[f"effects-{name}"] = "Effects with their intervals. " + " ".join(
            f"That of {each['term']} on {each['predictor'] or PART_NAMES[part['key']]} runs from "
            f"{min(each['effect']):.1f} to {max(each['effect']):.1f}."
            for part in method["parts"]
            for each in part["effects"]
        )
        texts[f"influence-{name}"] = "The index as terms are added." + (
            f" Influence is {series(effects)}." if effects else ""
        )
    if lengths:
        texts["lengths"] = "Length histograms. " + _ranges(lengths["overall"]["sexes"])
        for key, groups in lengths["groups"].items():
            texts[f"lengths-{key}"] = f"Length histograms by {key}. " + _ranges(
                {each["level"]: each for each in groups}
            )
        slopes = [
            f"{each['line']['slope']:.2f} for {sex}s" for sex, each in lengths["conversions"].items() if each["line"]
        ]
        texts["conversion"] = f"Total against fork length, with a slope of {series(slopes)}."
    return texts


def _ranges(groups: Row) -> str:
    return " ".join(
        f"{name}: {each['n']} from {each['min']:.0f} to {each['max']:.0f} cm." for name, each in groups.items()
    )
