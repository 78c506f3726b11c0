"""Results as plain Python values, ready for JSON."""

from __future__ import annotations

import math
from typing import Any


def json_ready(value: Any) -> Any:
    """Arrays become lists, and NaN and infinity become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
