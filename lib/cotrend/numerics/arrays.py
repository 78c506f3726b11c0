"""Array types, and the lognormal relations that every stage shares."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Z95 = 1.96


def cv_from_se_log(se_log: Array) -> Array:
    return np.sqrt(np.expm1(np.square(se_log)))


def se_log_from_cv(cv: Array) -> Array:
    return np.sqrt(np.log1p(np.square(cv)))
