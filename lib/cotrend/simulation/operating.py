"""The age-structured stock and its surveys, for many replicates at once.

Each replicate has its own random stream, named by the seed, the stock and its number. So a replicate
is the same however the work is split, and trials of one stock share their luck.
"""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cotrend.numerics.arrays import Array, se_log_from_cv
from cotrend.simulation.settings import Noise, Selectivity, SimulatedSurvey, Stock

_PUP_MORTALITY_SD = 0.1
_CVS = np.array([0.01, 0.1, 0.01])  # of maturity, fecundity and natural mortality
_CV_SPREAD = 0.1


@dataclass(frozen=True)
class Unfished:
    schedules: Array  # maturity, fecundity and natural mortality, by age
    numbers: Array  # of one sex
    pups: float
    z_zero: float


@dataclass(frozen=True)
class Population:
    """From year 1. Arrays are (replicates, years, ages), for one sex: the sexes live and die alike."""

    numbers: Array
    catch: Array
    natural_deaths: Array


def streams(seed: int, names: Sequence[str], replicates: range) -> list[np.random.Generator]:
    words = [zlib.crc32(name.encode()) for name in names]
    return [np.random.default_rng([seed, *words, replicate]) for replicate in replicates]


def selectivity(curve: Selectivity, ages: int) -> Array:
    age = np.arange(1, ages + 1)
    log = -np.logaddexp(0, -curve.slope * (age - curve.rise))
    if curve.fall is not None:
        log -= np.logaddexp(0, curve.slope * (age - curve.fall))
    return np.exp(log - log.max())


def fishing_rates(fishing: dict[int, float], years: Array) -> Array:
    """Each rate holds from its year until the next, and there is no fishing before the first."""
    starts = sorted(fishing)
    return np.array([0.0, *(fishing[year] for year in starts)])[np.searchsorted(starts, years, side="right")]


def expected_catchability(survey: SimulatedSurvey, years: Array) -> Array:
    return np.interp(years, *np.array(sorted(survey.catchability.items())).T)


def unfished(stock: Stock) -> Unfished:
    given = (stock.maturity, stock.fecundity, stock.natural_mortality)
    schedules = np.array([(values + values[-1:] * stock.ages)[: stock.ages] for values in given])
    maturity, fecundity, mortality = schedules
    numbers = stock.recruits * np.exp(-(mortality.cumsum() - mortality))
    numbers[-1] /= -np.expm1(-mortality[-1])
    pups = float(numbers @ (maturity * fecundity) / stock.cycle)
    return Unfished(schedules, numbers, pups, float(np.log(max(pups, 1e-300) / (stock.sexes * stock.recruits))))


def project(stock: Stock, fishing: dict[int, float], rngs: list[np.random.Generator]) -> Population:
    start, years = unfished(stock), stock.years[1]
    exposure = np.sum([fleet.share * selectivity(fleet.selectivity, stock.ages) for fleet in stock.fleets], axis=0)
    draws = stock.variability * np.array([rng.standard_normal((years, 3 * stock.ages + 1)) for rng in rngs])
    noise = 1 + _CVS[:, None] * draws[..., 1:].reshape(len(rngs), years, 3, stock.ages)
    maturity, fecundity, natural = np.moveaxis(np.maximum(start.schedules * noise, 0), 2, 0)
    fished = fishing_rates(fishing, np.arange(1, years + 1))
    total = np.maximum(natural + fished[:, None] * exposure, 1e-12)
    births, survival = np.minimum(maturity, 1) * fecundity / stock.cycle, np.exp(-total)

    numbers = np.empty(total.shape)
    numbers[:, 0] = start.numbers
    for t in range(years - 1):
        pups, survivors = (numbers[:, t] * births[:, t]).sum(axis=1), numbers[:, t] * survival[:, t]
        pup_mortality = (1 - (pups / start.pups) ** stock.beta) * (stock.z_min - start.z_zero) + start.z_zero
        numbers[:, t + 1, 0] = pups * np.exp(-pup_mortality - _PUP_MORTALITY_SD * draws[:, t, 0]) / stock.sexes
        numbers[:, t + 1, 1:] = survivors[:, :-1]
        numbers[:, t + 1, -1] += survivors[:, -1]
    per_unit = numbers * (1 - survival) / total
    return Population(numbers, per_unit * fished[:, None] * exposure, per_unit * natural)


def observe(
    stock: Stock, numbers: Array, survey: SimulatedSurvey, noise: Noise, rngs: list[np.random.Generator]
) -> tuple[Array, Array]:
    """A survey's index and CV, (replicates, years analysed), with NaN where it did not sample."""
    years = np.arange(stock.years[0], stock.years[1] + 1)
    uniform = np.array([rng.uniform(-1, 1, (2, len(years))) for rng in rngs])
    catchability = expected_catchability(survey, years) + survey.jitter * uniform[:, 0]
    cv = survey.cv + _CV_SPREAD * uniform[:, 1]
    expected = catchability[..., None] * selectivity(survey.selectivity, stock.ages) * numbers[:, years - 1]
    if noise == "lognormal":
        sd = se_log_from_cv(cv)
        index = (
            stock.sexes
            * expected.sum(axis=2)
            * np.exp(sd * [rng.standard_normal(len(years)) for rng in rngs] - sd**2 / 2)
        )
    else:
        sd = (expected * cv[..., None])[:, None]
        draws = np.array([rng.standard_normal((stock.sexes, *expected.shape[1:])) for rng in rngs])
        index = (expected[:, None] * np.exp(sd * draws - sd**2 / 2)).sum(axis=(1, 3))
    sampled = np.isin(years, years if survey.years is None else survey.years)
    return np.where(sampled, np.maximum(index, 1e-300), np.nan), np.where(sampled, cv, np.nan)
