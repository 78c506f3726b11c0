"""The values of the paper's section on what changed since the previous one."""

from __future__ import annotations

from typing import Any

from cotrend.provenance.changes import Changes
from cotrend.storage.json_values import from_json, json_ready
from cotrend.wording import series

_MOST_LISTED = 6  # revised values of one survey


def change_values(stored: dict[str, Any]) -> dict[str, Any]:
    """From changes.json."""
    changes, changed = from_json(Changes, stored), []
    for key, each in changes.surveys.items():
        flips = [flip for flip in each.flips if flip.method == each.methods[1]]
        if flips or each.has_moved or each.methods[0] != each.methods[1]:
            listed = each.index is not None and 0 < len(each.index.revised) <= _MOST_LISTED
            changed.append(stored["surveys"][key] | {"key": key, "flips": json_ready(flips), "listed": listed})
    alt = f"Line charts of old and new values for {series(title for title, _ in changes.panels())}."
    return stored | {"changed_surveys": changed, "alt": alt}
