"""Hands a survey's cleaned sets from the inspection to its job, which then need not read the files again."""

from __future__ import annotations

import contextlib
import dataclasses
import pickle
from pathlib import Path
from typing import Any

from cotrend.standardization.sample import Sets
from cotrend.storage.files import write_whole

_OF_ARRAYS = ("ndarray", "dtype", "_reconstruct", "_frombuffer", "scalar")


class _DataOnly(pickle.Unpickler):
    """A study may have come from a stranger, and a pickle can name any function."""

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith(("numpy._core.", "cotrend.standardization.")) or module == "numpy":
            found = super().find_class(module, name)
            if dataclasses.is_dataclass(found) if module.startswith("cotrend") else name in _OF_ARRAYS:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not data")


def keep_sets(path: Path, sets: Sets) -> None:
    path.unlink(missing_ok=True)
    with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
        write_whole(path, pickle.dumps(sets))


def kept_sets(path: Path) -> Sets | None:
    try:
        with path.open("rb") as stream:
            return _DataOnly(stream).load()
    except (OSError, EOFError, pickle.UnpicklingError):
        return None
