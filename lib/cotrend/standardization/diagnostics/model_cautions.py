"""Doubts about a chosen model: what it could not adjust for, and where it does not fit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cotrend.cautions import Caution
from cotrend.standardization.diagnostics.results import Residuals
from cotrend.standardization.families.tweedie import Tweedie
from cotrend.standardization.methods import survey_method
from cotrend.standardization.parts import MISSES_ZEROS, Count
from cotrend.standardization.predictions import pearson_dispersion
from cotrend.standardization.selection import Selection
from cotrend.standardization.settings import Models
from cotrend.wording import family_name

_OVERDISPERSED = 1.5
_FEW_LEVELS = 8  # in each year
_POOR_FIT = "poor_fit"


def of_part(method: str, part: Selection, residuals: Residuals | None, settings: Models) -> list[Caution]:
    by_model = settings.standard_errors == "model"  # the jackknife's CVs do not rest on the distribution
    found = [*_of_family(part, by_model), *_of_unusable_terms(part, settings), *_of_few_levels(part, settings)]
    if residuals and residuals.failed and not fits_poorly(found):
        found.insert(0, _of_residuals(method, part, residuals, by_model))
    return found


def fits_poorly(cautions: Iterable[Caution]) -> bool:
    return any(caution.code == _POOR_FIT for caution in cautions)


def _of_residuals(method: str, part: Selection, residuals: Residuals, by_model: bool) -> Caution:
    name = f"The {survey_method(method).title} model"
    if not residuals.quantiles:
        return Caution(
            _POOR_FIT,
            f"{name} fits the encounters poorly: {residuals.outside} of {len(residuals.fitted)} bins of "
            "residuals lie outside their bounds.",
            "Look for a missing term, such as a smooth of depth.",
        )
    what, faults = f"{part.declared.response}es", []
    if residuals.misshapen:
        faults.append(f"{residuals.quantiles.share_outside:.0%} of its residuals lie outside their 95% band")
    if extreme := residuals.extreme:
        faults.append(f"{extreme.sets:,} sets with {extreme.share:.0%} of the catch are far larger than it allows")
    if part.declared.has_any_family:
        other = "another 'family'"
    elif survey_method(method).chooses_among:
        other = "the stratified index" if part.chosen.part.sample.stratum else "the nominal index"
    else:
        other = "another method, such as weight"
    effect = "The index may be biased, and its CVs too small" if by_model else "The index may be biased or noisy"
    finding = f"{name} fits the {what} poorly: {', and '.join(faults)}. {effect}."
    return Caution(_POOR_FIT, finding, f"Add any missing terms, or compare {other}.")


def _of_family(part: Selection, by_model: bool) -> Iterator[Caution]:
    model = part.chosen
    if part.declared.has_any_family and isinstance(model.part, Count):
        if by_model and model.part.name == "poisson" and (dispersion := pearson_dispersion(model)) > _OVERDISPERSED:
            finding = f"The catches vary {dispersion:.1f} times as much as a Poisson allows, so its CVs are too small."
            yield Caution(_POOR_FIT, finding, "Use 'family: auto'.")
        if model.part.misses_zeros(*model.fitted()[1:]):
            advice = (
                "Add year to 'zero' under 'terms'." if model.part.zero else "Use delta_lognormal, or 'family: auto'."
            )
            yield Caution("misses_zeros", f"This index may hide a real change: {MISSES_ZEROS}.", advice)
    if (
        by_model
        and model.fit
        and isinstance(model.part.family, Tweedie)
        and model.part.family.at_limit(model.fit.theta)
    ):
        yield Caution(
            _POOR_FIT,
            "The Tweedie's power ran to 1, as it does when catches are counts or are rounded to a few values. "
            "Its CVs may then be too small.",
            "Use the count method for counts, or else delta_gamma.",
        )


def _of_few_levels(part: Selection, settings: Models) -> Iterator[Caution]:
    """The year effects take up one of each year's levels, and maximum likelihood does not allow for that."""
    fit, sample = part.chosen.fit, part.chosen.part.sample
    if not fit or settings.restricted or fit.curved_df:
        return
    for term in dict.fromkeys(term for (term, _), sd in fit.sds.items() if sd > 0.05 and term.kind == "random"):
        levels = len(sample.grouping(term).levels) / len(sample.years)
        if "year" in term.columns and set(term.columns) != {"year", sample.stratum} and levels < _FEW_LEVELS:
            finding = (
                f"With about {levels:.0f} levels of {term.name} a year, maximum likelihood underestimates their "
                "variance, so the CVs are too small."
            )
            yield Caution("few_levels", finding, "Set 'reml: true'.")


def _of_unusable_terms(part: Selection, settings: Models) -> Iterator[Caution]:
    """A term that could never be fitted is not adjusted for, which the user must know."""
    name = family_name(part.chosen.part.name)
    for column in dict.fromkeys(term.name for term in settings.optional_terms):
        models = [model for model in part.tried if any(column in term.columns for term in model.terms)]
        if models and all(model.problem for model in models):
            simplest = min(models, key=lambda model: len(model.terms))
            yield not_adjusted(name, column, str(simplest.problem), settings)
    if part.mixed and part.mixed.problem:
        finding = f"The {name} model could not be fitted with its random intercepts ({part.mixed.problem})."
        yield Caution("not_adjusted", f"{finding} It has none.", "List fewer under 'random'.")


def not_adjusted(family: str, column: str, problem: str, settings: Models) -> Caution:
    return Caution(
        "not_adjusted",
        f"The {family} model could not adjust for {column} ({problem}), so changes in {column} between years "
        "remain in the index.",
        "Pool its levels, or restrict the years." if column in settings.factors else "Remove that term.",
    )
