"""The values of the paper's section on scenarios and references."""

from __future__ import annotations

from typing import Any

from cotrend.comparison.results import Comparison, Comparisons
from cotrend.documents.narrative import line_summary
from cotrend.storage.json_values import from_json


def scenario_values(files: dict[str, dict[str, Any]]) -> dict[str, Any] | None:
    """From the rule's input `scenarios`, which is empty in a study that has none."""
    if not files:
        return None
    found = from_json(Comparisons, files["scenarios"]["comparison.json"])
    shown = found.leading
    bearing = {name for each in shown.values() for name in each.scenarios}
    alt = (
        line_summary(each.label, table["year"], table["index"]) for each in shown.values() if (table := each.base.table)
    )
    return {
        "count": len(found.labels),
        "failed": [found.labels[name] for name in found.failed],
        "idle": [label for name, label in found.labels.items() if name not in bearing and name not in found.failed],
        "series": [_series(each) | {"number": number} for number, each in enumerate(shown.values(), 1)],
        "alt": f"Line charts of each index under each scenario. In the base: {' '.join(alt)}",
    }


def _series(comparison: Comparison) -> dict[str, Any]:
    lines = list(comparison.scenarios.values())
    changes = [line.recent.change for line in lines if line.recent]
    departures = [(abs(line.departure.change), number) for number, line in enumerate(lines) if line.departure]
    return vars(comparison) | {
        "scenarios": lines,
        "dissenting": comparison.dissenting,
        "range": [min(changes), max(changes)] if changes else None,
        "furthest": lines[max(departures)[1]] if departures else None,
        "has_aic": any(line.delta_aic for line in lines),
    }
