import numpy as np
import pytest
from pytest import approx

from cotrend.numerics.effective_se import effective_se


@pytest.mark.parametrize("seed", range(20))
def test_a_weighted_line_gets_its_true_variance(seed):
    rng = np.random.default_rng(seed)
    years = np.sort(rng.choice(np.arange(1960, 2020), rng.integers(5, 40), replace=False))
    se = np.exp(rng.normal(-2, 0.5, len(years)))
    walk = np.minimum.outer(years - 1959, years - 1959) * rng.uniform(0.005, 0.05)
    centring = np.eye(len(years)) - 1 / len(years)
    covariance = centring @ (walk + np.diag(se**2)) @ centring
    found = effective_se(years, covariance)

    design = np.column_stack([np.ones(len(years)), years - 1990])
    claimed = np.linalg.inv(design.T / found**2 @ design)
    estimator = claimed @ design.T / found**2
    assert claimed[1, 1] == approx((estimator @ covariance @ estimator.T)[1, 1], rel=1e-6)
    assert (found**2 > covariance.diagonal()).all()


def test_independent_or_wholly_shared_errors_keep_their_own():
    years, se = np.arange(2000, 2006), np.array([0.1, 0.4, 0.2, 0.2, 0.3, 0.1])
    assert effective_se(years, np.diag(se**2)) == approx(se)
    assert effective_se(years, np.diag(se**2) + 0.25) == approx(np.hypot(se, 0.5))
    assert effective_se(years[:2], np.diag(se[:2] ** 2)) == approx(se[:2])
