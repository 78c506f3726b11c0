"""Doubts about a finished index: its thin years, the error that all years share, and other methods' answers."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from cotrend.cautions import Caution
from cotrend.errors import counted, listing
from cotrend.numerics.arrays import Z95
from cotrend.standardization.methods import survey_method
from cotrend.standardization.sample import Sample
from cotrend.standardization.settings import Models
from cotrend.wording import rounded, series, year_list

_LARGE_CV = 1.0
_TINY_CV = 0.005
_INFLATED, _MUCH_INFLATED = 1.5, 2.0
_STRAY = 5  # positive sets in a level
_DISAGREE = 2.0


def of_years(table: pd.DataFrame) -> list[Caution]:
    years, index, cv, sets, positive = (
        table[name].to_numpy() for name in ("year", "index", "cv", "sets", "positive_sets")
    )
    checks = [
        (
            np.isnan(cv) & (index > 0),
            "There is no standard error for {}: a single set, or sets with equal catch rates, give none. "
            "Such a year is not passed on.",
            "",
        ),
        (
            (sets == 1) & ~np.isnan(cv),
            "The index rests on a single set in {}.",
            "Consider leaving that out with 'where'.",
        ),
        (
            (positive == 1) & (sets > 1),
            "The index rests on a single positive set in {}, so its CV is only a rough guide.",
            "",
        ),
        (cv > _LARGE_CV, f"The CV exceeds {_LARGE_CV:g} in {{}}, where the index says little.", ""),
        (
            cv < _TINY_CV,
            f"The CV is under {_TINY_CV:g} in {{}}, which is implausible for a survey.",
            "Check the model.",
        ),
    ]
    return [
        Caution("thin_year", text.format(year_list(years[rows])), advice) for rows, text, advice in checks if rows.any()
    ]


def of_shared_error(table: pd.DataFrame, sample: Sample, adjusted: Collection[str], settings: Models) -> list[Caution]:
    """A marginal mean weighs all levels alike, so one that is barely known blurs the level of every year."""
    marginal, relative = table["cv"].median(), table["cv_relative"].median()
    inflation = marginal / relative * np.sqrt(1 - 1 / len(table))  # centring alone takes off this much
    if not inflation > _INFLATED:
        return []
    stray, share = [], 0.0
    for name in (name for name in settings.factors if name in adjusted and name != sample.stratum):
        factor = sample.factors[name]
        positive = np.bincount(factor.codes, sample.catch > 0).astype(int)
        for level in np.flatnonzero(positive <= _STRAY):
            stray.append(f"{name} '{factor.levels[level]}' ({counted(positive[level], 'positive set')})")
            share += 1 / (positive[level] * len(factor.levels) ** 2) / (marginal**2 - relative**2)
    effect = f"takes the median CV from {relative:.2g} to {marginal:.2g}, though it scales all years alike."
    passed = settings.passed_cv == "relative"
    if share > 0.2:
        advice = "Merge it with another under 'pool', or leave it out with 'where'."
        advice += "" if passed else " Or set 'passed_cv: relative', which leaves such error out."
        return [Caution("stray_catch", f"Uncertainty about {listing(stray, 4)} {effect}", advice)]
    if inflation > _MUCH_INFLATED and not passed:
        return [Caution("shared_error", f"Uncertainty about the overall level {effect}", "Set 'passed_cv: relative'.")]
    return []


def of_disagreement(
    method: str, table: pd.DataFrame, others: Mapping[str, pd.DataFrame], doubted: Collection[str]
) -> list[Caution]:
    """On a common scale, another index is over twofold away in some year, and outside this one's interval."""
    own, cases = table[table["index"] > 0].set_index("year"), []
    for name, other in others.items():
        theirs = other[other["index"] > 0].set_index("year")
        years = own.index.intersection(theirs.index)
        gap = np.log(own["index"][years] / theirs["index"][years])
        gap -= gap.median()
        far = gap[(gap.abs() > np.log(_DISAGREE)) & ~(gap.abs() < Z95 * own["cv_relative"][years])]
        if len(far):
            year = far.abs().idxmax()
            whose = ", whose model fits poorly" if name in doubted else ""
            more = f"; over twofold apart in {len(far)} years" if len(far) > 1 else ""
            cases.append(
                f"{rounded(np.exp(abs(far[year])))} times {'higher' if far[year] > 0 else 'lower'} in {year} than the "
                f"{survey_method(name).title} index{whose} "
                f"(CV {own['cv'][year]:.2f} against {theirs['cv'][year]:.2f}{more})"
            )
    finding = f"The methods disagree. On a common scale, the {survey_method(method).title} index is {series(cases)}."
    advice = "Read the report's residual and step plots before you choose one with 'use'."
    return [Caution("methods_disagree", finding, advice)] if cases else []
