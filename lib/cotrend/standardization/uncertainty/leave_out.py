"""How an index would move without each cluster of sets, from one fit.

With u a set's score, W its information and H = X'WX + P, leaving out cluster g moves the coefficients by about
(H - H_g)^-1 X_g' u_g. That is worked out along the eigenvectors of H^-1 H_g, whose eigenvalues are the cluster's
leverages. Where a leverage is 1, nothing else informs that direction, and the model's own variance stands there.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.uncertainty.regression import Regression, design_at

_ALONE = 0.999  # the leverage of a cluster that is alone in fixing some coefficient
_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class LeftOut:
    """For one part of a model. Covariances are of the log index between years."""

    changes: Array  # clusters by years
    noise: Array  # what the model takes the sets' scatter to add
    unseen: Array  # the part of that which leaving out cannot show


def leave_out(regression: Regression, slopes: Array, clusters: Levels) -> LeftOut:
    """`slopes` are those of each year's log index in the coefficients. `clusters` has a code for each set."""
    design, years, weights = regression.design, len(slopes), regression.information
    reach, codes = regression.precision.solve(slopes), clusters.codes[regression.rows]
    pull = np.array([np.atleast_2d(design.predict(row)) for row in reach])  # of each set's predictors on each year
    noise = sum(pull[:, a] * weights[a, b] @ pull[:, b].T for a, b in np.ndindex(weights.shape[:2]))
    changes, unseen = np.zeros((clusters.width, years)), np.zeros((years, years))
    for members, (leverages, scores, effects) in _by_cluster(regression, reach, pull, codes):
        alone = leverages > _ALONE
        changes[codes[members[:, 0]]] = np.einsum(
            "gj,gjt->gt", scores / np.where(alone, np.inf, 1 - leverages), effects
        )
        unseen += effects[alone].T @ effects[alone]
    # One step takes the other sets' likelihood as quadratic. Under a log link it is exponential, so a move beyond 1
    # truly grows only as the log of that step.
    largest = np.maximum(np.abs(changes).max(axis=1, keepdims=True), 1)
    changes *= (1 + np.log(largest)) / largest
    return LeftOut(changes, noise + _within_clusters(regression, slopes, reach, codes), unseen)


def _by_cluster(
    regression: Regression, reach: Array, pull: Array, codes: Array
) -> Iterator[tuple[Array, tuple[Array, ...]]]:
    """For batches of clusters of one size: their sets, and each direction's leverage, score and effect on the years."""
    design, k = regression.design, regression.design.predictors
    order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)[np.sort(codes)]
    for size in np.unique(sizes).tolist():
        groups = order[sizes == size].reshape(-1, size)
        if size == 1:
            spread = design.variances(regression.precision.inverse())[:, :, groups[:, 0]]
            yield groups, _in_sets(regression, groups, spread.transpose(2, 0, 1), pull)
        elif size * k > design.size:
            yield from ((members[None], _in_coefficients(regression, members, reach)) for members in groups)
        else:
            for some in np.array_split(groups, min(len(groups), 1 + groups.size * k * design.size // _CELLS_AT_ONCE)):
                x = _rows(regression, some.ravel()).reshape(len(some), size * k, -1)
                solved = regression.precision.solve(x.reshape(-1, design.size)).reshape(x.shape)
                yield some, _in_sets(regression, some, x @ solved.mT, pull)


def _rows(regression: Regression, members: Array) -> Array:
    """X itself, as sets by predictors by coefficients."""
    model, each = regression.model, Levels(np.arange(len(members)), len(members))
    design = design_at(model, regression.rows[members])
    return np.stack(
        [design.total_by(each, np.outer(one, np.ones(len(members)))) for one in np.eye(design.predictors)], 1
    )


def _in_sets(regression: Regression, groups: Array, spread: Array, pull: Array) -> tuple[Array, ...]:
    """`spread` is X H^-1 X' for each cluster, with a row for each of its sets' predictors."""
    count, k = len(groups), len(regression.scores)
    sizes, directions = np.linalg.eigh(spread)
    root = np.sqrt(np.where(sizes > 1e-11 * sizes[:, -1:], sizes, 0))[:, None]
    half, inverse = directions * root, directions / np.where(root > 0, root, np.inf)
    weighted = np.einsum(
        "abgm,gmbj->gmaj", regression.information[:, :, groups], half.reshape(count, -1, k, len(spread[0]))
    )
    leverages, turn = np.linalg.eigh(half.mT @ weighted.reshape(half.shape))
    scores = regression.scores[:, groups].transpose(1, 2, 0).reshape(count, 1, -1) @ half @ turn
    return (
        leverages,
        scores[:, 0],
        (inverse @ turn).mT @ pull[:, :, groups].transpose(2, 3, 1, 0).reshape(count, -1, len(pull)),
    )


def _in_coefficients(regression: Regression, members: Array, reach: Array) -> tuple[Array, ...]:
    """The same for one cluster with more sets than the model has coefficients."""
    size = regression.design.size
    own, score = np.zeros((size, size)), np.zeros(size)
    for some in np.array_split(members, 1 + len(members) * size // _CELLS_AT_ONCE):
        x = _rows(regression, some)
        own += x.reshape(-1, size).T @ np.einsum("abn,nbp->nap", regression.information[:, :, some], x).reshape(
            -1, size
        )
        score += np.einsum("an,nap->p", regression.scores[:, some], x)
    half = np.linalg.cholesky(regression.precision.solve(np.eye(size)))
    leverages, turn = np.linalg.eigh(half.T @ own @ half)
    return leverages[None], (score @ half @ turn)[None], (turn.T @ np.linalg.solve(half, reach.T))[None]


def _within_clusters(regression: Regression, slopes: Array, reach: Array, codes: Array) -> Array:
    """A random intercept whose sets all lie in one cluster leaves with it, so the jackknife shows its variance too."""
    nested = np.zeros(regression.design.size, dtype=bool)
    for block, span in regression.design.penalties.items():
        if block.term.kind == "random" and isinstance(block.columns, Levels):
            pairs = np.unique(block.columns.codes * (codes.max() + 1) + codes) // (codes.max() + 1)
            nested[span] = (np.bincount(pairs, minlength=block.columns.width) == 1) & ~slopes[:, span].any(axis=0)
    return reach[:, nested] @ regression.prior(reach)[:, nested].T
