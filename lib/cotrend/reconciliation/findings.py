"""What a check finds, and how it is recorded."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Finding(NamedTuple):
    """A check that gives a meaning calls for caution. The paper prints both. Only the analyst sees the remedy."""

    found: str
    meaning: str = ""
    remedy: str = ""

    def only_if(self, concern: object) -> Finding:
        return self if concern else Finding(self.found)


@dataclass(frozen=True, kw_only=True)
class Check:
    """A finding as fit.json holds it."""

    code: str
    title: str
    concerns: str = "data"  # or a method's name; release 1 did not record it
    fired: bool
    finding: str
    meaning: str | None = None
    advice: str | None = None

    def __str__(self) -> str:
        return f"{self.finding} {self.advice}"


def recorded(concerns: str, code: str, title: str, finding: Finding | None) -> list[Check]:
    """The check, or nothing where it does not apply."""
    if finding is None:
        return []
    found, meaning, remedy = finding
    advice = f"{meaning} {remedy}".strip() or None
    names = {"code": code, "title": title, "concerns": concerns}
    return [Check(**names, fired=bool(meaning), finding=found, meaning=meaning or None, advice=advice)]


def warnings_of(checks: Iterable[Check]) -> list[str]:
    return [str(check) for check in checks if check.fired]
