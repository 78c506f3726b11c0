"""What a comparison is told of the config: where each index is, and how it differs from the base's."""

from __future__ import annotations

from dataclasses import dataclass

from cotrend.reconciliation.result_files import Columns


@dataclass(frozen=True)
class SeriesSource:
    kind: str  # surveys or analyses
    label: str
    folder: str
    files: list[str]
    method: str | None
    surveys: list[str]  # that it rests on
    changes: list[str]  # from the base, in words
    likelihood_of: str | None  # names the data that its AIC is of, if it has one that can be compared


@dataclass(frozen=True)
class CaseSource:
    label: str
    series: dict[str, SeriesSource]
    failure: str | None


@dataclass(frozen=True)
class Reference:
    label: str
    beside: str
    table: Columns
