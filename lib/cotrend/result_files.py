"""The result files of a survey or an analysis, by name, as the figures and documents take them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

_TABLES = (
    "trend",
    "loadings",
    "index",
    "bootstrap",
    "bootstrap_loadings",
    "consensus_catchability",
    "consensus_hindcast",
)


def survey_results(files: dict[str, Any], methods: Sequence[str]) -> dict[str, Any]:
    return {
        "indices": {method: files[f"{method}.csv"] for method in methods},
        "summaries": {method: files[f"{method}.json"] for method in methods},
        "diagnostics": files["diagnostics.json"],
        "lengths": files.get("lengths.json"),
    }


def mapped_method(results: dict[str, Any]) -> str | None:
    """The spatial method whose maps the report shows."""
    return next((method for method in results["summaries"] if "maps" in results["diagnostics"][method]), None)


def analysis_results(files: dict[str, Any]) -> dict[str, Any]:
    found = {name: files[f"{name}.json"] for name in ("fit", "diagnostics", "sensitivity")}
    found |= {name: files.get(f"{name}.csv") for name in _TABLES}
    return found | {"comparisons": {name: files[f"{name}.csv"] for name in found["fit"]["comparisons"]}}
