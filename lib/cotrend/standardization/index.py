"""Fitted models to an annual index: marginal means, summed over the strata by area, with their covariance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotrend.arrays import Array
from cotrend.standardization.model import Model
from cotrend.standardization.terms.columns import Levels


@dataclass(frozen=True)
class Annual:
    values: Array
    covariances: list[Array]  # of the log index between years, from each part of the model


def annual_index(models: Sequence[Model]) -> Annual:
    """The sum over strata of area times the product of the parts' means, at one unit of effort.

    Without strata there is one area of 1. The parts are independent, and each adds a covariance by the delta method.
    """
    sample = models[0].part.sample
    years = Levels(np.repeat(np.arange(len(sample.years)), len(sample.areas)), len(sample.years))
    totals, readings = np.tile(sample.areas, years.width), []
    for model in models:
        if model.fit:
            cells, uncertain = model.part.at_cells(model.design, model.terms), ~model.part.certain_cells(model.terms)
            log_mean, slopes = model.part.family.log_mean(cells.predict(model.fit.coefficients), model.fit.theta)
            totals = totals * np.exp(log_mean * uncertain)
            readings.append((cells, slopes * uncertain))
    values = years.total(totals)
    covariances, each = [], iter(readings)
    for model in models:
        covariances.append(np.zeros((years.width, years.width)))
        if model.fit:
            cells, slopes = next(each)
            covariances[-1] += model.fit.covariance(cells.total_by(years, slopes * totals / years.times(values)))
            covariances[-1] += model.part.family.level_variance(model.fit.theta, len(model.part.rows))
    return Annual(values, covariances)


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
