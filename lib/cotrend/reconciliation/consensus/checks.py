"""Checks of a consensus fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from scipy.special import bdtr

from cotrend.errors import listing
from cotrend.reconciliation import checks
from cotrend.reconciliation.findings import Check, Finding, recorded
from cotrend.wording import spelled

if TYPE_CHECKING:
    from cotrend.reconciliation.consensus.result import ConsensusResult

_MOST = 0.6
_RARELY = 0.01


def not_converged(result: ConsensusResult) -> Finding:
    return Finding(
        f"After {result.draws:,} draws, the consensus index has a Monte Carlo error of at most "
        f"{result.fit.posterior.monte_carlo_error:.1%}.",
        "The chains did not converge: they hold different accounts of the stock.",
        "Leave out the survey that you trust least, or analyse a shorter period.",
    ).only_if(not result.converged)


def widespread_drift(result: ConsensusResult) -> Finding:
    chances = [each.drift_probability for each in result.accounts.values()]
    return Finding(
        f"The expected number of surveys whose catchability changed is {sum(chances):.1f} of {len(chances)}.",
        "With so few steady ones, the long-run change rests in good part on the model's priors.",
        "Look for known changes of gear, area or practice, and split a survey where it has one.",
    ).only_if(sum(chances) > _MOST * len(chances))


def outliers(result: ConsensusResult) -> Finding | None:
    if not (values := [f"{each.survey} in {each.year}" for each in result.outliers]):
        return None
    return Finding(
        f"The consensus model takes {spelled(len(values), 'value')} to be probably "
        f"{'outliers' if values[1:] else 'an outlier'} ({listing(values, 8)}).",
        "The index gives such values little weight.",
        "Check them for mistakes.",
    )


def poor_hindcast(result: ConsensusResult) -> Finding | None:
    if not (scores := result.hindcast_scores):
        return None
    return Finding(
        f"In the hindcast, {scores.covered} of {scores.values} values fell within their 95% intervals.",
        "That is too few for chance, so the surveys' last years hold something that the model does not foresee.",
        "See which surveys missed, and look for a recent change in them.",
    ).only_if(bdtr(scores.covered, scores.values, 0.95) < _RARELY)


CHECKS = {not_converged: "Convergence", widespread_drift: "Drift", outliers: "Outliers", poor_hindcast: "Hindcast"}


def run_checks(result: ConsensusResult) -> list[Check]:
    panel, weights = result.panel, result.fit.posterior.weights[result.panel.name_order]
    findings = [(check.__name__, title, check(result)) for check, title in CHECKS.items()]
    findings.append(("dominant_survey", "Balance of surveys", checks.dominant(panel, weights, "consensus index")))
    findings.append(("retrospective", "Retrospective pattern", checks.retrospective(result.mohns_rho, "consensus")))
    return checks.data_checks(panel) + [check for each in findings for check in recorded("consensus", *each)]
