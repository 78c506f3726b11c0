"""What METHOD.json says of an index's standard errors."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Jackknife:
    clusters: int  # left out in turn
    inflation: float  # the median ratio of its relative CVs to the model's
    fallback_years: list[int]
    notes: list[str]


@dataclass(frozen=True)
class SplitHalf:
    splits: int
    comparisons: int  # a year of a split is one
    within: float  # the share whose halves agree within their CVs
    lower: float  # its 95% interval
    upper: float
    rms_difference: float  # of the log indices, on a common scale
    rms_z: float  # the same in standard errors, which is 1 where the CVs are right
    failed: bool
