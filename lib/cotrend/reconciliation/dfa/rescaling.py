"""The rescaling of Peterson et al. (2021), with given constants or with their closed form."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotrend.errors import InputError, listing
from cotrend.numerics.arrays import Array
from cotrend.reconciliation.panel import Panel

STRONG_LOADING = 0.2
NEGLIGIBLE_LOADING = 0.01
_LARGEST_LOG = 500.0  # of a constant, so that it fits in a float


@dataclass(frozen=True)
class Rescaling:
    z: Array  # NaN where not observed
    mean_log: Array
    log_per_z: Array  # how far each survey's log index moves for one unit of z
    given_constants: Array | None
    given_gsd: float | None

    def gsd(self, loadings: Array) -> float:
        """Given constants fix the GSD. Otherwise it is the typical survey's change for a unit of trend."""
        if self.given_gsd is not None:
            return self.given_gsd
        if loadings.max() < NEGLIGIBLE_LOADING:
            # No trend was found. A GSD near zero would then claim that the stock is known to be flat.
            return STRONG_LOADING * float(np.median(self.log_per_z))
        slopes = np.sort((self.log_per_z * loadings)[loadings > 0])
        median = (slopes[len(slopes) // 2] + slopes[(len(slopes) - 1) // 2]) / 2
        return float(max(median, self.log_per_z.max() / _LARGEST_LOG))

    def constants(self, gsd: float) -> Array:
        return np.exp(self.log_per_z / gsd - self.mean_log) if self.given_constants is None else self.given_constants


def _log_moments(panel: Panel) -> tuple[Array, Array]:
    """Each survey's mean log index, and its sd times the factor k that gives all z together an sd of one."""
    logs, total = np.log(panel.index), int(panel.counts.sum())
    mean = panel.mean(logs)
    return mean, math.sqrt((total - len(panel.surveys)) / (total - 1)) * panel.sd(logs, mean)


def rescale(panel: Panel, constants: dict[str, float] | None) -> Rescaling:
    mean_log, balanced = _log_moments(panel)
    centred = np.log(panel.index) - mean_log
    if constants is None:
        return Rescaling(centred / balanced, mean_log, balanced, None, None)
    refuse_flips(panel, constants)
    given = panel.by_name(constants, "constants")
    level = np.log(given) + mean_log
    gsd = float(np.nanstd(centred / level, ddof=1))
    return Rescaling(centred / (level * gsd), mean_log, level * gsd, given, gsd)


def refuse_flips(panel: Panel, constants: dict[str, float], among: Sequence[bool] | bool = True) -> None:
    """Dividing by a negative mean log would turn a series upside down."""
    given = panel.by_name(constants, "constants")
    if np.isnan(given).any():
        absent = np.array(panel.surveys)[np.isnan(given)]
        raise InputError(f"'constants' has no value for {listing(absent)}. Give one for every survey, or use auto.")
    mean_log, balanced = _log_moments(panel)
    level = np.log(given) + mean_log
    working = np.exp(np.minimum(2.5 * balanced / balanced.min(), _LARGEST_LOG) - mean_log)
    example = ", ".join(f"{name}: {value:.4g}" for name, value in zip(panel.surveys, working, strict=True))
    problems = [
        f"'constants' gives '{panel.surveys[j]}' {given[j]:g}, so its mean log is {level[j]:.3g}. That is not "
        f"positive, and would flip the series. Use more than {np.exp(-mean_log[j]):.4g}, "
        f"or 'constants: auto', or {{{example}}}."
        for j in np.flatnonzero((level <= 1e-9) & np.asarray(among))
    ]
    if problems:
        raise InputError(*problems)
