"""What an analysis comes to, from its fit.json: the exported index's change, and the checks that bear on it."""

from __future__ import annotations

from typing import Any

Row = dict[str, Any]


def index_file(method: str) -> str:
    return f"{'index' if method == 'dfa' else method}.csv"


def is_usable(fit: Row, method: str) -> bool:
    """Several trends give the DFA no single index."""
    if method in fit["comparisons"]:
        return fit["comparisons"][method]["usable"]
    return fit["usable"] and fit["model"]["trends"] == 1


def changes_of(fit: Row, method: str, index: dict[str, list[Any]]) -> list[Row]:
    """Over the years with data first. Only the consensus gives shorter spans and intervals."""
    if method == "consensus":
        return fit["comparisons"][method]["changes"]
    values, (first, last) = dict(zip(index["year"], index["index"], strict=True)), fit["years_with_data"]
    return [{"from": first, "to": last, "change": values[last] / values[first] - 1, "lower": None}]


def all_checks(fit: Row) -> list[Row]:
    """Of the data, then of each method. Those of release 1 do not say what they concern, and count as the data's."""
    own = [{"concerns": "data"} | check for check in fit["checks"]]
    others = [check for each in fit["comparisons"].values() for check in each.get("checks", [])]
    own.sort(key=lambda check: check["concerns"] != "data")
    return own + [check for check in others if check["concerns"] != "data"]


def cautions_of(fit: Row, method: str) -> tuple[list[Row], dict[str, list[Row]]]:
    """The fired checks that bear on this method's index, and the rest by the method that they concern."""
    bearing: list[Row] = []
    rest: dict[str, list[Row]] = {}
    for check in (check for check in all_checks(fit) if check["fired"]):
        own = check["concerns"] in ("data", "dfa" if method == "bootstrap" else method)
        (bearing if own else rest.setdefault(check["concerns"], [])).append(check)
    return bearing, rest
