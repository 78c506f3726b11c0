"""Doubts that the sets raise before any model is fitted."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from cotrend.cautions import Caution
from cotrend.errors import counted, listing
from cotrend.standardization.sample import EMPTY_YEAR, Sample, Sets
from cotrend.standardization.settings import Models
from cotrend.standardization.spatial.coverage import of_shifting_ground
from cotrend.wording import rounded, series, share_in_words, year_list

_MOVED = 0.05
_MANY_LEVELS = 25
_LABEL = re.compile(r"(^|[\W_])(id|no|nr|key)($|[\W_])|stat|stn|site|vessel|boat|code|strat|area|block|grid|cell|week")


def of_empty_years(sample: Sample) -> list[Caution]:
    """The stratified index keeps such years, and the other methods leave them out."""
    empty = sample.by_year(sample.catch) == 0
    years, sets = list(np.array(sample.years)[empty]), int(sample.by_year()[empty].sum())
    fate = "A zero has no log and is not passed on, which hides"
    for item in (item for item in sample.left_out if item.reason == EMPTY_YEAR):
        years, sets, fate = item.levels or [], item.sets, "The index has no value there, so it hides"
    finding = (
        f"Nothing was caught in {counted(sets, 'set')} in {year_list(years)}. "
        f"{fate} what may be the lowest abundance of all."
    )
    return [Caution("empty_year", finding)] if years else []


def of_sets(sets: Sets, sample: Sample, settings: Models, adjusted: Collection[str]) -> list[Caution]:
    """Those that an edit to the file or the config would settle. The method allows for the `adjusted` factors."""
    factors = [name for name in settings.fixed_factors if name in sample.factors]
    found = [_of_levels(sets, sample, name, name in adjusted) for name in factors]
    if "year" in adjusted and settings.year_effect == "factor":
        found.append(of_shifting_ground(sample))
    return [caution for caution in [*found, _of_effort(sample), _of_unvisited(sets, sample)] if caution]


def _of_levels(sets: Sets, sample: Sample, name: str, adjusted: bool) -> Caution | None:
    """Leaving out the levels with no catch raises a mean, but not the ratios of a model that has the factor."""
    levels = pd.Series(pd.unique(sets.factors[name])).dropna()
    numbers = len(levels) > _MANY_LEVELS and pd.to_numeric(levels, errors="coerce").notna().all()
    measured = numbers and name != sample.stratum and not _LABEL.search(name.casefold())
    rise = sample.barren.get(name, np.zeros(1)) / sample.by_year()
    findings = []
    if measured:
        findings.append(f"{name} is a factor with {len(levels):,} levels, all numbers, so it looks like a measurement.")
    if rise.max() > _MOVED and (measured or not adjusted):
        low, high = f"{rise.min():.0%}", f"{rise.max():.0%}"
        findings.append(
            f"Leaving out the {counted(int(sample.barren[name].sum()), 'set')} in levels of {name} with no catch "
            f"raises a year's mean catch rate by {high if low == high else f'{low} to {high}'}."
        )
    if not findings:
        return None
    advice = (
        "Move it from 'factors' to 'smooths', or cut it into ranges with 'bins'."
        if numbers
        else "Merge those levels with others under 'pool', or leave them out on purpose with 'where'."
    )
    return Caution("dropped_levels", " ".join(findings), advice)


def _of_effort(sample: Sample) -> Caution | None:
    """Effort that is far from the other years', with catches that did not follow it, was written in other units."""
    codes, years = sample.factors["year"].codes, np.array(sample.years)
    effort = np.log(pd.Series(sample.effort).groupby(codes).median().to_numpy())
    catch = np.log(np.maximum(sample.by_year(sample.catch), 1e-300) / sample.by_year())
    change = effort - np.quantile(effort, 0.5, method="lower")
    usual = (np.abs(change) < np.log(2.5)) & (catch > -600)
    if usual.all() or not usual.any():
        return None
    followed = (catch - np.median(catch[usual])) / np.where(change == 0, 1, change)  # 1 if catch is proportional
    rate, rates = catch - effort, (catch - effort)[usual]
    beyond = np.maximum(rates.min() - rate, rate - rates.max()) > np.abs(change) / 2
    suspect = (np.abs(change) >= np.log(2.5)) & (followed < 0.5)
    # Under ninefold, the catch rate must also lie beyond all the others, and no ordinary year may have such effort.
    alone = np.abs(change[:, None] - change[~(suspect & beyond)]).min(axis=1) > np.log(1.5)
    odd = suspect & (alone | (np.abs(change) > np.log(9)))
    if not odd.any():
        return None
    most = change[odd][np.abs(change[odd]).argmax()]
    return Caution(
        "effort_units",
        f"In {year_list(years[odd])} a typical set's effort is {rounded(np.exp(abs(most)))} times "
        f"{'larger' if most > 0 else 'smaller'} than in the other years, but its catch is not. "
        "If that effort is in other units, the index is wrong there by that factor.",
        "Check the units in the file.",
    )


def _of_unvisited(sets: Sets, sample: Sample) -> Caution | None:
    """Strata that the areas list, but that have no usable set in any year."""
    if not sample.stratum:
        return None
    sampled = {*sample.factors[sample.stratum].levels, *sample.barren_levels(sample.stratum)}
    names = [name for name in sets.areas if name not in sampled]
    if not names:
        return None
    share = sum(sets.areas[name] for name in names) / sum(sets.areas.values())
    return Caution(
        "unvisited_strata",
        f"The index leaves out {sample.stratum} {listing(names, 5)}, which has no usable set in any year and is "
        f"{share_in_words(share)} of the area.",
        "If that is meant, remove it from the areas.",
    )


def of_dominant_sets(sample: Sample) -> list[Caution]:
    """A set with most of a year's catch, beyond what few positive sets would explain (Fisher's g test, at 1%)."""
    largest = np.zeros(len(sample.years))
    np.maximum.at(largest, sample.factors["year"].codes, sample.catch)
    share, positive = largest / np.maximum(sample.by_year(sample.catch), 1e-300), sample.by_year(sample.catch > 0)
    dominant = (share > 0.5) & (positive > 1) & (positive * (1 - share) ** np.maximum(positive - 1, 0) < 0.01)
    cases = [f"{sample.years[t]} ({share[t]:.0%})" for t in np.flatnonzero(dominant)]
    finding = f"One set makes most of the year's catch in {series(cases)}, so much depends on how a method weighs it."
    catches = listing((f"{catch:g}" for catch in largest[dominant]), 6)  # no finding quotes a record: it may be secret
    return [Caution("dominant_set", finding, f"Check the file for a mistyped catch: {catches}.")] if cases else []
