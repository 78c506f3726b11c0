"""The result files of an analysis, by name, as the figures and documents take them."""

from __future__ import annotations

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


def analysis_results(files: dict[str, Any]) -> dict[str, Any]:
    found = {name: files[f"{name}.json"] for name in ("fit", "diagnostics", "sensitivity")}
    found |= {name: files.get(f"{name}.csv") for name in _TABLES}
    return found | {"comparisons": {name: files[f"{name}.csv"] for name in found["fit"]["comparisons"]}}
