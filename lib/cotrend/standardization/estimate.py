"""What a method hands back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from cotrend.cautions import Caution
from cotrend.numerics.arrays import Array
from cotrend.standardization.selection import Selection


@dataclass(frozen=True)
class Estimate:
    index: Array
    variance: Array
    covariance: Array | None = None  # of the log index between years. None where the years are independent.
    selections: list[Selection] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    at_mode: Array | None = None  # a spatial index before its bias correction
