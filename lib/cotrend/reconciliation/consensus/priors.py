"""The consensus model's priors. Every standard deviation is on the log scale, and takes one of a few values."""

from __future__ import annotations

import numpy as np

from cotrend.numerics.arrays import Array


def _tapering(values: Array, scale: Array | float) -> Array:
    """Each value's share of a half-t density, which is flat near zero and has a heavy tail."""
    mass = np.gradient(values) / (1 + (values / scale) ** 2) ** 2
    return mass / mass.sum(axis=-1, keepdims=True)


# The stock is a straight line, plus a random walk, an integrated random walk and white noise.
SLOPE_SD = 0.05
WALK_SD = np.array([0.005, 0.025, 0.05, 0.09, 0.15, 0.27, 0.5])
WALK_PRIOR = np.array([0.3, 0.07, 0.14, 0.19, 0.17, 0.09, 0.04])
BEND_SD, BEND_PRIOR = np.array([0, 0.01, 0.02, 0.04]), np.array([0.25, 0.25, 0.3, 0.2])
NOISE_SD, NOISE_PRIOR = np.array([0, 0.1, 0.2, 0.35, 0.55, 0.9]), np.array([0.65, 0.06, 0.09, 0.1, 0.07, 0.03])

# A survey's error beyond its CVs. The surveys share a scale, which is itself unknown.
EXTRA_SD = np.array([0.02, 0.08, 0.14, 0.21, 0.3, 0.44, 0.68, 1.15])
EXTRA_PRIORS = _tapering(EXTRA_SD, np.array([[0.03], [0.15], [0.3], [0.6]]))

# The share of surveys whose catchability changes. A change is one of three kinds.
CHANGE_RATES = np.array([0.15, 0.4, 0.7])
WANDER_SD, WANDER_PRIOR = np.array([0.04, 0.08, 0.14, 0.25]), np.array([0.05, 0.1, 0.11, 0.04])
CREEP_SD, CREEP_PRIOR = 0.03, 0.5
STEP_SD, STEP_PRIOR = 0.7, 0.2

# The share of values that are outliers, and their size.
OUTLIER_RATES = np.array([0.002, 0.02, 0.07])
OUTLIER_SD = 1.2
