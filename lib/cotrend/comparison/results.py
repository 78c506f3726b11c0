"""The comparison of a study's scenarios, as scenarios/comparison.json holds it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cotrend.errors import counted, listing
from cotrend.reconciliation.change import Change
from cotrend.reconciliation.result_files import Columns

_EDGE = 0.05


@dataclass(frozen=True)
class Departure:
    year: int
    change: float


@dataclass(frozen=True)
class Line:
    """A scenario's or a reference's index, set beside the base's."""

    label: str
    changes: list[str]  # to the config, in words
    table: Columns | None  # on the base's scale; None if there is no usable index
    recent: Change | None
    conclusion: str | None
    departure: Departure | None  # the largest from the base, apart from the overall level
    delta_aic: dict[str, float]  # by the survey or analysis that was refitted to the same data

    @property
    def chance(self) -> float:
        """Of a decline, or NaN."""
        known = self.recent.probability_of_decline if self.recent else None
        return math.nan if known is None else known


@dataclass(frozen=True)
class Comparison:
    """Of one survey or analysis. The base is divided by its geometric mean."""

    kind: str
    label: str
    base: Line
    scenarios: dict[str, Line]  # those that change it
    references: dict[str, Line]

    @property
    def dissenting(self) -> list[Line]:
        """A probability that only edges over a bound alters nothing."""
        others = (line for line in self.scenarios.values() if line.conclusion != self.base.conclusion)
        return [line for line in others if not abs(line.chance - self.base.chance) <= _EDGE]

    def headline(self) -> str:
        assert self.base.recent
        years, dissenting = f"{self.base.recent.first}\u2013{self.base.recent.last}", self.dissenting
        surviving = f"{len(self.scenarios) - len(dissenting)} of {counted(len(self.scenarios), 'scenario')}"
        line = f"the base shows {self.base.conclusion} in {years}, which survives {surviving}"
        return f"{line}, but not {listing(each.label for each in dissenting)}" if dissenting else line


@dataclass(frozen=True)
class Comparisons:
    labels: dict[str, str]  # of every scenario
    failed: list[str]
    series: dict[str, Comparison]

    @property
    def leading(self) -> dict[str, Comparison]:
        """Those worth showing: the analyses, and a survey if it has a reference or there is no analysis."""
        has_analyses = any(each.kind == "analyses" for each in self.series.values())
        return {
            key: each
            for key, each in sorted(self.series.items(), key=lambda item: item[1].kind)
            if each.references or (each.scenarios and (each.kind == "analyses" or not has_analyses))
        }


@dataclass(frozen=True)
class StockIndex:
    stock: str
    label: str  # of the survey or analysis
    kind: str
    base: Line
    cautions: list[str]
    scenarios: int  # that bear on it
    dissenting: list[str]
    has_failed_scenario: bool


@dataclass(frozen=True)
class Overview:
    stocks: int
    indices: list[StockIndex]  # the first to look at comes first
    failures: dict[str, str]  # the cause for each stock, or scenario of one

    @property
    def has_several_series(self) -> bool:
        return len({each.label for each in self.indices}) > 1
