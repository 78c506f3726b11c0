"""The values of one analysis in the working paper."""

from __future__ import annotations

import math
import statistics

from cotrend.documents.narrative import Row, index_movements, landmarks, line_summary, movements, rows
from cotrend.documents.paper_sensitivity import correlation_values, refit_values
from cotrend.reconciliation.exported_index import all_checks, cautions_of, changes_of, is_usable
from cotrend.wording import METHOD_NAMES, series, spelled, year_ranges

STRONG_LOADING, POOR_FIT = 0.2, 0.6
_INPUT_COLUMNS = 6
_ERRORS = {
    "mean_cv": "error variances fixed at the mean CVs",
    "annual_cv": "error variances fixed at the annual CVs",
    "equal": "one estimated error variance",
    "unequal": "an estimated error variance for each survey",
    "equal_covariance": "one estimated error variance and covariance",
    "unconstrained": "an unconstrained error covariance matrix",
}


def model_in_words(model: Row) -> str:
    parts = [spelled(model["trends"], "trend"), _ERRORS[model["errors"]]]
    parts += ["an offset for each survey"] * model["offsets"]
    if covariates := model["covariates"]:
        parts.append(f"{series(covariates)} as {'covariates' if len(covariates) > 1 else 'a covariate'}")
    if fixed := model["fixed_loadings"]:
        parts.append("the loading of " + series(f"{name} fixed at {value:g}" for name, value in fixed.items()))
    return series(parts)


def analysis_values(results: Row, surveys: dict[str, Row], exported: str) -> Row:
    fit, years, data = results["fit"], results["diagnostics"]["years"], results["diagnostics"]["surveys"]
    members = [
        _member(row, fit, years, data[row["survey"]], surveys[row["survey"]]) for row in rows(results["loadings"])
    ]
    surveys_in = {year: [each for each in members if year in each["years"]] for year in years}
    index = [row | {"surveys": surveys_in[row["year"]]} for row in rows(results["index"])]
    span = range(fit["years_with_data"][0], fit["years_with_data"][1] + 1)
    values = {
        "fit": fit,
        "first_year": years[0],
        "last_year": years[-1],
        "model": model_in_words(fit["model"]),
        "surveys": members,
        "surveys_in": surveys_in,
        "input_columns": math.ceil(len(members) / math.ceil(len(members) / _INPUT_COLUMNS)),
        "exported": _exported(results, exported, span),
        "checks": all_checks(fit),
        "trends": [_trend(k, results["trend"], members, fit) for k in range(fit["model"]["trends"])],
        "drivers": _drivers(members),
        "index": index,
        "comparisons": {
            name: _comparison(table, fit["comparisons"][name]) for name, table in results["comparisons"].items()
        },
        "bootstrap": _bootstrap(results, index),
        "variants": [each | {"words": model_in_words(each["model"])} for each in fit["variants"]],
        "cautions": [check for check in fit["checks"] if check["fired"]],
        "sensitivity": refit_values(results["sensitivity"])
        | correlation_values(results["sensitivity"], fit["surveys"]),
        "quantiles": results["diagnostics"]["quantiles"],
    }
    if index:
        # Before the first survey and after the last, the index only drifts towards the model's prior.
        observed = [row for row in index if row["year"] in span]
        values |= landmarks(observed) | {
            "movements": index_movements(observed),
            "least_precise": max(index, key=lambda row: row["cv"]),
            "most_precise": min(index, key=lambda row: row["cv"]),
            "median_cv": statistics.median(results["index"]["cv"]),
        }
    consensus = values["comparisons"].get("consensus")
    return values | {"consensus": consensus and _consensus(consensus, results), "alt": _alt_texts(values, results)}


def _member(row: Row, fit: Row, years: list[int], data: Row, survey: Row) -> Row:
    key = row["survey"]
    table = rows({"year": years, "index": data["index"], "cv": data["cv"]})
    inputs = {row["year"]: row for row in table if row["index"] is not None}
    seen = list(inputs)
    ranges = year_ranges(seen)
    return row | {
        "key": key,
        "label": survey["label"],
        "years": seen,
        "inputs": inputs,
        "doubted": bool(survey["findings"]),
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


def _exported(results: Row, method: str, span: range) -> Row:
    fit = results["fit"]
    cautions, others = cautions_of(fit, method)
    figure = {"dfa": "index", "bootstrap": "index", "consensus": "consensus"}.get(method, "comparison")
    found = {"method": method, "usable": is_usable(fit, method), "cautions": cautions, "other_cautions": others}
    if not found["usable"]:
        return found
    table = (results["comparisons"] | {"dfa": results["index"], "bootstrap": results["bootstrap"]})[method]
    marks = landmarks([row for row in rows(table) if row["year"] in span])
    return found | marks | {"figure": figure, "changes": changes_of(fit, method, table)}


def _consensus(found: Row, results: Row) -> Row:
    surveys: list[Row] = []
    for key, chance in found["drift_probability"].items():
        kind, year = max(found["drift_kind"][key], key=found["drift_kind"][key].get), found["step_year"][key]
        way = "up" if found["catchability_change"][key]["change"] > 0 else "down"
        form, how = {
            "step": (f"Step {way} in {year}", f"by a step {way} in about {year}"),
            "creep": (f"Creep {way}", f"by creeping {way}"),
            "wander": ("Wandering", "by wandering"),
        }[kind]
        own = {name: found[name][key] for name in ("extra_sd", "drift_probability", "catchability_change")}
        surveys.append(
            own | {"key": key, "share": found["weight"][key], "form": form if chance > 0.5 else None, "how": how}
        )
    drifted = sorted((each for each in surveys if each["form"]), key=lambda each: -each["drift_probability"])
    table, refits = results["comparisons"]["consensus"], results["sensitivity"].get("consensus")
    named = series(each["key"] for each in drifted) or "no survey"
    return found | {
        "surveys": surveys,
        "drifted": drifted,
        "drivers": _drivers(surveys),
        "movements": index_movements(rows(table)),
        "sensitivity": refits and refit_values(refits),
        "alt": {
            "index": "Line chart with a 95% band. " + line_summary("The index", table["year"], table["index"]),
            "catchability": f"A line and band for each survey. Catchability probably changed in {named}.",
        },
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
    }
