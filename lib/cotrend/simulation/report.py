"""The numbers of the simulation's report, as report.json holds them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cotrend.numerics.arrays import Array


@dataclass(frozen=True)
class Example:
    """A trial's first replicate. All but `abundance` are scaled to a geometric mean of one."""

    truth: Array
    abundance: Array
    surveys: dict[str, Array]
    index: Array
    lower: Array
    upper: Array


@dataclass(frozen=True)
class FirstTrial:
    trial: str
    methods: dict[str, Example]


@dataclass(frozen=True)
class Fishing:
    label: str
    rates: Array
    abundance: Array


@dataclass(frozen=True)
class Violin:
    at: Array
    width: Array
    median: float


@dataclass(frozen=True)
class TrialErrors:
    name: str
    rmse: Violin
    error: Violin


@dataclass(frozen=True)
class StockReport:
    name: str
    years: Array
    fishing: list[Fishing]  # each pattern that a trial has
    catchability: Array  # likewise, by pattern and year
    example: FirstTrial
    trials: list[TrialErrors]
    annual: dict[str, Array]  # the mean error, by group of trials


@dataclass(frozen=True)
class Report:
    seed: int
    noise: list[str]
    lead: dict[str, str]  # the noise and the method that the figures show
    replicates: dict[str, int]  # by method
    fits: int
    unconverged: int
    stocks: list[StockReport]
    comparison: list[dict[str, Any]]  # the rows of comparison.csv
    findings: list[dict[str, Any]]
