"""A survey's result files, as the figures and documents take them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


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
