"""The values of a DFA in the working paper."""

from __future__ import annotations

import statistics

from cotrend.documents.narrative import Row, index_movements, landmarks, line_summary, movements, rows
from cotrend.documents.paper_index import drivers, index_values, with_data
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.wording import series, spelled

STRONG_LOADING, POOR_FIT = 0.2, 0.6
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
    if model["offsets"]:
        parts.append("an offset for each survey")
    if covariates := model["covariates"]:
        parts.append(f"{series(covariates)} as {'covariates' if len(covariates) > 1 else 'a covariate'}")
    if fixed := model["fixed_loadings"]:
        parts.append("the loading of " + series(f"{name} fixed at {value:g}" for name, value in fixed.items()))
    return series(parts)


def dfa_values(stored: StoredAnalysis, shared: Row) -> Row:
    """`shared` are the values that an analysis has whatever its methods."""
    fit, diagnostics = stored.fit, stored.read("diagnostics.json")
    members = [
        survey | row | _fit_to(row, fit, diagnostics["surveys"][row["survey"]]["runs_test"])
        for survey, row in zip(shared["surveys"], rows(stored.table("loadings")), strict=True)
    ]
    surveys_in = {year: [each for each in members if year in each["years"]] for year in stored.years}
    index = [row | {"surveys": surveys_in[row["year"]]} for row in rows(stored.index("dfa"))]
    values = {
        "model": model_in_words(fit["model"]),
        "surveys": members,
        "surveys_in": surveys_in,
        "trends": [_trend(k, stored.table("trend"), members, fit) for k in range(fit["model"]["trends"])],
        "drivers": drivers(members),
        "index": index,
        "variants": [each | {"words": model_in_words(each["model"])} for each in fit["variants"]],
        "quantiles": diagnostics["quantiles"],
        "alt": shared["alt"] | _alt_texts(stored, members, diagnostics["quantiles"]["share_outside"]),
    }
    if fit["bootstrap"]:
        loadings = {row["survey"]: row for row in rows(stored.table("bootstrap_loadings"))}
        values["bootstrap"] = index_values(stored, "bootstrap") | fit["bootstrap"] | {"loadings": loadings}
    if index:
        values |= landmarks(with_data(stored, index)) | {
            "movements": index_movements(with_data(stored, index)),
            "least_precise": max(index, key=lambda row: row["cv"]),
            "most_precise": min(index, key=lambda row: row["cv"]),
            "median_cv": statistics.median(stored.index("dfa")["cv"]),
        }
    return values


def _fit_to(survey: Row, fit: Row, runs: Row) -> Row:
    return {
        "rescaled_sd": fit["rescaled_sd"][survey["survey"]],
        "share": fit["information_share"][survey["survey"]],
        "poor": survey["fit_ratio"] >= POOR_FIT,
        "runs": runs,
        "patterned": (runs["p"] or 1) < 0.05,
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


def _alt_texts(stored: StoredAnalysis, members: list[Row], share_outside: float) -> dict[str, str]:
    years, index = stored.years, stored.index("dfa")
    best, worst = (pick(members, key=lambda each: each["fit_ratio"]) for pick in (min, max))
    loadings = series(f"{each['key']} {each['loading']:.2f}" for each in members)
    fits = f"The fit is closest for {best['key']} and weakest for {worst['key']}."
    patterned = series(each["key"] for each in members if each["patterned"]) or "no survey"
    rivals = stored.fit["rivals"] if index else []
    return {
        "dfa": f"{line_summary('The trend', years, stored.table('trend')['trend'])} Loadings: {loadings}. {fits}",
        "fits": f"Rescaled values and fitted lines for {len(members)} surveys. {fits}",
        "index": f"Line chart with a 95% band. {line_summary('The DFA index', years, index['index']) if index else ''}",
        "rivals": " ".join(line_summary(f"Rival trend {i}", years, each["trend"]) for i, each in enumerate(rivals, 1)),
        "residuals": f"QQ and scatter plots of {stored.fit['observations']} residuals, of which "
        f"{share_outside:.0%} lie outside the 95% band for a normal sample.",
        "residuals-by-year": f"Annual residuals of each survey. The runs test finds a pattern for {patterned}.",
    }
