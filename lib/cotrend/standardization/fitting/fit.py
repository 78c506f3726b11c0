"""The one fitter: a design and a response in, estimates and their covariance out.

| The design has        | Estimates maximize                                   |
| no penalty            | the likelihood                                       |
| one random intercept  | the likelihood, integrated by quadrature             |
| several               | the likelihood, by the Laplace approximation         |
| a smooth, or `reml`   | the restricted likelihood, by the same approximation |
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cotrend.arrays import Array
from cotrend.config.terms import Term
from cotrend.standardization.fitting.laplace import Laplace, Mode, from_variance, to_variance
from cotrend.standardization.fitting.likelihood import Likelihood, Response
from cotrend.standardization.fitting.newton import Maximum, maximize
from cotrend.standardization.fitting.precision import Precision
from cotrend.standardization.fitting.quadrature import Quadrature
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.design import Design

_FIRST_SD = 0.5
Penalty = tuple[Term, int]  # a smooth or a random intercept, and its linear predictor


@dataclass(frozen=True)
class Fit:
    coefficients: Array
    theta: Array  # the family's shapes
    log_likelihood: float  # with any random intercepts integrated out, and any smooths at their estimates
    converged: bool
    unbounded: bool
    sds: dict[Penalty, float] = field(default_factory=dict)  # of the random intercepts
    curved_df: dict[Penalty, float] = field(default_factory=dict)  # of the smooths, beyond a straight line
    # The coefficients' covariance is spread' spread, plus the inverse of `precision` for those integrated over.
    spread: Array | None = None
    precision: Precision | None = None
    integrated_from: int = 0

    def covariance(self, rows: Array) -> Array:
        """Of `rows` times the coefficients. It allows for the uncertainty of the shapes and the random variances."""
        assert self.spread is not None
        root, inner = rows @ self.spread.T, rows[:, self.integrated_from :]
        return root @ root.T + (self.precision.solve(inner) @ inner.T if self.precision else 0)

    def draw(self, rng: np.random.Generator) -> Array:
        """The coefficients, with those that were integrated over drawn from their distribution given the data."""
        noise = self.precision.draw(rng) if self.precision else np.zeros(0)
        return self.coefficients + np.pad(noise, (len(self.coefficients) - len(noise), 0))


def fit_model(response: Response, design: Design, hints: Sequence[Array] = (), restricted: bool = False) -> Fit:
    """`hints` are shapes that suited a similar model. Raises LinAlgError where the information is singular."""
    likelihood = Likelihood(response, design.unpenalized())
    with np.errstate(all="ignore"):
        maxima = [maximize(likelihood, start) for start in _starts(likelihood, hints)]
        maximum = max(maxima, key=lambda each: np.nan_to_num(each.log_likelihood, nan=-np.inf))
        if maximum.unbounded or not design.penalties:
            return _fixed(maximum, design)
        [block, *others] = design.penalties
        if not (others or restricted) and block.predictor == 0 and isinstance(block.columns, Levels):
            return _by_quadrature(response, design, block.columns, maximum.x)
        return _by_laplace(response, design, maximum.x, restricted)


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


def _by_laplace(response: Response, design: Design, start: Array, restricted: bool) -> Fit:
    smooth = np.array([block.term.kind == "smooth" for block in design.penalties])
    coefficients = np.pad(start[: design.rank], (0, design.size - design.rank))
    laplace = Laplace(response, design, coefficients, restricted or bool(smooth.any()))
    variances = from_variance(np.full(len(smooth), _FIRST_SD**2))
    maximum = maximize(laplace, np.append(start[design.rank - laplace.rank :], variances))
    if not maximum.usable:
        return Fit(
            coefficients, laplace.shapes(maximum.x), maximum.log_likelihood, maximum.converged, maximum.unbounded
        )
    if laplace.rank:
        maximum = replace(maximum, hessian=laplace.expansion(maximum.x, exact=True)[2])
    # The Bayesian covariance of a smooth takes its smoothness as known.
    maximum = replace(maximum, free=maximum.free & ~np.pad(smooth, (len(maximum.x) - len(smooth), 0)))
    return _at_mode(laplace, laplace.mode(maximum.x), maximum.spread(laplace.rank))


def _at_mode(laplace: Laplace, mode: Mode, spread: Array) -> Fit:
    design, family, y = laplace.design, laplace.family, laplace.y
    theta, penalty, coefficients = laplace.shapes(mode.x), laplace.penalty(mode.x), mode.coefficients + mode.step
    eta, precision = laplace.response.predictors(design, coefficients), mode.precision
    if laplace.restricted:  # as in mgcv, the Bayesian covariance takes the expected information
        precision = Precision(design.gram(family.information(y, eta, theta)), penalty, 0)
    inverse = precision.inverse()
    variances = np.concatenate([np.zeros(laplace.rank), inverse.corner.diagonal(), inverse.diagonal])
    sds, curved_df, first_random = {}, {}, design.size
    for (block, span), parameter in zip(design.penalties.items(), mode.x[-len(laplace.spans) :], strict=True):
        if block.term.kind == "smooth":
            curved_df[block.term, block.predictor] = float(np.sum(1 - penalty[span] * variances[span]))
        else:
            sds[block.term, block.predictor] = float(np.sqrt(to_variance(parameter))) if parameter else 0.0
            first_random = min(first_random, span.start)
    random = slice(first_random, None)
    volume = np.log(penalty[random]).sum() - Precision(mode.gram, penalty, first_random).log_determinant
    value = family.log_density(y, eta, theta).sum() + (volume - penalty[random] @ coefficients[random] ** 2) / 2
    moves = laplace.linearize(mode)[2]
    return Fit(coefficients, theta, float(value), True, False, sds, curved_df, spread @ moves, precision, laplace.rank)
