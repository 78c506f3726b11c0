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
from cotrend.standardization.fitting.field_laplace import FieldLaplace
from cotrend.standardization.fitting.joint import Joint
from cotrend.standardization.fitting.laplace import Laplace, Mode
from cotrend.standardization.fitting.likelihood import Likelihood, Response
from cotrend.standardization.fitting.newton import Maximum, maximize
from cotrend.standardization.fitting.penalties import Parameter, Penalty, from_variance
from cotrend.standardization.fitting.precision import Precision
from cotrend.standardization.fitting.quadrature import Quadrature
from cotrend.standardization.fitting.secant import SecantLaplace
from cotrend.standardization.fitting.trust_region import maximize_in_region
from cotrend.standardization.terms.columns import Levels
from cotrend.standardization.terms.design import Design
from cotrend.standardization.terms.fields import Anisotropy
from cotrend.standardization.terms.formula import Term

_FIRST_SD = 0.5
_VAGUE_RANGE, _CLEARLY_HIGHER = 0.5, 0.5  # the SE of a log range, and a difference in log likelihood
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
    ranges: dict[int, float] = field(default_factory=dict)  # of each predictor's fields, in km
    correlations: dict[int, float] = field(default_factory=dict)  # from year to year, of its AR(1) field
    anisotropy: Anisotropy | None = None  # with fields
    working: dict[Parameter, float] = field(default_factory=dict)  # the penalty's parameters, to start a like fit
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


def _laplace(response: Response, design: Design, coefficients: Array, restricted: bool) -> Laplace:
    restricted = restricted or any(block.term.kind == "smooth" for block in design.penalties)
    return (FieldLaplace if design.matern else Laplace)(response, design, coefficients, restricted)


def _first(laplace: Laplace, coefficients: Array, theta: Array, known: dict[Parameter, float]) -> Array:
    own = [known.get(key, first) for key, (_, _, first) in laplace.parameters.items()]
    return np.concatenate([coefficients[: laplace.rank], theta, own])


def _smoothness(laplace: Laplace) -> Array:
    """Which parameters are the variances of smooths. The Bayesian covariance of a smooth takes them as known."""
    smooth = [bool(key.term and key.term.kind == "smooth") for key in laplace.parameters]
    return np.pad(smooth, (len(laplace.lower) - len(smooth), 0))


def _by_laplace(response: Response, design: Design, start: Array, restricted: bool, like: Fit | None) -> Fit:
    coefficients = np.pad(start[: design.rank], (0, design.size - design.rank))
    laplace = _laplace(response, design, coefficients, restricted)
    theta, known = (like.theta, like.working) if like else (start[design.rank :], {})
    first = _first(laplace, start, theta, known)
    maximum = maximize_in_region(laplace, first) if design.matern else maximize(laplace, first)
    if not like and _may_have_other_maxima(laplace, maximum):
        secant = SecantLaplace(response, design, coefficients, laplace.restricted)
        other = maximize(secant, first)
        if other.usable and not (maximum.usable and maximum.log_likelihood > other.log_likelihood + _CLEARLY_HIGHER):
            laplace, maximum = secant, replace(other, hessian=secant.expansion(other.x, exact=True)[2])
    if not maximum.usable:
        return Fit(
            coefficients, laplace.shapes(maximum.x), maximum.log_likelihood, maximum.converged, maximum.unbounded
        )
    if laplace.rank and not design.matern:
        maximum = replace(maximum, hessian=laplace.expansion(maximum.x, exact=True)[2])
    maximum = replace(maximum, free=maximum.free & ~_smoothness(laplace))
    return _at_mode(laplace, laplace.mode(maximum.x), maximum.spread(laplace.rank))


def _may_have_other_maxima(laplace: Laplace, maximum: Maximum) -> bool:
    """For the models that `SecantLaplace` serves: those with one range, and nothing that carries over."""
    kinds = [key.kind for key in laplace.parameters if key.kind != "variance"]
    if kinds != ["range"] or any(
        b.term.kind == "walk" or b.term.process != "independent" for b in laplace.design.blocks
    ):
        return False
    if not (maximum.usable and maximum.free[-1]):
        return True
    information = -maximum.hessian[np.ix_(maximum.free, maximum.free)]
    return not 0 < np.linalg.inv(information + 1e-8 * np.eye(len(information)))[-1, -1] < _VAGUE_RANGE**2


def fit_with_one_anisotropy(parts: Sequence[tuple[Response, Design, Fit]], restricted: bool) -> list[Fit]:
    """From fits that each estimated their own. Raises LinAlgError if there is no joint maximum."""
    joint = Joint([_laplace(response, design, fit.coefficients, restricted) for response, design, fit in parts])
    fits = [fit for _, _, fit in parts]
    starts = [_first(one, fit.coefficients, fit.theta, fit.working) for one, fit in zip(joint.parts, fits, strict=True)]
    with np.errstate(all="ignore"):
        maximum = maximize_in_region(joint, joint.joined(starts))
        if not maximum.usable:
            raise np.linalg.LinAlgError
        known = joint.joined([_smoothness(part) for part in joint.parts]) > 0
        spread = replace(maximum, free=maximum.free & ~known).spread(joint.rank)
        return [
            _at_mode(part, part.mode(maximum.x[own]), spread[:, own])
            for part, own in zip(joint.parts, joint.places, strict=True)
        ]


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
    of_random = mode.precision
    if first_random != laplace.rank:
        of_random = Precision(penalty.added_to(design.gram(-mode.derivatives[2]), first_random))
    volume = penalty.log_determinant(first_random) - of_random.log_determinant
    size = penalty.times(coefficients)[first_random:] @ coefficients[first_random:]
    value = family.log_density(y, eta, theta).sum() + (volume - size) / 2
    moves = laplace.linearize(mode).moves
    fit = Fit(coefficients, theta, float(value), True, False, sds, curved_df, spread @ moves, precision, laplace.rank)
    fit = replace(fit, penalty=penalty)
    if not design.matern:
        return fit
    pull = design.total(np.einsum("abn,kabn->kn", design.variances(inverse), family.third_derivatives(y, eta, theta)))
    skew = np.pad(precision.solve(pull[laplace.rank :] / 2), (laplace.rank, 0))
    return replace(
        fit,
        ranges=penalty.ranges,
        correlations=penalty.correlations,
        anisotropy=penalty.anisotropy,
        working=penalty.values,
        skew=skew,
    )
