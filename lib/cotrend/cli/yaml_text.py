"""Pieces of a drafted config."""

from __future__ import annotations

from collections.abc import Iterable

from cotrend.config.loading import PLACEHOLDER
from cotrend.inputs.files.cells import quoted


def comment(text: str) -> str:
    return "# " + " ".join(text.split())


def choice(key: str, advice: str) -> str:
    """A line that only the user can complete."""
    return f"{key}: {PLACEHOLDER}  {comment(advice)}"


def bracketed(names: Iterable[str]) -> str:
    return f"[{', '.join(map(quoted, names))}]"
