"""The values of the paper's appendix on sensitivity."""

from __future__ import annotations

import math

from cotrend.documents.narrative import Row
from cotrend.reconciliation.refits import Refits
from cotrend.storage.json_values import json_ready

_MOST_PAIRS = 30


def correlation_values(found: Row, names: list[str]) -> Row:
    r, shared = found["correlations"]["r"], found["correlations"]["shared_years"]
    pairs = [
        {"a": names[i], "b": names[j], "r": r[i][j], "years": shared[i][j]}
        for i in range(len(names))
        for j in range(i + 1, len(names))
        if r[i][j] is not None
    ]
    return {
        "pairs": pairs,
        "longest_pairs": sorted(pairs, key=lambda pair: -pair["years"])[:_MOST_PAIRS],
        "negative_pairs": sum(pair["r"] < 0 for pair in pairs),
    }


def refit_values(refits: Refits) -> Row:
    found = json_ready(refits)
    for run in found["leave_out"] + found["peels"]:
        run.setdefault("correlation", None)
    fitted = [run for run in found["leave_out"] if not run["reason"]]
    most = max(fitted, key=lambda run: abs(math.log1p(run["largest_change"])), default=None)
    return found | {
        "most_influential": most,
        "fitted_peels": [peel for peel in found["peels"] if not peel["reason"]],
        "alt": {
            "leave_out": most and f"The index moves most without {most['survey']}, by {most['largest_change']:+.0%}.",
            "peels": f"The index refitted without its last years. Mohn's rho is {found['mohns_rho'] or 0:.2f}.",
        },
    }
