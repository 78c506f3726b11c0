"""Checks that hold for any method: of the surveys themselves, and of how an index moves as years are added."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.findings import Check, Finding, recorded
from cotrend.reconciliation.panel import Panel
from cotrend.wording import series, spelled, year_list

_ENOUGH_SURVEYS = 4
_METHODS_AGREE = 0.7
_STEADY_RHO = (-0.15, 0.2)


def few_surveys(panel: Panel) -> Finding:
    count = spelled(len(panel.surveys), "survey")
    if len(panel.surveys) >= _ENOUGH_SURVEYS:
        return Finding(f"The analysis has {count}.")
    return Finding(
        f"The analysis has only {count}.",
        "With so few, one survey's drifting catchability can pass for a change in the stock.",
        "Add surveys if any exist.",
    )


def thin_years(panel: Panel) -> Finding:
    counts = panel.observed.sum(axis=1)
    parts = [
        f"{words} {year_list(panel.years[counts == number])}"
        for number, words in ((1, "only one survey covers"), (0, "no survey covers"))
        if (counts == number).any()
    ]
    if not parts:
        return Finding("At least two surveys cover every year.")
    meaning = "Nothing can be reconciled in such years."
    if not (counts[0] and counts[-1]):
        meaning += " Beyond the data, any value of an index holds only the model's assumptions."
    return Finding(f"{'; '.join(parts).capitalize()}.", meaning, "Give them less weight, or narrow 'years'.")


def no_overlap(panel: Panel) -> Finding | None:
    observed, names = panel.observed, np.array(panel.surveys)
    linked = observed.T @ observed
    for _ in range(len(linked).bit_length()):
        linked = linked @ linked
    groups = np.unique(linked, axis=0)[::-1]
    if len(groups) == 1:
        return None
    return Finding(
        f"The surveys fall into groups with no years in common ({'; '.join(series(names[g]) for g in groups)}).",
        "No data tie the level or the direction of one period to another.",
        "Analyse the periods separately.",
    )


def large_cvs(panel: Panel) -> Finding | None:
    large = panel.mean_cv > 2
    if not large.any():
        return None
    return Finding(
        f"The mean CV exceeds 2 for {panel.names(large)}.",
        "Such a survey has almost no say in the index.",
        "Check that the CVs are not percentages.",
    )


DATA_CHECKS: dict[Callable[[Panel], Finding | None], str] = {
    few_surveys: "Number of surveys",
    thin_years: "Coverage of years",
    no_overlap: "Overlap",
    large_cvs: "Input CVs",
}


def data_checks(panel: Panel) -> list[Check]:
    return [
        row for check, title in DATA_CHECKS.items() for row in recorded("data", check.__name__, title, check(panel))
    ]


def retrospective(rho: float | None, index: str) -> Finding | None:
    if rho is None:
        return None
    return Finding(
        f"Mohn's rho is {rho:z.2f} for the {index} index.",
        f"Its last year has tended to be revised {'down' if rho > 0 else 'up'} as years were added, and may be again.",
        "See in the peels which years and surveys cause it, and do not rest advice on the last year alone.",
    ).only_if(not _STEADY_RHO[0] <= rho <= _STEADY_RHO[1])


def dominant(panel: Panel, shares: Array, of: str) -> Finding:
    j = int(shares.argmax())
    if shares[j] < max(0.6, 1.7 / len(shares)):
        return Finding(f"No survey supplies more than {np.ceil(100 * shares[j]):.0f}% of the information on the {of}.")
    is_lowest = panel.mean_cv[j] < np.delete(panel.mean_cv, j).min()
    return Finding(
        f"One survey dominates: {panel.surveys[j]} supplies {shares[j]:.0%} of the information on the {of}"
        f"{f', and has the lowest mean CV ({panel.mean_cv[j]:.2g})' if is_lowest else ''}.",
        f"The {of} is then only as sound as that survey.",
        "Check that its CV is realistic and its catchability steady, and see how the index moves without it.",
    )


def methods_disagree(title: str, correlations: dict[str, float]) -> Finding | None:
    """`correlations` are those of the other methods' log indices with this one's, by their titles."""
    known = {other: r for other, r in correlations.items() if not np.isnan(r)}
    if not known:
        return None
    found = series(f"{r:.2f} with the {other} index" for other, r in known.items())
    return Finding(
        f"The {title} index has a correlation of {found}.",
        "The account of the stock depends on the method.",
        "Carry more than one index into the assessment.",
    ).only_if(min(known.values()) < _METHODS_AGREE)
