"""A doubt about a result."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Caution:
    """The finding is for any reader. The advice is for the analyst, and may name config keys."""

    code: str
    finding: str
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.finding} {self.advice}".strip()
