"""The values of the paper's section on what changed since the previous one."""

from __future__ import annotations

from typing import Any

from cotrend.provenance.changes import has_moved, panels
from cotrend.wording import series

_MOST_LISTED = 6  # revised values of one survey


def change_values(changes: dict[str, Any]) -> dict[str, Any]:
    """From changes.json."""
    changed = []
    for key, each in changes["surveys"].items():
        flips = [flip for flip in each["flips"] if flip["method"] == each["methods"][1]]
        if flips or has_moved(each) or each["methods"][0] != each["methods"][1]:
            listed = bool(each["index"]) and 0 < len(each["index"]["revised"]) <= _MOST_LISTED
            changed.append(each | {"key": key, "flips": flips, "listed": listed})
    alt = f"Line charts of old and new values for {series(title for title, _ in panels(changes))}."
    return changes | {"changed_surveys": changed, "alt": alt}
