"""What a study's files were found to hold."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

Columns = dict[str, list[Any]]


@dataclass(frozen=True, kw_only=True)
class FoundRows:
    """A survey's sets, finished index or lengths. A script's index is not known until it has run."""

    file: str
    description: list[str]  # the lines that `cotrend check` prints
    rows: int = 0
    used: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    uncertainty: str | None = None
    audit: dict[str, Any] = field(default_factory=dict)  # its `findings` and `records`, which only the report uses
    digest: str | None = None
    catch_digest: str | None = None  # of the sets that the method passed on uses
    index: Columns | None = None  # for sets the nominal one, which stands in when the analyses are checked


@dataclass(frozen=True)
class FoundAnalysis:
    description: list[str]
    covariates: dict[str, Columns]  # by file


@dataclass(frozen=True)
class Section:
    text: str
    images: dict[str, str]  # each as the text names it, with its path in the study


@dataclass(frozen=True)
class Findings:
    """What could not be read is absent, and has its problems listed."""

    surveys: dict[str, FoundRows] = field(default_factory=dict)
    lengths: dict[str, FoundRows] = field(default_factory=dict)
    references: dict[str, FoundRows] = field(default_factory=dict)
    analyses: dict[str, FoundAnalysis] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    previous: dict[str, Any] = field(default_factory=dict)  # its `outline` and its `source`
    trials: dict[str, int] = field(default_factory=dict)  # by simulated stock
    problems: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        readings = [*self.surveys.items(), *self.lengths.items()]
        found = [f"survey {key}: {warning}" for key, reading in readings for warning in reading.warnings]
        return found + [f"reference {key}: {text}" for key, each in self.references.items() for text in each.warnings]
