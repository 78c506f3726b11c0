"""Fitted models to an annual index: marginal means, summed by area over strata or a grid, with their covariance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cotrend.errors import FitError
from cotrend.numerics.arrays import Array
from cotrend.standardization.model import Model
from cotrend.standardization.sample import Sample
from cotrend.standardization.terms.blocks import POSITION, Points
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.design import Bordered, Design

_STEP = 1e-4


@dataclass(frozen=True)
class Annual:
    values: Array
    covariances: list[Array]  # of the log index between years, from each part of the model
    at_mode: Array  # the values before their correction for the fields' uncertainty
    slopes: list[Array | None]  # for each part with a fit, how each year's log index changes with its coefficients


@dataclass(frozen=True)
class Cells:
    """Some of the cells that an index sums over, as the models predict them."""

    points: Points
    years: Levels
    areas: Array
    totals: Array  # area times density, with any fields at their mode
    parts: list[tuple[Model, Design, Array]]  # each one's design here, and the slopes of the log total

    @property
    def km(self) -> Array:
        return self.points[POSITION]

    def slopes(self, weights: Array, groups: Levels | None = None) -> list[Array]:
        """For each part, how each year's or group's weighted sum of the totals changes with the coefficients."""
        by = groups or self.years
        return [design.total_by(by, slopes * self.totals * weights) for _, design, slopes in self.parts]

    def bias(self, covariances: Sequence[Bordered | None]) -> Array:
        """What the fields' uncertainty adds to each total, given `field_covariances`."""
        shares = (_relative_bias(*part, each) for part, each in zip(self.parts, covariances, strict=True) if each)
        return self.totals * sum(shares)


def predicted(models: Sequence[Model]) -> Iterator[Cells]:
    """Area times the product of the parts' means, at one unit of effort."""
    sample = models[0].part.sample
    for points, areas in _places(sample):
        totals, parts = areas, []
        for model in (model for model in models if model.fit):
            assert model.fit
            design, uncertain = model.part.at_points(model.design, model.terms, points), ~model.certain_at(points)
            log_mean, slopes = model.part.family.log_mean(design.predict(model.fit.coefficients), model.fit.theta)
            totals = totals * np.exp(log_mean * uncertain)
            parts.append((model, design, slopes * uncertain))
        yield Cells(points, Levels(points["year"], len(sample.years)), areas, totals, parts)


def _places(sample: Sample) -> Iterator[tuple[Points, Array]]:
    """The strata of all years at once, or a grid year by year. With neither, each year has one area of 1."""
    if not sample.space:
        yield sample.strata_points(), sample.cell_areas.ravel()
        return
    for code, year in enumerate(sample.years):
        grid = sample.space.grid.of_year(year)
        yield grid.values | {"year": np.full(len(grid.km), code), POSITION: grid.km}, grid.areas


def annual_index(models: Sequence[Model]) -> Annual:
    """The parts are independent, and each adds a covariance by the delta method."""
    fitted, count = [model for model in models if model.fit], len(models[0].part.sample.years)
    inverses = field_covariances(fitted)
    at_mode, bias, slopes = np.zeros(count), np.zeros(count), list[Any]([0] * len(fitted))
    for cells in predicted(models):
        at_mode += cells.years.total(cells.totals)
        slopes = [sum(pair) for pair in zip(slopes, cells.slopes(np.ones(1)), strict=True)]
        bias += cells.years.total(cells.bias(inverses))
    if not (at_mode + bias > 0).all():
        raise FitError("the fields are too uncertain to give an index. Try another method, or remove 'spatial'.")
    each = iter(slopes)
    rows = [next(each) / at_mode[:, None] if model.fit else None for model in models]
    covariances = [
        np.zeros((count, count)) if own is None else log_covariance(model, own)
        for model, own in zip(models, rows, strict=True)
    ]
    return Annual(at_mode + bias, covariances, at_mode, rows)


def field_covariances(fitted: Sequence[Model]) -> list[Bordered | None]:
    return [
        each.fit.precision.inverse() if each.fit and each.fit.precision and each.fields else None for each in fitted
    ]


def log_covariance(model: Model, slopes: Array) -> Array:
    """What one part adds to the covariance of log indices that have these slopes in its coefficients."""
    assert model.fit
    return model.fit.covariance(slopes) + model.part.family.level_variance(model.fit.theta, len(model.part.rows))


def _relative_bias(model: Model, design: Design, slopes: Array, covariance: Bordered) -> Array:
    """Thorson and Kristensen's (2016) correction, in closed form: what the fields' skew and variance add to a cell."""
    assert model.fit and model.fit.skew is not None
    eta, family = design.predict(model.fit.coefficients), model.part.family
    slopes, variances = np.atleast_2d(slopes), design.variances(covariance)
    found = np.sum(slopes * design.predict(model.fit.skew), axis=0)
    for k, step in enumerate(_STEP * np.eye(len(slopes))[:, :, None] if eta.ndim > 1 else [_STEP]):
        above, below = (family.log_mean(eta + sign * step, model.fit.theta)[1] for sign in (1, -1))
        curvature = slopes[k] * slopes + (above - below) / (2 * _STEP) * (slopes != 0)
        found += np.sum(curvature * variances[k], axis=0) / 2
    return found


def relative_cv(covariance: Array) -> Array:
    """The SE of each year's log index less the mean over years: Francis's canonical form.

    It leaves out error that scales all years alike. Years with no variance are left out of the mean.
    """
    known = np.isfinite(covariance.diagonal())
    found = np.full(len(known), np.nan)
    if known.sum() > 1:
        inner = covariance[np.ix_(known, known)]
        found[known] = np.sqrt(np.maximum(inner.diagonal() - 2 * inner.mean(axis=0) + inner.mean(), 0))
    return found
