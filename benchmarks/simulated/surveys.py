"""Surveys simulated from each of the survey models, with the index that the model should find."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from cotrend.numerics.arrays import Array
from cotrend.simulation.trawl_example import tweedie_catches
from cotrend.standardization.sample import Covariate

_AREAS = np.array([500.0, 300.0, 150.0, 50.0])
_RICHNESS = np.array([-0.3, 0.2, 0.5, -0.6])
_VESSELS = 12


@dataclass(frozen=True)
class Catches:
    """How catches arise from a linear predictor, effort and depth, and their mean at unit effort.

    With two `parts` the predictor has a row for each, and they differ in their random intercepts.
    """

    keys: dict[str, Any]
    draw: Callable[[Array, Array, Array, np.random.Generator], Array]
    mean: Callable[[Array, Array], Array] = lambda eta, depth: np.exp(eta)
    parts: int = 1


def _negative_binomial(eta: Array, effort: Array, depth: Array, rng: np.random.Generator) -> Array:
    return rng.poisson(np.exp(eta) * effort * rng.gamma(1, 1, len(eta)))


def _sichel(eta: Array, effort: Array, depth: Array, rng: np.random.Generator) -> Array:
    from scipy.stats import geninvgauss

    mixing = geninvgauss(-1.0, 0.7)
    return rng.poisson(np.exp(eta) * effort * mixing.rvs(len(eta), rng) / mixing.mean())


def _poisson_link(eta: Array, effort: Array, depth: Array, rng: np.random.Generator) -> Array:
    p = -np.expm1(-effort * np.exp(0.6 * eta[0] - 0.3))
    return (rng.random(len(p)) < p) * rng.gamma(1.2, effort * np.exp(0.6 * eta[0] + 0.4 * eta[1]) / p / 1.2)


def _extra_zeros(depth: Array) -> Array:
    return expit((depth - 180) / 50)


CATCHES = {
    "poisson": Catches({"method": "count", "family": "poisson"}, lambda eta, e, _, rng: rng.poisson(np.exp(eta) * e)),
    "negative_binomial": Catches({"method": "count", "family": "negative_binomial"}, _negative_binomial),
    "sichel": Catches({"method": "count", "family": "sichel"}, _sichel),
    "zero_part": Catches(
        {"method": "count", "family": "zero_inflated_negative_binomial"},
        lambda eta, e, z, rng: _negative_binomial(eta + 1.5, e, z, rng) * (rng.random(len(e)) > _extra_zeros(z)),
        lambda eta, depth: np.exp(eta + 1.5) * (1 - _extra_zeros(depth)),
    ),
    "tweedie": Catches({"method": "tweedie"}, lambda eta, e, _, rng: tweedie_catches(np.exp(eta) * e, 1.5, 1.5, rng)),
    "poisson_link": Catches(
        {"method": "poisson_link"}, _poisson_link, lambda eta, _: np.exp(0.6 * eta[0] + 0.4 * eta[1]), 2
    ),
    "delta_gamma": Catches(
        {"method": "delta_gamma"},
        lambda eta, e, _, rng: (rng.random(len(e)) < expit(eta[0])) * rng.gamma(1.2, np.exp(eta[1]) * e / 1.2),
        lambda eta, _: expit(eta[0]) * np.exp(eta[1]), 2,
    ),
    "delta_lognormal": Catches(
        {"method": "delta_lognormal", "encounter_offset": False},
        lambda eta, e, _, rng: (rng.random(len(e)) < expit(eta[0])) * e * rng.lognormal(eta[1], 0.7),
        lambda eta, _: expit(eta[0]) * np.exp(eta[1] + 0.7**2 / 2), 2,
    ),
}  # fmt: skip
_SHAPES: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "depth": ("depth", lambda depth: (depth - 150) / -120),
    "s(depth)": ("depth", lambda depth: 0.6 * np.sin(depth / 45)),
    "s(day)": ("day", lambda day: 0.5 * np.cos(2 * np.pi * (day - 60) / 365)),
}


@dataclass(frozen=True)
class SimulatedSurvey:
    sets: pd.DataFrame
    truth: Array
    keys: dict[str, Any] = field(repr=False)  # for `cotrend.standardize`: the model that made the data


def simulate_survey(
    catches: str, terms: list[str], rng: np.random.Generator, years: int = 10, sets_a_year: int = 80
) -> SimulatedSurvey:
    """`terms` may hold region, depth, s(depth), s(day), stratum, (1|vessel), (1|month) and (1|year:stratum).

    Depth drifts over the years, so a model that ignores it is wrong. With stratum, the index is by area.
    """
    count, kind = years * sets_a_year, CATCHES[catches]
    year, stratum = np.divmod(np.arange(count), sets_a_year)
    stratum, vessel, region = stratum % len(_AREAS), rng.integers(_VESSELS, size=count), rng.choice([-1, 1], count)
    sets = pd.DataFrame({
        "year": 2000 + year, "stratum": stratum, "area": _AREAS[stratum], "vessel": vessel, "region": region,
        "depth": rng.uniform(40, 180, count) + 15 * stratum + 40 * year / years,
        "day": rng.triangular(0, 200, 365, count), "effort": rng.uniform(0.5, 1.5, count),
    })  # fmt: skip
    by_area = "stratum" in terms
    cells = 0.6 * np.sin(np.arange(years))[:, None] + _RICHNESS * by_area

    def intercepts(term: str, *levels: int) -> Array:
        drawn = rng.normal(0, 0.3, (kind.parts if term in terms else 1, *levels)) * (term in terms)
        return drawn[0] if kind.parts == 1 else np.broadcast_to(drawn, (kind.parts, *levels))

    local = intercepts("(1|year:stratum)", *cells.shape)
    eta = (cells + local)[..., year, stratum] + 0.3 * region * ("region" in terms)
    eta += intercepts("(1|vessel)", _VESSELS)[..., vessel]
    if "(1|month)" in terms:
        sets["month"] = rng.integers(1, 13, count)
        eta += intercepts("(1|month)", 13)[..., sets["month"]]

    def held(name: str) -> Array:
        """The value at which the index holds a covariate, in each stratum."""
        covariate = Covariate(sets[name].to_numpy(), 365 if name == "day" else None)
        return np.array([covariate.mean(stratum == h if by_area else slice(None)) for h in range(len(_AREAS))])

    for name, shape in (_SHAPES[term] for term in terms if term in _SHAPES):
        eta, cells = eta + shape(sets[name].to_numpy()), cells + shape(held(name))
    sets["catch"] = kind.draw(eta, sets["effort"].to_numpy(), sets["depth"].to_numpy(), rng)
    means = kind.mean(cells + local * by_area, held("depth"))
    keys = kind.keys | {
        "effort": "effort",
        "factors": ["region"] * ("region" in terms),
        "linear": ["depth"] * ("depth" in terms or catches == "zero_part"),
        "smooths": [term[2:-1] for term in terms if term.startswith("s(")],
        "cyclic": {"day": 365} if "s(day)" in terms else {},
        "random": [term[3:-1] for term in terms if term.startswith("(1|")],
        "strata": {"column": "stratum", "area": "area"} if by_area else None,
        "terms": dict.fromkeys(("count", "tweedie", "poisson_link", "binomial", "gamma", "lognormal"), terms)
        | {"zero": ["depth"] * (catches == "zero_part")},
    }
    return SimulatedSurvey(sets, means @ _AREAS if by_area else means[:, 0], keys)
