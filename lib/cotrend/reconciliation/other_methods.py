"""The methods beside the DFA, by name."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from cotrend.reconciliation.checks import Finding, as_rows, warnings_of
from cotrend.reconciliation.hierarchical import hierarchical
from cotrend.reconciliation.panel import Panel
from cotrend.reconciliation.settings import Reconciling
from cotrend.reconciliation.state_space.drift import drift
from cotrend.reconciliation.state_space.random_walk import state_space
from cotrend.storage.json_values import json_ready
from cotrend.wording import METHOD_NAMES

if TYPE_CHECKING:
    from cotrend.reconciliation.consensus.result import ConsensusResult


@dataclass(frozen=True)
class Reconciled:
    index: pd.DataFrame
    summary: dict[str, Any]


def other_method(
    panel: Panel, method: str, settings: Reconciling, warnings: tuple[str, ...] = ()
) -> Reconciled | ConsensusResult:
    """`warnings` join the fit's own."""
    if method == "consensus":
        from cotrend.reconciliation.consensus.result import fit_consensus  # scipy, which the others do without

        return fit_consensus(panel, settings, warnings)
    if method == "hierarchical":
        index, summary = hierarchical(panel, settings.seed)
    else:
        index, summary = (drift if method == "drift" else state_space)(panel, settings.bias_correction)
    failed = Finding(f"The {METHOD_NAMES[method]} fit did not converge.", "Its results mean nothing.", "Do not use it.")
    findings = [("not_converged", "Convergence", None if summary["converged"] else failed)]
    checks = as_rows(method, [*findings, ("no_process_variance", "Process variance", summary.pop("collapse", None))])
    summary["usable"] = summary["converged"] and summary.get("usable", True)
    summary |= {"warnings": [*warnings_of(checks), *warnings], "checks": checks}
    return Reconciled(index, json_ready({"method": method} | summary))
