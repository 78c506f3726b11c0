"""A series is a survey or an analysis, with the index that it passes on or exports."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

from cotrend.comparison.sources import SeriesSource
from cotrend.numerics.arrays import Z95
from cotrend.reconciliation.change import Change
from cotrend.reconciliation.exported_index import exported_index
from cotrend.reconciliation.result_files import Columns
from cotrend.storage.files import value_hash
from cotrend.wording import SURVEY_CAUTIONS, lower_first

COLUMNS = ("year", "index", "cv", "lower", "upper")
RECENT_YEARS = 10  # for a survey; an analysis has its own `change_years`
Read = Callable[[str], Any]  # a result file's content by its path, or None


@dataclass(frozen=True)
class Fit:
    """AIC compares two fits only if their `data` are the same."""

    data: str
    aic: float


@dataclass(frozen=True)
class Series:
    table: Columns | None  # None where an analysis gives no usable index
    changes: list[Change]  # the recent one first
    cautions: list[str]  # a few words each, which name no record
    fit: Fit | None

    @property
    def recent(self) -> Change | None:
        return self.changes[0] if self.changes else None


def read_series(source: SeriesSource, read: Read) -> Series:
    return (_analysis if source.kind == "analyses" else _survey)(source, lambda name: read(f"{source.folder}/{name}"))


def _analysis(source: SeriesSource, read: Read) -> Series:
    index, aicc = exported_index(read, str(source.method)), read("fit.json").get("aicc")
    table = {name: index.table[name] for name in COLUMNS} if index.table else None
    fit = Fit(value_hash(read(source.likelihood_of)), aicc) if aicc and source.likelihood_of else None
    changes = index.changes[1:] + index.changes[:1]
    return Series(table, changes, [lower_first(check.title) for check in index.cautions], fit)


def _survey(source: SeriesSource, read: Read) -> Series:
    table, summary = with_intervals(read("index.csv")), read(f"{source.method}.json") or {"cautions": [], "chosen": {}}
    cautions = (SURVEY_CAUTIONS.get(each["code"], each["code"].replace("_", " ")) for each in summary["cautions"])
    parts = [model["aic"] for model in summary["chosen"].values()]
    fit = Fit(source.likelihood_of, sum(parts)) if source.likelihood_of and parts and None not in parts else None
    return Series(table, list(filter(None, [recent_trend(table)])), list(dict.fromkeys(cautions)), fit)


def with_intervals(table: Columns) -> Columns:
    """Lognormal 95% intervals, from the CVs."""
    index, spread = np.array(table["index"]), np.exp(Z95 * np.sqrt(np.log1p(np.square(table["cv"]))))
    return {name: table[name] for name in COLUMNS[:3]} | {
        "lower": (index / spread).tolist(),
        "upper": (index * spread).tolist(),
    }


def recent_trend(table: Columns) -> Change | None:
    """The change along a line fitted to the log index, from ten years before the last. It takes three values.

    A survey's single years are too noisy to compare. The slope's variance is that which the scatter about the line
    implies, or that which the CVs imply if it is larger.
    """
    years = np.array(table["year"])
    recent = years >= years[-1] - RECENT_YEARS
    years, logs, cvs = years[recent], np.log(table["index"])[recent], np.array(table["cv"])[recent]
    if (df := len(years) - 2) < 1:
        return None
    centred, span = years - years.mean(), int(years[-1] - years[0])
    weights = centred / (centred @ centred)
    slope = weights @ logs
    scatter = np.sum((logs - logs.mean() - slope * centred) ** 2) / df
    se = span * math.sqrt(max(scatter * weights @ weights, weights**2 @ np.log1p(cvs**2)))
    change, lower, upper = (math.expm1(min(span * slope + side * stdtrit(df, 0.975) * se, 700)) for side in (0, -1, 1))
    return Change(span, int(years[0]), int(years[-1]), change, se, lower, upper, float(stdtr(df, -span * slope / se)))
