"""Which fields a part of a model is given, and the simpler ones that take their place where the sets ask for less."""

from __future__ import annotations

from dataclasses import replace

from cotrend.standardization.fitting.penalties import correlation_limits
from cotrend.standardization.methods import ModelPart
from cotrend.standardization.model import Model, Part
from cotrend.standardization.settings import Models
from cotrend.standardization.terms.formula import LASTING, YEARLY, Term, Terms

NO_VARIANCE = 0.01  # the sd under which a field is dropped


def asked_fields(declared: ModelPart, part: Part, settings: Models) -> Terms:
    """Those of the config. Two predictors, as in the Poisson link, count as an encounter part and a positive one."""
    if not settings.spatial:
        return ()
    roles = ["encounter", "positive"] if part.family.predictors > 1 else [declared.response]
    found = []
    for k, role in enumerate(roles):
        lasting, yearly = settings.spatial.of_part(is_encounter=role == "encounter")
        if lasting:
            found.append(replace(LASTING, predictor=k))
        if yearly != "none":
            found.append(replace(YEARLY, predictor=k, process=yearly))
    if len(part.sample.years) == 1:  # in which the two kinds of field would be the same thing
        return tuple(dict.fromkeys(map(_lasting, found)))
    return tuple(found)


def identifiable(fields: Terms, years: int) -> Terms:
    """Two years have one covariance, which cannot give both a lasting field's variance and a correlation."""
    return tuple(
        replace(term, process="independent")
        if years == 2 and term.process == "ar1" and _lasting(term) in fields
        else term
        for term in fields
    )


def fit_keeping_fields(part: Part, terms: Terms, settings: Models) -> Model:
    """The fit, less any field whose variance goes to zero, and with no correlation that is at a limit."""
    model = part.fit(terms, settings.restricted and not all(term.is_fixed for term in terms))
    if model.problem:
        return model
    kept = tuple(dict.fromkeys(each for term in terms for each in _in_place_of(term, model)))
    return model if kept == terms else fit_keeping_fields(part, kept, settings)


def _in_place_of(term: Term, model: Model) -> Terms:
    if term.kind == "field" and model.sds[term, term.predictor] <= NO_VARIANCE:
        return ()
    if term.process == "ar1" and model.fit:
        correlation = model.fit.correlations[term.predictor]
        lowest, highest = correlation_limits(model.part.sample.years)
        if correlation > highest - 1e-6:  # in the limit its first year is a lasting field, and its changes a walk
            return _lasting(term), replace(term, process="random_walk")
        if correlation < lowest + 1e-6:
            return (replace(term, process="independent"),)
    return (term,)


def _lasting(term: Term) -> Term:
    return replace(LASTING, predictor=term.predictor)


def simplification(asked: Term, model: Model, where: str) -> str | None:
    """What became of a field that the model does not have as it was asked for. `where` names its part."""
    if asked in model.fields:
        return None
    other = next((term for term in model.fields if (term.name, term.predictor) == (asked.name, asked.predictor)), None)
    if not other:
        if asked.process == "ar1" and _lasting(asked) in model.fields:
            return f"The yearly field of {where} did not change between years, so there is only a lasting one."
        return f"The {asked.name} field of {where} had no variance, and was dropped."
    if other.process == "random_walk":
        return f"The correlation between years in {where} reached 1, so its yearly field follows a random walk."
    why = "cannot be estimated from two years" if len(model.part.sample.years) == 2 else "fell to its lower limit"
    return f"The correlation between years in {where} {why}, so its yearly fields are independent."
