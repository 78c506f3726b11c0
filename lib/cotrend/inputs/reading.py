"""What the user is told about how a file was read."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cotrend.numerics.arrays import Array


@dataclass(frozen=True)
class Join:
    """Of the catches to the sets."""

    file: str
    rows: int
    sets: int
    caught: int  # the sets with a catch
    total: float


@dataclass(frozen=True)
class Finding:
    """Something other than the stock that differs between years, and could move the index."""

    kind: str
    column: str
    years: list[int]
    size: float | None  # the index in the worst of those years, over what it might otherwise be
    text: str
    remedy: str
    accepted: str | None = None  # the user's reason, which may be empty

    @property
    def name(self) -> str:
        """For `accept`. It outlasts a new year of data."""
        return f"{self.column} {self.years[0]}"


@dataclass(frozen=True)
class YearlyRecords:
    """For the report's picture. Each list has a value for each year."""

    years: list[int]
    caught: list[int]
    empty: list[int]
    left_out: list[int]
    positive_catch: list[float]  # the median
    effort: list[float]  # likewise
    shares: dict[str, dict[str, list[float]]]  # by column and level
    columns: int  # how many were audited


@dataclass
class Reading:
    rows: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # those that an index and its error came from
    uncertainty: str | None = None  # how an index's CVs were obtained, as the end of a sentence
    join: Join | None = None
    findings: list[Finding] = field(default_factory=list)
    records: YearlyRecords | None = None

    def leave_out(self, rows: Array, reason: str) -> None:
        if count := int(np.sum(rows)):
            self.left_out[reason] = self.left_out.get(reason, 0) + count
