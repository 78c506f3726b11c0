"""Checks of a fitted DFA: the cautions of Peterson et al. (2021), and signs of a fragile fit.

Each check returns what it found, and advice if there is cause for concern.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cotrend.arrays import Z95, Array
from cotrend.reconciliation.dfa.fit import Fit, fit_many, plainly_scored
from cotrend.reconciliation.dfa.rescaling import NEGLIGIBLE_LOADING
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.sensitivity import correlation
from cotrend.residuals import persistence
from cotrend.wording import METHOD_NAMES, series, spelled, year_list

Finding = tuple[str, str | None] | None  # None where the check does not apply
_ENOUGH_SURVEYS = 4
_PERSISTENT = 2.0
_METHODS_AGREE = 0.7
_SAME_TREND = 0.9
_IN_PROPORTION = (2 / 3, 1.5)
_KEPT_BESIDE_COVARIATES = 0.85
_EXCESS_SCATTER = 2.0
_TINY_SE = 0.01
_CANCELLING = 0.5
_CLOSE_CALL = 0.2
_ZERO_VARIANCE = 1e-3
_BALANCED_SD = (2 / 3, 1.5)
_LARGE_GSD = 0.75


def _names(fit: Fit, which: Array) -> str:
    return series(np.array(fit.problem.panel.surveys)[which])


def no_contrast(fit: Fit) -> Finding:
    advice = (
        "A DFA recovers a flat stock poorly, and can mistake noise for a trend. Do not read its rises and falls "
        "as real."
    )
    if not fit.has_trend:
        return "The trend has no contrast: every loading is near zero.", advice
    # Several trends can each be poorly known while their sum is clear, so only a single one is judged so.
    if fit.is_single and (fit.trend - Z95 * fit.trend_se).max() < (fit.trend + Z95 * fit.trend_se).min():
        return "The trend has no contrast: a flat line fits within its 95% limits in every year.", advice
    if persistence(fit.problem.rescaling.z) < _PERSISTENT:
        return "The trend has no contrast: the surveys' changes are no more lasting than year-to-year noise.", advice
    limits = ", and no flat line fits within the trend's 95% limits" if fit.is_single else ""
    return f"The surveys show lasting changes{limits}.", None


def few_surveys(fit: Fit) -> Finding:
    count = len(fit.problem.panel.surveys)
    if count >= _ENOUGH_SURVEYS:
        return f"The analysis has {spelled(count, 'survey')}.", None
    return (
        f"The analysis has only {spelled(count, 'survey')}.",
        "With so few, one survey's drifting catchability can pass for a change in the stock. Add surveys if any exist.",
    )


def thin_years(fit: Fit) -> Finding:
    panel = fit.problem.panel
    counts = panel.observed.sum(axis=1)
    parts = [
        f"{words} {year_list(panel.years[counts == number])}"
        for number, words in ((1, "only one survey covers"), (0, "no survey covers"))
        if (counts == number).any()
    ]
    if not parts:
        return "At least two surveys cover every year.", None
    advice = "Nothing can be reconciled in such years. Give them less weight, or narrow the analysis's years."
    if not (counts[0] and counts[-1]):
        advice += " Beyond the data, the index and its exports hold only the model's assumptions."
    return f"{'; '.join(parts).capitalize()}.", advice


def uneven_periods(fit: Fit) -> Finding:
    observed = fit.problem.panel.observed
    first, last = observed.argmax(axis=0), len(observed) - observed[::-1].argmax(axis=0)
    short = last - first < (last.max() - first.min()) / 2
    if not short.any():
        return "Every survey spans at least half of the period.", None
    return (
        "Under half of the period is spanned by "
        f"{_names(fit, short) if short.sum() <= 6 else f'{short.sum()} surveys'}.",
        "In simulations with such gaps the DFA misjudged the size of the change, and its intervals were too narrow. "
        "The state-space index did better.",
    )


def no_overlap(fit: Fit) -> Finding:
    return separate_periods(fit.problem.panel)


def separate_periods(panel: Panel) -> tuple[str, str] | None:
    observed, names = panel.observed, np.array(panel.surveys)
    linked = observed.T @ observed
    for _ in range(len(linked).bit_length()):
        linked = linked @ linked
    groups = np.unique(linked, axis=0)[::-1]
    if len(groups) == 1:
        return None
    return (
        f"The surveys fall into groups with no years in common ({'; '.join(series(names[g]) for g in groups)}).",
        "No data tie the level or the direction of one period to another. Analyse the periods separately.",
    )


def rescaling_matters(fit: Fit) -> Finding:
    if not (fit.is_single and fit.has_trend) or np.isnan(
        r := correlation(fit.trend[:, 0], plainly_scored(fit.problem).trend[:, 0])
    ):
        return None
    found = f"The trend's correlation with that of plainly z-scored indices is {r:.2f}."
    advice = (
        "The trend depends on how the indices are scaled. Look for extreme values, and compare it with another method."
    )
    return found, advice if r < _SAME_TREND else None


def out_of_proportion(fit: Fit) -> Finding:
    weights = fit.shares * (fit.loadings[:, 0] >= NEGLIGIBLE_LOADING)
    if not fit.is_single or not weights.any():
        return None
    ratio = fit.gsd / np.average(fit.problem.rescaling.log_per_z * fit.loadings[:, 0], weights=weights)
    found = f"On the log scale, the index changes {ratio:.2f} times as much as the surveys that follow it."
    if _IN_PROPORTION[0] <= ratio <= _IN_PROPORTION[1]:
        return found, None
    given = fit.problem.settings.constants is not None
    remedy = "Use automatic constants." if given else "Compare it with the state-space index, which needs no constants."
    return (
        found,
        "That is out of proportion, so the size of the stock's change is "
        f"{'over' if ratio > 1 else 'under'}stated. {remedy}",
    )


def covariates_absorb_trend(fit: Fit) -> Finding:
    if not (fit.is_single and fit.problem.structure.covariates):
        return None
    [bare] = fit_many([replace(fit.problem, structure=fit.problem.structure.model_copy(update={"covariates": None}))])
    if not bare.has_trend:
        return None
    kept = np.polyfit(bare.log_index, fit.log_index, 1)[0]
    advice = (
        "The index leaves out whatever the covariates explain. Keep them only if they act on catchability, and not "
        "if they merely move with the stock."
    )
    found = f"On the log scale, the index keeps {max(kept, 0):.0%} of the change that it shows without covariates."
    return found, advice if kept < _KEPT_BESIDE_COVARIATES else None


def excess_scatter(fit: Fit) -> Finding:
    if fit.solution.error_covariance is not None or not fit.has_trend:
        return None
    ratio = fit.shares @ np.nanmean(fit.residuals**2 / fit.problem.variance, axis=0)
    if ratio < _EXCESS_SCATTER:
        return None
    return (
        f"The surveys that shape the trend have {ratio:.1f} times the residual variance that their CVs allow.",
        "The intervals are then too narrow. Estimate the variances with 'errors: unequal', or compare the "
        "state-space index.",
    )


def implausible_precision(fit: Fit) -> Finding:
    if not fit.is_single or fit.se_log.min() >= _TINY_SE:
        return None
    return (
        f"The index has a CV as low as {fit.se_log.min():.2g}.",
        "An assessment would treat that as nearly exact. Export the bootstrapped or the state-space index, or add "
        "variance in the assessment.",
    )


def dominant_survey(fit: Fit) -> Finding:
    panel, shares = fit.problem.panel, fit.shares
    if not fit.has_trend:
        return None
    j = int(shares.argmax())
    if shares[j] < max(0.6, 1.7 / len(shares)):
        return f"No survey supplies more than {np.ceil(100 * shares[j]):.0f}% of the information on the trend.", None
    lowest = (
        f", and has the lowest mean CV ({panel.mean_cv[j]:.2g})"
        if panel.mean_cv[j] < np.delete(panel.mean_cv, j).min()
        else ""
    )
    return (
        f"One survey dominates: {panel.surveys[j]} supplies {shares[j]:.0%} of the information on the trend{lowest}.",
        "Check that its CV is realistic and its catchability steady, and see how the index moves without it.",
    )


def opposed_surveys(fit: Fit) -> Finding:
    opposed = fit.loadings[:, 0] + Z95 * fit.loading_se[:, 0] < 0
    if not (fit.is_single and opposed.any()):
        return None
    panel = fit.problem.panel
    alone = panel.observed[:, opposed].any(axis=1) & ~panel.observed[:, fit.loadings[:, 0] > 0].any(axis=1)
    finding = f"The loading is significantly negative for {_names(fit, opposed)}."
    if alone.any():
        finding += (
            f" No survey with a positive loading covers {year_list(panel.years[alone])}, "
            "so there the index runs against all the data."
        )
    return (
        finding,
        "The model takes a rise there as evidence of a fall in the stock. Where that is not credible, leave the "
        "survey out, or compare the drift index, which allows for changing catchability.",
    )


def sign_close_call(fit: Fit) -> Finding:
    settled = fit.problem.settings.positive_survey or any(fit.problem.structure.fixed_loadings.values())
    if settled or not (fit.is_single and fit.has_trend) or fit.sign_margin >= _CLOSE_CALL:
        return None
    return (
        f"The sign of the trend is a close call: the surveys on its side hold {(1 + fit.sign_margin) / 2:.0%} "
        "of the weight.",
        "The whole index could be upside down. Name the most trusted survey as 'positive_survey'.",
    )


def rival_maxima(fit: Fit) -> Finding:
    gaps = [fit.maximum.log_likelihood - rival.log_likelihood for rival in fit.solution.rivals]
    if not gaps:
        return None
    if min(gaps) < -1e-3:
        return (
            f"The starting loadings led to a maximum that is {-min(gaps):.2f} log-likelihood units below the best.",
            "Remove 'start_loadings' unless the aim is to reproduce an older fit.",
        )
    return (
        f"The likelihood has {spelled(len(gaps), 'rival maximum', 'rival maxima')}, "
        f"{'the nearest ' if len(gaps) > 1 else ''}{abs(min(gaps)):.2f} log-likelihood units below the best.",
        "The data support more than one account of the stock. Compare the trends before relying on one.",
    )


def zero_variance(fit: Fit) -> Finding:
    errors = fit.solution.error_covariance
    if errors is None or np.linalg.eigvalsh(errors)[0] > _ZERO_VARIANCE:
        return None
    exact = np.diag(errors) <= _ZERO_VARIANCE
    return (
        f"The estimated error variance went to zero for {_names(fit, exact) or 'a combination of the surveys'}.",
        "The model then treats those data as exact, and its intervals are too narrow. Use 'errors: equal' or mean_cv.",
    )


def cancelling_errors(fit: Fit) -> Finding:
    """A negative covariance lets the mean of the surveys look almost free of error."""
    errors = fit.solution.error_covariance
    if errors is None or zero_variance(fit):
        return None
    sd = np.sqrt(np.diag(errors))
    if (errors / np.outer(sd, sd)).sum() / len(sd) > _CANCELLING:
        return None
    return (
        "The estimated covariances make the surveys' errors largely cancel.",
        "That is seldom real, and makes the intervals too narrow. Use a diagonal form such as 'errors: unequal'.",
    )


def no_standard_errors(fit: Fit) -> Finding:
    estimated = [name not in fit.problem.structure.fixed_loadings for name in fit.problem.panel.surveys]
    if not np.isnan(fit.loading_se[estimated]).any():
        return None
    return "The information matrix is singular, so the loadings have no standard errors.", "Use a simpler model."


def unbalanced_constants(fit: Fit) -> Finding:
    rescaling, faults = fit.problem.rescaling, []
    if rescaling.given_gsd is None:
        return None
    sd = fit.problem.panel.sd(rescaling.z)
    if (off := (sd < _BALANCED_SD[0]) | (sd > _BALANCED_SD[1])).any():
        values = series(
            f"{name} ({each:.2f})" for name, each in zip(np.array(fit.problem.panel.surveys)[off], sd[off], strict=True)
        )
        faults.append(f"the rescaled sd far from 1 for {values}")
    if rescaling.given_gsd > _LARGE_GSD:
        faults.append(f"a GSD of {rescaling.given_gsd:.2f}, which is not well under 1")
    if not faults:
        return f"The rescaled sds run from {sd.min():.2f} to {sd.max():.2f}, and the GSD is well under 1.", None
    return (
        f"The constants leave {series(faults)}.",
        "That misweights the surveys or misscales the index. Use automatic constants.",
    )


def large_cvs(fit: Fit) -> Finding:
    large = fit.problem.panel.mean_cv > 2
    if not large.any():
        return None
    return f"The mean CV exceeds 2 for {_names(fit, large)}.", "Check that the CVs are not percentages."


def not_converged(fit: Fit) -> Finding:
    return None if fit.maximum.converged else ("The fit did not converge.", "Do not use it. Try a simpler model.")


CHECKS: dict[Callable[[Fit], Finding], str] = {
    not_converged: "Convergence",
    no_contrast: "Contrast",
    few_surveys: "Number of surveys",
    thin_years: "Coverage of years",
    uneven_periods: "Periods covered",
    no_overlap: "Overlap",
    rescaling_matters: "Effect of rescaling",
    out_of_proportion: "Size of change",
    covariates_absorb_trend: "Effect of covariates",
    excess_scatter: "Scatter",
    implausible_precision: "Precision",
    dominant_survey: "Balance of surveys",
    opposed_surveys: "Opposed surveys",
    sign_close_call: "Sign",
    rival_maxima: "Rival maxima",
    zero_variance: "Error variances",
    cancelling_errors: "Error covariances",
    no_standard_errors: "Standard errors",
    unbalanced_constants: "Constants",
    large_cvs: "Input CVs",
}


def methods_disagree(correlations: dict[str, float]) -> Finding:
    """`correlations` are those of the other methods' log indices with the DFA's."""
    known = {name: r for name, r in correlations.items() if not np.isnan(r)}
    if not known:
        return None
    found = series(f"{r:.2f} with the {METHOD_NAMES[name]} index" for name, r in known.items())
    advice = "The account of the stock depends on the method. Carry more than one index into the assessment."
    return f"The DFA index has a correlation of {found}.", advice if min(known.values()) < _METHODS_AGREE else None


def run_checks(fit: Fit, correlations: dict[str, float]) -> list[dict[str, Any]]:
    findings = [(check.__name__, title, check(fit)) for check, title in CHECKS.items()]
    findings.append(("methods_disagree", "Agreement of methods", methods_disagree(correlations)))
    return [
        {"code": code, "title": title, "fired": found[1] is not None, "finding": found[0], "advice": found[1]}
        for code, title, found in findings
        if found
    ]
