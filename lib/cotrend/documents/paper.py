"""The values that the working paper's templates, and authors' sections, can use."""

from __future__ import annotations

import math
import statistics
from pathlib import PureWindowsPath

from cotrend.documents.compose import cover_values
from cotrend.documents.narrative import Row, chosen_models, landmarks, line_summary, movements, rows
from cotrend.wording import METHOD_NAMES, SURVEY_CAUTIONS, capital, series, spelled, year_ranges

STRONG_LOADING, POOR_FIT = 0.2, 0.6
_MOST_PAIRS = 30
_ERRORS = {
    "mean_cv": "error variances fixed at the mean CVs",
    "annual_cv": "error variances fixed at the annual CVs",
    "equal": "one estimated error variance",
    "unequal": "an estimated error variance for each survey",
    "equal_covariance": "one estimated error variance and covariance",
    "unconstrained": "an unconstrained error covariance matrix",
}


def paper_values(settings: Row, data: Row, results: dict[str, Row], summaries: dict[str, Row]) -> Row:
    surveys = {
        key: _survey(key, each, data["reading"][key], summaries.get(key)) for key, each in settings["surveys"].items()
    }
    analyses = {
        key: _analysis(results[key], surveys) | each | {"key": key, "number": number}
        for number, (key, each) in enumerate(settings["analyses"].items(), 1)
    }
    return {
        "paper": cover_values(settings["cover"], "Reconciling indices of relative abundance"),
        "surveys": surveys,
        "analyses": analyses,
        "methods": {name for each in analyses.values() for name in each["fit"]["comparisons"]},
        "versions": settings["versions"],
        # A file's name alone, so that the paper is the same wherever the study is kept.
        "inputs": [{"name": PureWindowsPath(file).name, "sha256": digest} for file, digest in data["inputs"].items()],
        "indices_alt": "Line charts of the input indices. "
        + " ".join(each["alt"]["inputs"] for each in analyses.values()),
    }


def _survey(key: str, settings: Row, reading: Row, summary: Row | None) -> Row:
    left_out = sum(item["sets"] for item in summary["left_out"]) if summary else sum(reading["left_out"].values())
    models = chosen_models(summary) if summary else []
    cautions = summary["cautions"] if summary else []
    findings = " ".join(caution["finding"] for caution in cautions)
    if settings["confidential"] and cautions:  # a finding can name a vessel
        findings = capital(series(dict.fromkeys(SURVEY_CAUTIONS[caution["code"]] for caution in cautions))) + "."
    more = {"key": key, "summary": summary, "models": models, "dropped": left_out, "findings": findings}
    return settings | reading | more


def model_in_words(model: Row) -> str:
    parts = [spelled(model["trends"], "trend"), _ERRORS[model["errors"]]]
    parts += ["an offset for each survey"] * model["offsets"]
    if covariates := model["covariates"]:
        parts.append(f"{series(covariates)} as {'covariates' if len(covariates) > 1 else 'a covariate'}")
    if fixed := model["fixed_loadings"]:
        parts.append("the loading of " + series(f"{name} fixed at {value:g}" for name, value in fixed.items()))
    return series(parts)


def _analysis(results: Row, surveys: dict[str, Row]) -> Row:
    fit, years, data = results["fit"], results["diagnostics"]["years"], results["diagnostics"]["surveys"]
    members = [
        _member(row, fit, years, data[row["survey"]], surveys[row["survey"]]) for row in rows(results["loadings"])
    ]
    index = [
        row | {"surveys": [each for each in members if row["year"] in each["years"]]} for row in rows(results["index"])
    ]
    values = {
        "fit": fit,
        "first_year": years[0],
        "last_year": years[-1],
        "model": model_in_words(fit["model"]),
        "surveys": members,
        "trends": [_trend(k, results["trend"], members, fit) for k in range(fit["model"]["trends"])],
        "drivers": _drivers(members),
        "index": index,
        "comparisons": {
            name: _comparison(table, fit["comparisons"][name]) for name, table in results["comparisons"].items()
        },
        "bootstrap": _bootstrap(results, index),
        "variants": [each | {"words": model_in_words(each["model"])} for each in fit["variants"]],
        "cautions": [check for check in fit["checks"] if check["fired"]],
        "sensitivity": _sensitivity(results["sensitivity"], fit["surveys"]),
        "quantiles": results["diagnostics"]["quantiles"],
    }
    if index:
        # Before the first survey and after the last, the index only drifts towards the model's prior.
        seen = [i for i, row in enumerate(index) if row["surveys"]]
        span = slice(seen[0], seen[-1] + 1)
        table = {name: column[span] for name, column in results["index"].items()}
        values |= landmarks(index[span]) | {
            "movements": movements(years[span], list(map(math.log, table["index"])), table["se_log"], table["index"]),
            "least_precise": max(index, key=lambda row: row["cv"]),
            "most_precise": min(index, key=lambda row: row["cv"]),
            "median_cv": statistics.median(results["index"]["cv"]),
        }
    return values | {"alt": _alt_texts(values, results)}


def _member(row: Row, fit: Row, years: list[int], data: Row, survey: Row) -> Row:
    key = row["survey"]
    seen = [year for year, value in zip(years, data["index"], strict=True) if value is not None]
    ranges = year_ranges(seen)
    return row | {
        "key": key,
        "label": survey["label"],
        "years": seen,
        "coverage": ", ".join(ranges) if len(ranges) <= 4 else f"{seen[0]}\u2013{seen[-1]}, with gaps",
        "mean_cv": fit["mean_cv"][key],
        "rescaled_sd": fit["rescaled_sd"][key],
        "share": fit["information_share"][key],
        "poor": row["fit_ratio"] >= POOR_FIT,
        "runs": data["runs_test"],
        "patterned": (data["runs_test"]["p"] or 1) < 0.05,
    }


def _trend(k: int, table: Row, members: list[Row], fit: Row) -> Row:
    suffix = f"_{k + 1}" if k else ""
    loadings = []
    for member in members:
        value, se, lower, upper = (member[name + suffix] for name in ("loading", "se", "lower", "upper"))
        if se is None:
            kind = "fixed" if member["key"] in fit["model"]["fixed_loadings"] else "unknown"
        else:
            kind = (
                "positive"
                if lower > 0
                else "negative"
                if upper < 0
                else "unclear positive"
                if value >= 0
                else "unclear negative"
            )
        loadings.append({
            "key": member["key"], "loading": value, "se": se, "lower": lower, "upper": upper, "kind": kind,
            "strong": abs(value) >= STRONG_LOADING,
        })  # fmt: skip
    return {
        "number": k + 1,
        "loadings": loadings,
        "movements": movements(table["year"], table["trend" + suffix], table["se" + suffix]),
    }


def _drivers(members: list[Row]) -> Row:
    """The fewest surveys that supply two thirds of the information."""
    ranked, chosen = sorted(members, key=lambda each: -each["share"]), list[Row]()
    while ranked and sum(each["share"] for each in chosen) < 2 / 3:
        chosen.append(ranked.pop(0))
    return {"names": [each["key"] for each in chosen], "share": sum(each["share"] for each in chosen)}


def _comparison(table: Row, summary: Row) -> Row:
    index = rows(table)
    return (
        summary
        | landmarks(index)
        | {"by_year": {row["year"]: row for row in index}, "median_cv": statistics.median(table["cv"])}
    )


def _bootstrap(results: Row, index: list[Row]) -> Row | None:
    if not results["bootstrap"]:
        return None
    loadings = {row["survey"]: row for row in rows(results["bootstrap_loadings"])}
    return _comparison(results["bootstrap"], results["fit"]["bootstrap"]) | {"loadings": loadings}


def _sensitivity(found: Row, names: list[str]) -> Row:
    r, shared = found["correlations"]["r"], found["correlations"]["shared_years"]
    pairs = [
        {"a": names[i], "b": names[j], "r": r[i][j], "years": shared[i][j]}
        for i in range(len(names))
        for j in range(i + 1, len(names))
        if r[i][j] is not None
    ]
    fitted = [run for run in found["leave_out"] if not run["reason"]]
    return found | {
        "pairs": pairs,
        "longest_pairs": sorted(pairs, key=lambda pair: -pair["years"])[:_MOST_PAIRS],
        "negative_pairs": sum(pair["r"] < 0 for pair in pairs),
        "most_influential": max(fitted, key=lambda run: abs(math.log1p(run["largest_change"])), default=None),
        "fitted_peels": [peel for peel in found["peels"] if not peel["reason"]],
    }


def _alt_texts(values: Row, results: Row) -> dict[str, str]:
    years, data, members = results["diagnostics"]["years"], results["diagnostics"]["surveys"], values["surveys"]
    best, worst = (pick(members, key=lambda each: each["fit_ratio"]) for pick in (min, max))
    loadings = series(f"{each['key']} {each['loading']:.2f}" for each in members)
    fits = f"The fit is closest for {best['key']} and weakest for {worst['key']}."
    lines = [
        line_summary(f"The {METHOD_NAMES[name]} index", table["year"], table["index"])
        for name, table in results["comparisons"].items()
    ]
    index = line_summary("The DFA index", years, results["index"]["index"]) if results["index"] else ""
    patterned = series(each["key"] for each in members if each["patterned"]) or "no survey"
    influential, rho = values["sensitivity"]["most_influential"], values["sensitivity"]["mohns_rho"]
    rivals = values["fit"]["rivals"] if results["index"] else []
    return {
        "inputs": " ".join(line_summary(name, years, each["index"]) for name, each in data.items()),
        "dfa": f"{line_summary('The trend', years, results['trend']['trend'])} Loadings: {loadings}. {fits}",
        "fits": f"Rescaled values and fitted lines for {len(members)} surveys. {fits}",
        "index": f"Line chart with a 95% band. {index}",
        "comparison": " ".join(["Line chart of indices.", index, *lines]),
        "rivals": " ".join(line_summary(f"Rival trend {i}", years, each["trend"]) for i, each in enumerate(rivals, 1)),
        "residuals": f"QQ and scatter plots of {values['fit']['observations']} residuals, of which "
        f"{values['quantiles']['share_outside']:.0%} lie outside the 95% band for a normal sample.",
        "residuals-by-year": f"Annual residuals of each survey. The runs test finds a pattern for {patterned}.",
        "leave-out": influential
        and f"The index moves most without {influential['survey']}, by {influential['largest_change']:+.0%}.",
        "peels": f"The index refitted without its last years. Mohn's rho is {rho or 0:.2f}.",
    }
