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


@dataclass
class Reading:
    rows: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # those that an index and its error came from
    uncertainty: str | None = None  # how an index's CVs were obtained, as the end of a sentence
    join: Join | None = None

    def leave_out(self, rows: Array, reason: str) -> None:
        if count := int(np.sum(rows)):
            self.left_out[reason] = self.left_out.get(reason, 0) + count
