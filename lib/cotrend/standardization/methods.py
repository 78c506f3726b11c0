"""The four ways from sets to an annual index."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import chdtrc, expit

from cotrend.arrays import Array
from cotrend.config.survey import Models
from cotrend.config.survey import Part as PartName
from cotrend.errors import FitError, listing
from cotrend.standardization import selection
from cotrend.standardization.design import YEAR
from cotrend.standardization.parts import MISSES_ZEROS, Count, Encounter, LogCpue, Model, Part
from cotrend.standardization.sample import Sample
from cotrend.standardization.screening import screen
from cotrend.standardization.selection import Selection

Moments = tuple[Array, Array]  # an annual mean and its variance
_OVERDISPERSED = 1.5
_DISTORTED = 2.0
_MIXED_DEPARTS = 1.75
_FEW_TO_BE_CERTAIN = 20


@dataclass(frozen=True)
class Estimate:
    index: Array
    variance: Array
    selections: list[Selection] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def nominal(sample: Sample, settings: Models) -> Estimate:
    cpue, sets = sample.catch / sample.effort, sample.by_year()
    mean = sample.by_year(cpue) / sets
    squares = sample.by_year((cpue - mean[sample.factors["year"].codes]) ** 2)
    return Estimate(mean, squares / np.where(sets > 1, sets * (sets - 1), np.nan))


def count(sample: Sample, settings: Models) -> Estimate:
    screening = screen(sample.catch) if settings.family == "auto" else []
    families = [row["family"] for row in screening if row["kept"]] or [settings.family]
    chosen = selection.by_aic(
        "count", [Count(sample, family, automatic=bool(screening)) for family in families], settings
    )
    model, warnings = chosen.chosen, []
    if model.part.name == "poisson" and (dispersion := pearson_dispersion(model)) > _OVERDISPERSED:
        warnings.append(
            f"The catches vary {dispersion:.1f} times as much as a Poisson allows, so its CVs are too small. "
            "Use 'family: auto'."
        )
    if isinstance(model.part, Count) and model.part.misses_zeros(*model.fitted()[1:]):
        warnings.append(f"This index may hide a real change: {MISSES_ZEROS}. Use delta_lognormal, or 'family: auto'.")
    details = {"family": model.part.name, "screening": screening, "models": [each.record() for each in chosen.tried]}
    return Estimate(*annual(model), [chosen], details, warnings)


def delta_lognormal(sample: Sample, settings: Models) -> Estimate:
    parts = [
        selection.by_aic("binomial", [Encounter(sample)], settings),
        selection.by_aic("lognormal", [LogCpue(sample)], settings),
    ]
    details: dict[str, Any] = {part.key: [model.record() for model in part.tried] for part in parts}
    return _product(parts, annual(parts[1].chosen), details, sample)


def delta_poisson(sample: Sample, settings: Models) -> Estimate:
    encounter, first = _stepwise("delta_poisson_binomial", Encounter(sample), settings)
    positive, second = _stepwise("delta_poisson_positive", Count(sample, "poisson", positive_only=True), settings)
    dispersion = pearson_dispersion(positive.chosen)
    if not dispersion > 1e-8:
        raise FitError(
            "the positive catches are fitted exactly, so the Poisson part has no variance. "
            "Remove delta_poisson from 'methods'."
        )
    details = {
        "binomial": first,
        "poisson": second,
        "binomial_terms": first["terms"],
        "poisson_terms": second["terms"],
        "dispersion": dispersion,
    }
    mean, variance = annual(positive.chosen)
    return _product([encounter, positive], (mean, variance * dispersion), details, sample)


METHODS: dict[str, Callable[[Sample, Models], Estimate]] = {
    "nominal": nominal,
    "delta_lognormal": delta_lognormal,
    "count": count,
    "delta_poisson": delta_poisson,
}


def annual(model: Model) -> Moments:
    """A model's marginal means on the scale of the response, with delta-method variances."""
    if isinstance(model.part, Encounter):
        p = expit(model.means)
        return p, (p * (1 - p)) ** 2 * model.variances
    half = model.shapes["sigma"] ** 2 / 2 if isinstance(model.part, LogCpue) else 0.0
    mean = np.exp(model.means + half)
    return mean, mean**2 * (model.variances + 2 * half**2 / len(model.part.rows))


def pearson_dispersion(model: Model) -> float:
    y, eta, _ = model.fitted()
    return float(np.sum((y - np.exp(eta)) ** 2 / np.exp(eta)) / model.residual_df) if model.residual_df > 0 else 0.0


def _product(parts: list[Selection], positive: Moments, details: dict[str, Any], sample: Sample) -> Estimate:
    """Encounter probability times positive catch rate, with Goodman's (1960) variance."""
    (p, var_p), (c, var_c) = annual(parts[0].chosen), positive
    leading, last = p**2 * var_c + c**2 * var_p, var_p * var_c
    flipped, years = leading <= last, np.array(sample.years)
    warnings = _effort_unit_warnings(parts[0].chosen, sample) + _mixed_warnings(parts)
    if (thin := (var_p == 0) & (sample.by_year() < _FEW_TO_BE_CERTAIN)).any():
        warnings.append(
            f"Every set had a catch in {listing(years[thin])}, but there were under {_FEW_TO_BE_CERTAIN} sets. A catch "
            "is then taken as certain, so the index may be too high and its CV too low. Compare the count index."
        )
    if flipped.any():
        warnings.append(
            f"Goodman's variance was not positive in {listing(years[flipped])}, so its last term was added "
            "instead of subtracted. Treat those years as very uncertain."
        )
    details = details | {"all_positive_years": years[var_p == 0].tolist(), "probability": p, "positive_mean": c}
    return Estimate(p * c, np.where(flipped, leading + last, leading - last), parts, details, warnings)


def _effort_unit_warnings(encounter: Model, sample: Sample) -> list[str]:
    """The probability is for one unit of effort and is not proportional to effort, so the unit shapes the index."""
    typical = float(np.median(sample.effort))
    change = expit(encounter.means + np.log(typical)) / expit(encounter.means)
    distortion = change.max() / change.min()
    if not distortion > _DISTORTED:
        return []
    rounded, times = (np.format_float_positional(x, 2, fractional=False, trim="-") for x in (typical, distortion))
    return [
        f"The unit of effort distorts this index: the chance of a catch is for one unit, but a typical set has "
        f"{rounded}, which changes the ratio between years by up to {times} times. "
        f"Multiply 'per' under 'effort' by {rounded}."
    ]


def _mixed_warnings(parts: list[Selection]) -> list[str]:
    """Encounters are predicted for a typical station, but positive catches come mostly from the rich ones."""
    change = np.prod([annual(part.chosen)[0] / annual(part.fixed)[0] for part in parts], axis=0)
    if not (departure := change.max() / change.min()) > _MIXED_DEPARTS:
        return []
    return [
        f"The random intercept changes the ratio between years by up to {departure:.1f} times. Where catches are "
        "patchy, a delta model with one can count a change twice. Compare the count index, which does not."
    ]


def _stepwise(key: PartName, part: Part, settings: Models) -> tuple[Selection, dict[str, Any]]:
    y = part.y[part.rows]
    saturated = 0.0 if isinstance(part, Encounter) else -2 * part.family.log_density(y, np.log(y), ()).sum()
    tried = []

    def deviance(names: list[str]) -> tuple[float, int] | str:
        terms = tuple((name,) for name in names)
        # Year joins every final model, so a factor must be usable beside it.
        tried.append(final := part.fit(selection.with_year(names, settings)))
        model = final if YEAR in terms else part.fit(terms)
        problem = (final.problem or model.problem) if names else None
        return problem or (max(model.minus_two_log_likelihood - saturated, 0.0), model.residual_df)

    if key in settings.terms:
        names, table = ["year", *settings.terms[key]], list[dict[str, Any]]()
    else:
        names, table = selection.forward_by_deviance(settings.factors, deviance)
    final = part.fit(selection.with_year(names, settings))
    chosen = selection.settle(key, [*tried, final], final, settings)
    details = {
        "terms": [name for name in dict.fromkeys(names) if name != settings.random_term],
        "deviance_table": table,
        "type_iii": _type_iii(final),
        "aic": final.aic,
        "bic": final.minus_two_log_likelihood + final.parameters * np.log(len(part.rows)),
    }
    return chosen, details


def _type_iii(model: Model) -> list[dict[str, Any]]:
    """A likelihood-ratio test of each term, given all the others."""
    tests = []
    for term in model.terms:
        reduced = model.part.fit(tuple(other for other in model.terms if other != term))
        change = np.maximum(reduced.minus_two_log_likelihood - model.minus_two_log_likelihood, 0)
        df = model.parameters - reduced.parameters
        tests.append({"term": ":".join(term), "df": df, "chi_square": change, "p": chdtrc(df, change) if df else None})
    return tests
