"""Choosing a model's terms by AIC, and whether it keeps its fields and its random intercepts."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cotrend.errors import FitError
from cotrend.standardization.field_choice import asked_fields, fit_keeping_fields, identifiable, simplification
from cotrend.standardization.fitting.fit import Placed
from cotrend.standardization.methods import ModelPart
from cotrend.standardization.model import Model, Part
from cotrend.standardization.settings import Models
from cotrend.standardization.spatial.results import Fields, FieldsOfPredictor
from cotrend.standardization.summary import Chosen, Mixed, Stepwise
from cotrend.standardization.terms.fields import Ellipse
from cotrend.standardization.terms.formula import YEAR, YEAR_WALK, Term, Terms
from cotrend.wording import series

_MOST_TERMS_FOR_ALL_SUBSETS = 4
_MIXED_MARGIN = 2.0


@dataclass(frozen=True)
class Selection:
    """The models tried for one part, the best of them with any fields, and that with random intercepts too."""

    declared: ModelPart
    tried: list[Model]
    fixed: Model
    mixed: Model | None
    chosen: Model
    stepwise: Stepwise | None = None
    asked: Terms = ()  # the fields that the config gave it

    @property
    def key(self) -> str:
        return self.declared.key

    def pin(self) -> list[str]:
        return self.chosen.names + [str(term) for term in self.chosen.terms if term.kind == "random"]

    @property
    def is_mixed(self) -> bool:
        return any(term.kind == "random" for term in self.chosen.terms)

    def predictor_name(self, k: int) -> str:
        return self.chosen.part.family.predictor_names[k] or self.declared.response

    @property
    def simplifications(self) -> list[str]:
        """In words, for the report."""
        notes = (simplification(t, self.chosen, f"the {self.predictor_name(t.predictor)} model") for t in self.asked)
        return [note for note in notes if note]

    def record(self) -> Chosen:
        chosen, sample, random, fields = self.chosen, self.chosen.part.sample, None, None
        if mixed := self.mixed:
            sds = self._named({key: sd for key, sd in mixed.sds.items() if key[0].kind == "random"})
            sd = next(iter(sds.values())) if len(sds) == 1 else None
            random = Mixed(**vars(mixed.record()), sd=sd, sds=sds, fixed_aic=self.fixed.aic, used=self.is_mixed)
        if sample.space:
            first, *others = map(self._fields, range(chosen.part.family.predictors))
            fields = Fields(**vars(first), second=others[0] if others else None)
        curved = chosen.fit.curved_df if chosen.fit else {}
        df = self._named({key: df + (not sample.covariates[key[0].name].period) for key, df in curved.items()})
        record, sets = vars(chosen.record()), len(chosen.part.rows)
        found = Chosen(**record, shapes=chosen.shapes, sets=sets, random=random, smooth_df=df, fields=fields)
        if YEAR_WALK in chosen.terms:
            sds = self._named({key: sd for key, sd in chosen.sds.items() if key[0] == YEAR_WALK})
            return replace(found, year_effect="random_walk", year_sds=sds)
        return found if YEAR in chosen.terms else replace(found, year_effect="none")

    def _fields(self, k: int) -> FieldsOfPredictor:
        fit, own = self.chosen.fit, {term.name: term for term in self.chosen.fields if term.predictor == k}
        dropped = [term.name for term in self.asked if term.predictor == k and term.name not in own]
        name = self.chosen.part.family.predictor_names[k] or None
        if not (fit and own):
            return FieldsOfPredictor(None, None, None, dropped, predictor=name)
        lasting, yearly = (fit.sds[own[each], k] if each in own else None for each in ("lasting", "yearly"))
        return FieldsOfPredictor(
            fit.ranges[k],
            lasting,
            yearly,
            dropped,
            predictor=name,
            yearly=own["yearly"].process if yearly and own["yearly"].process != "independent" else None,
            correlation=fit.correlations.get(k),
            ellipse=Ellipse.of(fit.ranges[k], fit.anisotropy) if fit.anisotropy and any(fit.anisotropy) else None,
        )

    def _named(self, values: dict[Placed, float]) -> dict[str, float]:
        names = self.chosen.part.family.predictor_names
        return {f"{term.name} ({names[k]})" if names[k] else term.name: value for (term, k), value in values.items()}


def with_required(terms: Iterable[Term], settings: Models) -> Terms:
    """The fixed ones of `terms`, after year and any stratum."""
    return tuple(dict.fromkeys([*settings.required_terms, *(term for term in terms if term.is_fixed)]))


def candidates(declared: ModelPart, settings: Models) -> list[Terms] | None:
    """The terms to try, or None to go forward."""
    terms, pinned = settings.optional_terms, settings.pinned(declared.own_key, declared.key)
    if pinned is not None:
        options = [pinned]
    elif settings.candidates is not None:
        options = [settings.parse(names) for names in settings.candidates]
    elif len(terms) > _MOST_TERMS_FOR_ALL_SUBSETS:
        return None
    else:
        subsets = (each for size in range(len(terms), -1, -1) for each in itertools.combinations(terms, size))
        options = [each for each in subsets if _each_column_once(each)]
        if len(factors := tuple(term.name for term in terms if term.kind == "factor")) == 2:
            options.insert(0, (*options[0], Term("factor", factors)))
    return list(dict.fromkeys(with_required(each, settings) for each in options))


def _each_column_once(terms: Terms) -> bool:
    """A smooth holds the straight line already."""
    return len({term.name for term in terms}) == len(terms)


def by_aic(declared: ModelPart, parts: Sequence[Part], settings: Models) -> Selection:
    """The lowest AIC over the candidates of every part given (one for each count family)."""
    options, tried = candidates(declared, settings), list[Model]()
    for part in parts:
        tried += _forward_by_aic(part, settings) if options is None else [part.fit(terms) for terms in options]
    return settle(declared, tried, _best(tried), settings)


def _best(models: Sequence[Model]) -> Model:
    def rank(model: Model) -> tuple[float, ...]:
        # Rounding lets the simpler of two equivalent models win, whatever the last digits say.
        smooths = sum(term.kind == "smooth" for term in model.terms)
        return (True,) if model.problem else (False, round(model.aic, 4), len(model.terms), smooths)

    return min(models, key=rank)


def _forward_by_aic(part: Part, settings: Models) -> list[Model]:
    tried = [best := part.fit(settings.required_terms)]
    while True:
        longer = ((*best.terms, term) for term in settings.optional_terms)
        tried += [part.fit(terms) for terms in longer if _each_column_once(terms)]
        if _best(tried) is best:
            return tried
        best = _best(tried)


def no_usable_model(declared: ModelPart, tried: Sequence[Model]) -> str:
    reasons = "; ".join(dict.fromkeys(f"{' + '.join(['year', *m.names])}: {m.problem}" for m in tried[-6:]))
    remedies = ["Pool sparse levels", "allow a simpler model under 'candidates' or 'terms'"]
    joined = [term for model in tried for term in model.terms if "year" in term.columns and len(term.columns) > 1]
    remedies += [f"list \"{term}\" under 'random' instead" for term in joined[:1]]
    if declared.has_any_family:
        remedies.append("choose another 'family'")
    return (
        f"no {declared.name} model can be used ({reasons}). "
        f"{', '.join(remedies)}, or remove this method from 'methods'."
    )


def settle(declared: ModelPart, tried: list[Model], fixed: Model, settings: Models) -> Selection:
    """Refuses an unusable best model, and compares it with the form that has the random intercepts."""
    if fixed.problem:
        raise FitError(no_usable_model(declared, tried))
    asked = asked_fields(declared, fixed.part, settings) if fixed.fit else ()
    if fixed.fit and (asked or YEAR_WALK in fixed.terms):
        terms = tuple(term for term in fixed.terms if term != YEAR_WALK or settings.year_effect != "none")
        fixed = fit_keeping_fields(fixed.part, (*terms, *identifiable(asked, len(fixed.part.sample.years))), settings)
        if fixed.problem:
            raise FitError(
                f"the {declared.name} model failed with its spatial fields ({fixed.problem}). "
                "Try another method or fewer terms, change 'vertices' under 'spatial', or remove 'spatial'."
            )
    if not settings.random_terms or not fixed.fit:
        return Selection(declared, tried, fixed, None, fixed, asked=asked)
    pinned = settings.pinned(declared.own_key, declared.key)
    wanted = tuple(term for term in pinned or () if term.kind == "random")
    mixed = fit_keeping_fields(fixed.part, (*fixed.terms, *(wanted or settings.random_terms)), settings)
    if wanted and mixed.problem:
        key = declared.own_key or declared.key
        raise FitError(f"the pinned {key} model failed ({mixed.problem}). Remove {series(wanted, 'or')} from it.")
    wins = not mixed.problem and mixed.aic < fixed.aic - _MIXED_MARGIN if pinned is None else bool(wanted)
    return Selection(declared, tried, fixed, mixed, mixed if wins else fixed, asked=asked)
