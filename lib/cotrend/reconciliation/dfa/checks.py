"""Checks of a fitted DFA: the cautions of Peterson et al. (2021), and signs of a fragile fit.

A check returns None where it does not apply.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cotrend.numerics.arrays import Z95
from cotrend.numerics.residual_tests import persistence
from cotrend.reconciliation import checks
from cotrend.reconciliation.checks import DATA_CHECKS
from cotrend.reconciliation.dfa.fit import Fit, fit_many, plainly_scored
from cotrend.reconciliation.dfa.rescaling import NEGLIGIBLE_LOADING
from cotrend.reconciliation.findings import Check, Finding, recorded
from cotrend.reconciliation.sensitivity import correlation
from cotrend.wording import series, spelled, year_list

_PERSISTENT = 2.0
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
# The faults that the consensus model does not share.
_AGAINST_EXPORT = {
    "no_contrast", "uneven_periods", "rescaling_matters", "out_of_proportion", "excess_scatter",
    "implausible_precision", "opposed_surveys", "sign_close_call", "rival_maxima",
}  # fmt: skip


def no_contrast(fit: Fit) -> Finding:
    # Several trends can each be poorly known while their sum is clear, so only a single one is judged by its limits.
    if not fit.has_trend:
        sign = "every loading is near zero"
    elif fit.is_single and (fit.trend - Z95 * fit.trend_se).max() < (fit.trend + Z95 * fit.trend_se).min():
        sign = "a flat line fits within its 95% limits in every year"
    elif persistence(fit.problem.rescaling.z) < _PERSISTENT:
        sign = "the surveys' changes are no more lasting than year-to-year noise"
    else:
        limits = ", and no flat line fits within the trend's 95% limits" if fit.is_single else ""
        return Finding(f"The surveys show lasting changes{limits}.")
    return Finding(
        f"The trend has no contrast: {sign}.",
        "A DFA recovers a flat stock poorly, so its rises and falls may be only noise.",
    )


def uneven_periods(fit: Fit) -> Finding:
    panel = fit.problem.panel
    first, last = panel.observed.argmax(axis=0), len(panel.years) - panel.observed[::-1].argmax(axis=0)
    short = last - first < (last.max() - first.min()) / 2
    if not short.any():
        return Finding("Every survey spans at least half of the period.")
    names = panel.names(short) if short.sum() <= 6 else f"{short.sum()} surveys"
    return Finding(
        f"Under half of the period is spanned by {names}.",
        "In simulations with such gaps the DFA misjudged the size of the change, and its intervals were too narrow.",
    )


def rescaling_matters(fit: Fit) -> Finding | None:
    if not (fit.is_single and fit.has_trend) or np.isnan(
        r := correlation(fit.trend[:, 0], plainly_scored(fit.problem).trend[:, 0])
    ):
        return None
    return Finding(
        f"The trend's correlation with that of plainly z-scored indices is {r:.2f}.",
        "The trend depends on how the indices are scaled.",
        "Look for extreme values.",
    ).only_if(r < _SAME_TREND)


def out_of_proportion(fit: Fit) -> Finding | None:
    weights = fit.shares * (fit.loadings[:, 0] >= NEGLIGIBLE_LOADING)
    if not fit.is_single or not weights.any():
        return None
    ratio = fit.gsd / np.average(fit.problem.rescaling.log_per_z * fit.loadings[:, 0], weights=weights)
    return Finding(
        f"On the log scale, the DFA index changes {ratio:.2f} times as much as the surveys that follow it.",
        f"That is out of proportion, so the size of the stock's change is {'over' if ratio > 1 else 'under'}stated.",
        "" if fit.problem.settings.constants is None else "Use automatic constants.",
    ).only_if(not _IN_PROPORTION[0] <= ratio <= _IN_PROPORTION[1])


def covariates_absorb_trend(fit: Fit) -> Finding | None:
    if not (fit.is_single and fit.problem.structure.covariates):
        return None
    [bare] = fit_many([replace(fit.problem, structure=fit.problem.structure.model_copy(update={"covariates": None}))])
    if not bare.has_trend:
        return None
    kept = np.polyfit(bare.log_index, fit.log_index, 1)[0]
    return Finding(
        f"On the log scale, the DFA index keeps {max(kept, 0):.0%} of the change that it shows without covariates.",
        "It leaves out whatever the covariates explain, which is right only if they act on catchability.",
        "Remove them if they merely move with the stock.",
    ).only_if(kept < _KEPT_BESIDE_COVARIATES)


def excess_scatter(fit: Fit) -> Finding | None:
    if fit.solution.error_covariance is not None or not fit.has_trend:
        return None
    ratio = fit.shares @ np.nanmean(fit.residuals**2 / fit.problem.variance, axis=0)
    if ratio < _EXCESS_SCATTER:
        return None
    return Finding(
        f"The surveys that shape the trend have {ratio:.1f} times the residual variance that their CVs allow.",
        "The DFA's intervals are then too narrow.",
        "Estimate the variances with 'errors: unequal'.",
    )


def implausible_precision(fit: Fit) -> Finding | None:
    if not fit.is_single or fit.se_log.min() >= _TINY_SE:
        return None
    return Finding(
        f"The DFA index has a CV as low as {fit.se_log.min():.2g}.",
        "An assessment would treat that as nearly exact.",
        "Export another index, or add variance in the assessment.",
    )


def dominant_survey(fit: Fit) -> Finding | None:
    return checks.dominant(fit.problem.panel, fit.shares, "trend") if fit.has_trend else None


def opposed_surveys(fit: Fit) -> Finding | None:
    opposed = fit.loadings[:, 0] + Z95 * fit.loading_se[:, 0] < 0
    if not (fit.is_single and opposed.any()):
        return None
    panel = fit.problem.panel
    alone = panel.observed[:, opposed].any(axis=1) & ~panel.observed[:, fit.loadings[:, 0] > 0].any(axis=1)
    found = f"The loading is significantly negative for {panel.names(opposed)}."
    if alone.any():
        found += (
            f" No survey with a positive loading covers {year_list(panel.years[alone])}, "
            "so there the index runs against all the data."
        )
    return Finding(
        found,
        "The DFA takes a rise there as evidence of a fall in the stock.",
        "Where that is not credible, leave the survey out.",
    )


def sign_close_call(fit: Fit) -> Finding | None:
    settled = fit.problem.settings.positive_survey or any(fit.problem.structure.fixed_loadings.values())
    if settled or not (fit.is_single and fit.has_trend) or fit.sign_margin >= _CLOSE_CALL:
        return None
    return Finding(
        f"The sign of the trend is a close call: the surveys on its side hold {(1 + fit.sign_margin) / 2:.0%} "
        "of the weight.",
        "The whole DFA index could be upside down.",
        "Name the most trusted survey as 'positive_survey'.",
    )


def rival_maxima(fit: Fit) -> Finding | None:
    gaps = [fit.maximum.log_likelihood - rival.log_likelihood for rival in fit.solution.rivals]
    if not gaps:
        return None
    if min(gaps) < -1e-3:
        return Finding(
            f"The starting loadings led to a maximum that is {-min(gaps):.2f} log-likelihood units below the best.",
            "The trend is not the one that the data support most.",
            "Remove 'start_loadings' unless the aim is to reproduce an older fit.",
        )
    return Finding(
        f"The likelihood has {spelled(len(gaps), 'rival maximum', 'rival maxima')}, "
        f"{'the nearest ' if len(gaps) > 1 else ''}{abs(min(gaps)):.2f} log-likelihood units below the best.",
        "The data support more than one account of the stock.",
        "Compare the trends before relying on one.",
    )


def zero_variance(fit: Fit) -> Finding | None:
    errors = fit.solution.error_covariance
    if errors is None or np.linalg.eigvalsh(errors)[0] > _ZERO_VARIANCE:
        return None
    exact = fit.problem.panel.names(np.diag(errors) <= _ZERO_VARIANCE)
    return Finding(
        f"The estimated error variance went to zero for {exact or 'a combination of the surveys'}.",
        "The DFA then treats those data as exact, and its intervals are too narrow.",
        "Use 'errors: equal' or mean_cv.",
    )


def cancelling_errors(fit: Fit) -> Finding | None:
    """A negative covariance lets the mean of the surveys look almost free of error."""
    errors = fit.solution.error_covariance
    if errors is None or zero_variance(fit):
        return None
    sd = np.sqrt(np.diag(errors))
    if (errors / np.outer(sd, sd)).sum() / len(sd) > _CANCELLING:
        return None
    return Finding(
        "The estimated covariances make the surveys' errors largely cancel.",
        "That is seldom real, and makes the DFA's intervals too narrow.",
        "Use a diagonal form such as 'errors: unequal'.",
    )


def no_standard_errors(fit: Fit) -> Finding | None:
    estimated = [name not in fit.problem.structure.fixed_loadings for name in fit.problem.panel.surveys]
    if not np.isnan(fit.loading_se[estimated]).any():
        return None
    return Finding(
        "The information matrix is singular, so the loadings have no standard errors.",
        "The data do not determine them all.",
        "Use a simpler model.",
    )


def unbalanced_constants(fit: Fit) -> Finding | None:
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
        return Finding(f"The rescaled sds run from {sd.min():.2f} to {sd.max():.2f}, and the GSD is well under 1.")
    return Finding(
        f"The constants leave {series(faults)}.",
        "That misweights the surveys or misscales the DFA index.",
        "Use automatic constants.",
    )


def not_converged(fit: Fit) -> Finding | None:
    if fit.maximum.converged:
        return None
    return Finding("The fit did not converge.", "Its results mean nothing.", "Try a simpler model.")


# `verify` pairs an archive's checks with these by position, so a new check goes last in run_checks.
CHECKS: dict[Callable[[Any], Finding | None], str] = {
    not_converged: "Convergence",
    no_contrast: "Contrast",
    checks.few_surveys: DATA_CHECKS[checks.few_surveys],
    checks.thin_years: DATA_CHECKS[checks.thin_years],
    uneven_periods: "Periods covered",
    checks.no_overlap: DATA_CHECKS[checks.no_overlap],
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
    checks.large_cvs: DATA_CHECKS[checks.large_cvs],
}


def run_checks(fit: Fit, rho: float | None) -> list[Check]:
    found = []
    for check, title in CHECKS.items():
        concerns, subject = ("data", fit.problem.panel) if check in DATA_CHECKS else ("dfa", fit)
        found += recorded(concerns, check.__name__, title, check(subject))
    return found + recorded("dfa", "retrospective", "Retrospective pattern", checks.retrospective(rho, "DFA"))


def against_export(found: list[Check]) -> list[str]:
    """The titles of the checks that make the DFA index a worse one to export than the consensus."""
    return [check.title for check in found if check.fired and check.code in _AGAINST_EXPORT]
