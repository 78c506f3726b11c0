"""The consensus's collapsed moves: the same posterior, reached in far fewer sweeps."""

import numpy as np
from pytest import approx

from cotrend.reconciliation.consensus import posterior
from cotrend.reconciliation.consensus.collapsed import CollapsedChains
from cotrend.reconciliation.consensus.sampler import Chains


def overconfident(years, cv):
    """Simulated: one survey scatters far beyond its CV and has an outlier, beside a vague one in alternate years."""
    rng = np.random.default_rng(3)
    values = rng.normal(0, 0.2, years).cumsum() + rng.normal(0, 0.3, (2, years))
    values[0, years // 2] += 1.2
    sampling = np.array([[cv**2], [0.09]]).repeat(years, axis=1)
    values[1, ::2], sampling[1, ::2] = 0, np.nan
    return values, sampling


def chain_means(sweep, count):
    sweeps = [sweep() for _ in range(count)][20:]
    rows = [[s.mean, s.stock_sds, s.extra_sd, s.kinds[:, :, 0], s.outliers[:, :, 3]] for s in sweeps]
    return np.mean([np.hstack(row) for row in rows], axis=0)


def test_the_moves_keep_the_posterior():
    plain = Chains(*overconfident(7, 0.12), np.random.default_rng(1))
    plain.sweep()
    chains = CollapsedChains(plain)
    without, with_moves = chain_means(lambda: Chains.sweep(chains), 500), chain_means(chains.sweep, 200)
    se = np.sqrt((without.var(axis=0) + with_moves.var(axis=0)) / chains.number)
    assert se.max() < 0.02 and np.all(np.abs(without.mean(axis=0) - with_moves.mean(axis=0)) < 3.5 * se)


def test_an_overconfident_survey_takes_few_sweeps():
    first, second = (posterior.sample(*overconfident(20, 0.02), seed, posterior.FULL, "fast") for seed in (1, 2))
    assert first.chains == 32 and first.sweeps < 250
    assert first.monte_carlo_error < posterior.LARGEST_ERROR and first.r_hat < posterior.LARGEST_R_HAT
    assert first.mean == approx(second.mean, abs=4 * first.monte_carlo_error)


def test_a_usual_table_needs_only_the_plain_chains():
    values = np.random.default_rng(1).normal(np.linspace(0.5, -0.5, 20), 0.2, (5, 20))
    assert posterior.sample(values, np.full(values.shape, 0.04), 1, posterior.FULL, "fast").chains == 8
