"""From survey data to one index of abundance. See `cotrend.api` for the functions.

Every workflow job imports this module, so it loads nothing heavy until asked.
"""

from __future__ import annotations

import importlib
from typing import Any

from cotrend.errors import CotrendError, FitError, InputError
from cotrend.storage.paths import SNAKEFILE

__version__ = "0.1.0"
_FUNCTIONS = ("compare", "read_indices", "reconcile", "reconcile_many", "standardize")
__all__ = ["SNAKEFILE", "CotrendError", "FitError", "InputError", *_FUNCTIONS]


def __getattr__(name: str) -> Any:
    if name in _FUNCTIONS:
        return getattr(importlib.import_module("cotrend.api"), name)
    raise AttributeError(f"module 'cotrend' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
