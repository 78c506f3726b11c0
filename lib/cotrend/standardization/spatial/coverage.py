"""Whether a survey's ground changes so much between years that a year factor cannot tell the year from the place."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cotrend.cautions import Caution
from cotrend.numerics.arrays import Array

if TYPE_CHECKING:
    from cotrend.standardization.sample import Sample

_FEWEST_PLACES, _MOST_PLACES = 10, 80  # of a year, that are compared
_NEAR, _LEAST_NEAR = 2.0, 0.15  # in spacings of a year's places, and in standard distances of all of them
_APART, _MANY = 1 / 3, 0.15  # the overlap under which two years are apart, and the share of pairs that must be
_EARTH_KM = 6371.0


@dataclass(frozen=True)
class ShiftingGround:
    alternates: bool  # rather than drifts, or moves once
    years: tuple[int, int]  # two that are apart, and as close in time as any
    overlap: float  # the share of the one's sets that are near the other's

    @property
    def finding(self) -> str:
        return (
            f"The survey's ground {'alternates' if self.alternates else 'shifts'} between years: "
            f"{self.years[0]} and {self.years[1]}, for example, have only {self.overlap:.0%} of it in common."
        )


def shifting_ground(years: Array, positions: Array, in_degrees: bool = True) -> ShiftingGround | None:
    """`positions` are longitudes and latitudes, or x and y. A year that covers a part of another's is not apart."""
    known = np.isfinite(positions).all(axis=1) & np.isfinite(years)
    years, positions, places = years[known], positions[known], {}
    for year in np.unique(years):
        own = np.unique(positions[years == year], axis=0)
        if len(own) >= _FEWEST_PLACES:
            own = np.random.default_rng(0).permutation(own)[:_MOST_PLACES]
            places[int(year)] = _on_the_globe(own) if in_degrees else own
    if len(places) < 2:
        return None
    everywhere, starts = np.vstack(list(places.values())), np.cumsum([0, *map(len, places.values())])
    spacing = np.median([np.quantile(np.sort(_distances(own, own))[:, 1], 0.75) for own in places.values()])
    near = max(_NEAR * spacing, _LEAST_NEAR * np.sqrt(everywhere.var(axis=0).sum()))
    reached = np.array([_distances(everywhere, own).min(axis=1) <= near for own in places.values()])
    shares = np.add.reduceat(reached, starts[:-1], axis=1, dtype=float) / np.diff(starts)
    overlap = np.maximum(shares, shares.T)
    first, second = np.nonzero(np.triu(overlap < _APART))
    if len(first) < _MANY * len(places) * (len(places) - 1) / 2:
        return None
    shown, names = np.argmin(second - first), list(places)
    i, j = first[shown], second[shown]
    return ShiftingGround(bool(np.sum(second - first == 1) > 2), (names[i], names[j]), float(overlap[i, j]))


def of_shifting_ground(sample: Sample) -> Caution | None:
    """For a model that has a year factor."""
    positions = sample.space.km if sample.space else sample.positions
    years = np.array(sample.years)[sample.factors["year"].codes]
    if positions is None or not (ground := shifting_ground(years, positions, in_degrees=not sample.space)):
        return None
    return Caution(
        "shifting_ground",
        f"{ground.finding} A year factor cannot tell the year from the place, so the index may swing with the ground.",
        "Set 'year_effect: none' and 'spatial: {yearly: random_walk}', which carry each place over from other years.",
    )


def _on_the_globe(degrees: Array) -> Array:
    east, north = np.radians(degrees.T)
    return _EARTH_KM * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _distances(these: Array, those: Array) -> Array:
    return np.sqrt(np.maximum(np.sum(these**2, axis=1)[:, None] + np.sum(those**2, axis=1) - 2 * these @ those.T, 0))
