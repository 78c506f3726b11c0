"""The one fitter: a design and a response in, estimates and their covariance out.

| The design has        | Estimates maximize                                   |
| no penalty            | the likelihood                                       |
| one random intercept  | the likelihood, integrated by quadrature             |
| several, or a field   | the likelihood, by the Laplace approximation         |
| a smooth, or `reml`   | the restricted likelihood, by the same approximation |
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cotrend.numerics.arrays import Array
from cotrend.standardization.fitting.laplace import Laplace, Mode
from cotrend.standardization.fitting.likelihood import Likelihood, Response
from cotrend.standardization.fitting.newton import Maximum, maximize
from cotrend.standardization.fitting.penalties import Penalty, from_variance
from cotrend.standardization.fitting.precision import Precision
from cotrend.standardization.fitting.quadrature import Quadrature
from cotrend.standardization.fitting.secant import SecantLaplace
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.design import Design
from cotrend.standardization.terms.formula import Term

_FIRST_SD, _FIRST_FIELD_SD = 0.5, 1.0
Placed = tuple[Term, int]  # a term, and its linear predictor


@dataclass(frozen=True)
class Fit:
    coefficients: Array
    theta: Array  # the family's shapes
    log_likelihood: float  # with any random intercepts integrated out, and any smooths at their estimates
    converged: bool
    unbounded: bool
    sds: dict[Placed, float] = field(default_factory=dict)  # of the random intercepts and the fields
    curved_df: dict[Placed, float] = field(default_factory=dict)  # of the smooths, beyond a straight line
    # The coefficients' covariance is spread' spread, plus the inverse of `precision` for those integrated over.
    spread: Array | None = None
    precision: Precision | None = None
    integrated_from: int = 0
    range: float | None = None  # of the fields, in km
    skew: Array | None = None  # with fields: the coefficients' mean given the data, less their mode
    penalty: Penalty | None = None  # at the estimates

    def covariance(self, rows: Array) -> Array:
        """Of `rows` times the coefficients. It allows for the uncertainty of the shapes and the random variances."""
        assert self.spread is not None
        root, inner = rows @ self.spread.T, rows[:, self.integrated_from :]
        return root @ root.T + (self.precision.solve(inner) @ inner.T if self.precision else 0)

    def draw(self, rng: np.random.Generator) -> Array:
        """The coefficients, with those that were integrated over drawn from their distribution given the data."""
        noise = self.precision.draw(rng) if self.precision else np.zeros(0)
        return self.coefficients + np.pad(noise, (len(self.coefficients) - len(noise), 0))


def fit_model(
    response: Response, design: Design, hints: Sequence[Array] = (), restricted: bool = False, like: Fit | None = None
) -> Fit:
    """`hints` are shapes that suited a similar model, and `like` is a similar fit with fields.

    Raises LinAlgError where the information is singular.
    """
    likelihood = Likelihood(response, design.unpenalized())
    with np.errstate(all="ignore"):
        maxima = [maximize(likelihood, start) for start in _starts(likelihood, hints)]
        maximum = max(maxima, key=lambda each: np.nan_to_num(each.log_likelihood, nan=-np.inf))
        if maximum.unbounded or not design.penalties:
            return _fixed(maximum, design)
        [block, *others] = design.penalties
        if not (others or restricted) and block.predictor == 0 and isinstance(block.columns, Levels):
            return _by_quadrature(response, design, block.columns, maximum.x)
        return _by_laplace(response, design, maximum.x, restricted, like)


def _starts(likelihood: Likelihood, hints: Sequence[Array]) -> list[Array]:
    """Least squares on a rough response, refined by a simpler family, with the best of the family's shapes."""
    family, design, y, offset = likelihood.family, likelihood.design, likelihood.y, likelihood.response.offset
    identity, found = np.eye(family.predictors)[:, :, None], []
    for guess, weights in family.guesses(y, offset):
        beta = np.linalg.solve(design.gram(identity * weights).corner, design.total(weights * guess))
        if family.pilot:
            beta = maximize(Likelihood(Response(family.pilot, y, offset), design), beta).x
        shapes = [*hints, *family.starts_given(y, likelihood.response.predictors(design, beta))]
        starts = [np.append(beta, theta) for theta in shapes]
        values = [likelihood.value(x) for x in starts] if len(starts) > 1 else [0]
        found.append(starts[int(np.argmax(np.nan_to_num(values, nan=-np.inf)))])
    return found


def _fixed(maximum: Maximum, design: Design) -> Fit:
    rank = design.rank
    coefficients = np.pad(maximum.x[:rank], (0, design.size - rank))
    fit = Fit(coefficients, maximum.x[rank:], maximum.log_likelihood, maximum.converged, maximum.unbounded)
    return replace(fit, spread=maximum.spread(rank)[:, :rank]) if maximum.usable else fit


def _by_quadrature(response: Response, design: Design, groups: Levels, start: Array) -> Fit:
    quadrature = Quadrature(response, design.unpenalized(), groups)
    maximum = maximize(quadrature, np.append(start, _FIRST_SD))
    x, sd, rank = maximum.x, maximum.x[-1], design.rank
    if not maximum.usable:
        return _fixed(replace(maximum, x=x[:-1]), design)
    # The intercepts' modes, and how they follow the estimates, are the same whichever way they are integrated.
    laplace = Laplace(response, design, np.append(x[:rank], sd * quadrature.modes), restricted=False)
    spread, step = maximum.spread(rank), 1e-6
    spread[:, -1] *= (from_variance((sd + step) ** 2) - from_variance((sd - step) ** 2)) / (2 * step)
    fit = _at_mode(laplace, laplace.mode(np.append(x[:-1], from_variance(sd**2))), spread)
    return replace(fit, log_likelihood=maximum.log_likelihood, sds=dict.fromkeys(fit.sds, abs(sd)))


def _by_laplace(response: Response, design: Design, start: Array, restricted: bool, like: Fit | None) -> Fit:
    smooth = np.array([block.term.kind == "smooth" for block in design.penalties])
    coefficients = np.pad(start[: design.rank], (0, design.size - design.rank))
    laplace = (SecantLaplace if design.matern else Laplace)(
        response, design, coefficients, restricted or bool(smooth.any())
    )
    known = like.sds if like else {}
    sds = [known.get((b.term, b.predictor), _FIRST_FIELD_SD if b.matern else _FIRST_SD) for b in design.penalties]
    first = [start[: laplace.rank], like.theta if like else start[design.rank :], from_variance(np.square(sds))]
    if design.matern:
        first.append(np.array([np.log(like.range) if like and like.range else design.matern.first_log_range]))
        smooth = np.append(smooth, False)
    maximum = maximize(laplace, np.concatenate(first))
    if not maximum.usable:
        return Fit(
            coefficients, laplace.shapes(maximum.x), maximum.log_likelihood, maximum.converged, maximum.unbounded
        )
    if laplace.rank or design.matern:
        maximum = replace(maximum, hessian=laplace.expansion(maximum.x, exact=True)[2])
    # The Bayesian covariance of a smooth takes its smoothness as known.
    maximum = replace(maximum, free=maximum.free & ~np.pad(smooth, (len(maximum.x) - len(smooth), 0)))
    return _at_mode(laplace, laplace.mode(maximum.x), maximum.spread(laplace.rank))


def _at_mode(laplace: Laplace, mode: Mode, spread: Array) -> Fit:
    design, family, y, penalty = laplace.design, laplace.family, laplace.y, mode.penalty
    theta, coefficients = laplace.shapes(mode.x), mode.coefficients + mode.step
    eta, precision = laplace.response.predictors(design, coefficients), mode.precision
    if laplace.restricted and not design.matern:  # as in mgcv, the Bayesian covariance takes the expected information
        precision = Precision(penalty.added_to(design.gram(family.information(y, eta, theta)), 0))
    inverse = mode.inverse if precision is mode.precision else precision.inverse()
    variances = np.pad(inverse.variances(), (laplace.rank, 0))
    sds, curved_df, first_random = {}, {}, design.size
    for block, span in design.penalties.items():
        if block.term.kind == "smooth":
            curved_df[block.term, block.predictor] = float(np.sum(1 - penalty.diagonal[span] * variances[span]))
        else:
            sds[block.term, block.predictor] = penalty.sd(block)
            first_random = min(first_random, span.start)
    volume = (
        penalty.log_determinant(first_random) - Precision(penalty.added_to(mode.gram, first_random)).log_determinant
    )
    size = penalty.times(coefficients)[first_random:] @ coefficients[first_random:]
    value = family.log_density(y, eta, theta).sum() + (volume - size) / 2
    moves = laplace.linearize(mode)[2]
    fit = Fit(coefficients, theta, float(value), True, False, sds, curved_df, spread @ moves, precision, laplace.rank)
    fit = replace(fit, penalty=penalty)
    if not design.matern:
        return fit
    pull = design.total(np.einsum("abn,kabn->kn", design.variances(inverse), family.third_derivatives(y, eta, theta)))
    skew = np.pad(precision.solve(pull[laplace.rank :] / 2), (laplace.rank, 0))
    return replace(fit, range=float(np.exp(mode.x[-1])), skew=skew)
