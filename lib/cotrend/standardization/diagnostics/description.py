"""The sets in a few numbers, for the report's data section and its map."""

from __future__ import annotations

from typing import Any

import numpy as np

from cotrend.standardization.diagnostics.results import Histogram, Positions, SampleDescription
from cotrend.standardization.sample import Sample

_MOST_PLACES = 10_000


def describe_sample(sample: Sample) -> SampleDescription:
    positive = sample.catch[sample.catch > 0]
    whole = not (positive % 1).any() and positive.max() <= 60
    skewed = not whole and positive.max() > 50 * np.median(positive)  # even bins would put nearly all in the first
    bins: Any = np.geomspace(positive.min(), positive.max(), 21) if skewed else 40
    counts, edges = np.histogram(positive, np.arange(0.5, positive.max() + 1) if whole else bins)
    return SampleDescription(
        sets=len(sample.catch),
        positive_sets=len(positive),
        total_catch=positive.sum(),
        largest_catch=positive.max(),
        mean_effort=sample.effort.mean(),
        years=sample.years,
        proportion_positive=sample.by_year(sample.catch > 0) / sample.by_year(),
        levels={name: factor.levels for name, factor in sample.factors.items() if name != "year"},
        covariates={
            name: {"least": each.values.min(), "mean": each.mean(), "most": each.values.max()}
            for name, each in sample.covariates.items()
        },
        stratum=sample.stratum,
        area=sample.cell_areas[-1].sum() if sample.stratum else None,
        positive_catches=Histogram(edges, counts, skewed),
        positions=_positions(sample),
    )


def _positions(sample: Sample) -> Positions | None:
    on_globe = sample.positions is not None
    positions = sample.positions if on_globe or not sample.space else sample.space.km
    if positions is None or not (known := ~np.isnan(positions).any(axis=1)).any():
        return None
    places = np.unique(np.column_stack([positions[known], sample.catch[known] > 0]).round(3), axis=0)
    places = places[:: 1 + len(places) // _MOST_PLACES]
    return Positions(places[:, :2].T, on_globe, places[:, 2] > 0)
