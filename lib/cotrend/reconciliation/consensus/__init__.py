"""One index that allows for every way in which a survey can go wrong, and integrates over how much each does.

    log index(j,t) = x(t) + q(j) + d(j,t) + e(j,t) + o(j,t)

x is the stock, q a survey's catchability and d its changes, e its error, and o a rare outlier.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from cotrend import limits
from cotrend.errors import InputError
from cotrend.reconciliation.declaration import Method, Result, Text

if TYPE_CHECKING:
    from collections.abc import Sequence

    from cotrend.reconciliation.panel import Panel
    from cotrend.reconciliation.settings import Reconciling


def _fit(panel: Panel, settings: Reconciling) -> Result:
    from cotrend.reconciliation.consensus.result import fit_consensus

    return fit_consensus(panel, settings)


def _check(panel: Panel, settings: Reconciling, final: Sequence[bool]) -> None:
    years, surveys = panel.index[panel.with_data].shape
    if years > (most := min(limits.CONSENSUS_YEARS, math.isqrt(limits.CONSENSUS_CELLS // surveys))):
        raise InputError(
            f"with {surveys} surveys the consensus model takes at most {most} years, not {years}. "
            "Narrow 'years', or use state_space."
        )


def _tables(settings: Reconciling) -> list[str]:
    return ["consensus_covariance", "consensus_catchability", *(["consensus_hindcast"] if settings.sensitivity else [])]


METHOD = Method(
    name="consensus",
    title="consensus",
    fit=_fit,
    check=_check,
    keys={"bias_correction", "sensitivity", "seed", "sampler"},
    tables=_tables,
    changes_of_medians=True,
    text=Text(
        reason="it allows for surveys that cover different periods, that are noisier than their CVs say, or whose "
        "catchability has changed. In simulations with those faults its intervals held, and the DFA's did not.",
        model="{% include 'paper/consensus/model.md' %}",
        results="{% include 'paper/consensus/results.md' %}",
        diagnostics="{% include 'paper/consensus/diagnostics.md' %}",
    ),
)
