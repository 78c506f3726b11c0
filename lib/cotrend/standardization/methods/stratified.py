"""The total of a stratified random survey, which needs no model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cotrend.cautions import Caution
from cotrend.errors import InputError, listing
from cotrend.numerics.arrays import Array
from cotrend.standardization.methods import SurveyMethod
from cotrend.wording import share_in_words, year_list

if TYPE_CHECKING:
    from cotrend.standardization.estimation import Estimate
    from cotrend.standardization.sample import Sample
    from cotrend.standardization.settings import Models

_TEXT = r"""
The **stratified** index follows the survey's design and needs no model. With $A_h$ the area of stratum $h$, and $m_h$
and $s_h^2$ the mean and variance of the catch per unit effort{{ "" if "nominal" in methods else " (CPUE)" }} of its
$n_h$ sets in a year,

[$$I = \sum_h A_h m_h, \qquad \mathrm{Var}(I) = \sum_h A_h^2 s_h^2 / n_h$$]{alt="The index is the sum over strata of
area times mean. Its variance is the sum of area squared times the variance over the number of sets."}

Strata and years with no catch count as data.
{% set codes = m.cautions | map(attribute="code") | list %}
{% if "unsampled_stratum" in codes %}
A stratum with no set in a year was given the share of the total that it has in the other years, and the variation in
that share was added to the variance.
{% endif %}
{% if "single_set_stratum" in codes %}
A stratum with one set was given the CV that its sets show in other years.
{% endif %}
"""

_RESULTS = """
{% if m.strata | length > 1 %}
{% set richest = m.strata | max(attribute="share") %}
Over all years, {{ survey.strata.column }} {{ richest.stratum }} held the largest share of the total:
{{ richest.share | percent }}, on {{ richest.share_of_area | percent }} of the area
({{ tab("strata") }}).
{% endif %}
"""
_MOST_EMPTY = 0.5


@dataclass(frozen=True)
class Stratum:
    stratum: str
    area: float
    sets: int
    share: float  # of the index, over all years
    share_of_area: float  # likewise


def _estimate(sample: Sample, settings: Models) -> Estimate:
    """The sum over strata of area times mean CPUE, with the variance of stratified random sampling.

    A stratum with no set in a year takes its usual share of the total. One with a single set takes its usual CV.
    """
    from cotrend.standardization.estimation import Estimate

    assert sample.stratum
    cpue, sets, areas = sample.catch / sample.effort, sample.by_cell(), sample.cell_areas
    mean = sample.by_cell(cpue) / np.maximum(sets, 1)
    spread = sample.by_cell((cpue - mean.ravel()[sample.cells]) ** 2) / np.maximum(sets - 1, 1) * areas**2
    totals = mean * areas
    usual = usual_totals(totals, sets > 0, areas / sample.areas)

    several = sets > 1
    spread = np.where(sets == 1, usual**2 * _pooled(spread, usual**2, several), spread)
    expansion = _ratio(usual.sum(axis=1), np.sum(usual * (sets > 0), axis=1), 1)
    variance = expansion**2 * np.sum(spread / np.maximum(sets, 1), axis=1)
    if (
        gaps := (sets == 0) & (areas > 0)
    ).any():  # the share that fills a gap varies between years, and is itself estimated
        years = (sets > 0).sum(axis=0)
        scatter = _pooled((totals - usual) ** 2 * years / np.maximum(years - 1, 1), usual**2, (sets > 0) & (years > 1))
        variance += np.sum(np.where(gaps, usual**2 * scatter * (1 + 1 / years), 0), axis=1)
    filled = np.where(sets > 0, totals, usual)
    names, shares = sample.factors[sample.stratum].levels, filled.sum(axis=0) / filled.sum()
    strata = list(map(Stratum, names, sample.areas, sets.sum(axis=0), shares, areas.sum(axis=0) / areas.sum()))
    return Estimate(filled.sum(axis=1), variance).with_details(strata=strata)


def _ratio(top: Array, bottom: Array, otherwise: float | Array) -> Array:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)


def _pooled(squares: Array, scale: Array, cells: Array) -> Array:
    """For each stratum, the mean of squares / scale over its own such cells, or else over all. NaN if none."""
    cells = cells & (scale > 0)
    ratios = _ratio(squares, scale, 0) * cells
    return _ratio(ratios.sum(axis=0), cells.sum(axis=0), _ratio(ratios.sum(), cells.sum(), np.nan))


def usual_totals(totals: Array, sampled: Array, size: Array) -> Array:
    """A level for each year times a share for each stratum, matching the sampled cells' sums both ways.

    `size` is each cell's area over its stratum's, which is 1 unless the design changed.
    """
    shares, sampled = np.ones(totals.shape[1]), sampled * size
    for _ in range(2000):
        levels = _ratio(totals.sum(axis=1), sampled @ shares, 0)
        shares, before = _ratio(totals.sum(axis=0), levels @ sampled, 0), shares
        if np.allclose(shares, before, rtol=1e-11, atol=0):
            break
    return np.outer(levels, shares) * size


def _check_sample(sample: Sample) -> list[Caution]:
    """The table of years by strata must not have too many empty cells."""
    assert sample.stratum
    sampled, years = sample.by_cell() > 0, np.array(sample.years)
    areas = sample.cell_areas
    linked = np.diff(areas, axis=0, prepend=0).any(axis=1)  # the first year of each design
    for _ in years:
        linked = sampled[:, sampled[linked].any(axis=0)].any(axis=1)
    if not linked.all():
        raise InputError(
            f"the sets of {year_list(years[linked])} share no {sample.stratum} with those of "
            f"{year_list(years[~linked])}, so their totals cannot be compared. Make them separate surveys with "
            "'where' or 'years', or name the first year of each new design under 'strata.redesigned'."
        )
    if np.mean(empty := ~sampled[areas > 0]) > _MOST_EMPTY:
        raise InputError(
            f"{empty.sum():,} of the {empty.size:,} cells of year by {sample.stratum} have no set, which is "
            "too many for a stratified index. Use coarser strata, or remove stratified from 'methods'."
        )
    sets, names, found = sample.by_cell(), np.array(sample.factors[sample.stratum].levels), []
    for count, code, what, rule in (
        (0, "unsampled_stratum", "no set", "It was given its usual share of the total, and the CV allows for that."),
        (1, "single_set_stratum", "only one set", "Its variance was taken from its usual CV."),
    ):
        shares = np.sum(areas * (cells := (sets == count) & (areas > 0)), axis=1) / areas.sum(axis=1)
        cases = [
            f"{sample.years[t]} ({listing(names[cells[t]], 3)}: {share_in_words(shares[t])} of the area)"
            for t in np.argsort(-shares, kind="stable")
            if shares[t]
        ]
        if cases:
            advice = "If that is much of the stock, merge strata with 'pool', or leave the year out with 'where'."
            found.append(Caution(code, f"A stratum has {what} in {listing(cases, 4)}. {rule}", advice))
    return found


def _check_settings(settings: Models) -> None:
    if not settings.strata:
        raise ValueError("the stratified index needs areas. Add 'strata: {column: NAME, area: NAME}'.")


METHOD = SurveyMethod(
    title="stratified",
    text=_TEXT,
    brief="the index is the stratified total: the sum over strata of area times mean catch rate.",
    results_text=_RESULTS,
    tables_text='{% include "report/table_of_strata.md" %}',
    estimate=_estimate,
    by_stratum_alone=True,
    check_settings=_check_settings,
    check_sample=_check_sample,
)
