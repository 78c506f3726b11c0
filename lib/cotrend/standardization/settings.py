"""Settings of the models that turn a survey's sets into an index."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from cotrend import limits
from cotrend.errors import suggestion
from cotrend.settings import Names, Positive, Seed, as_list, as_texts, described, distinct
from cotrend.standardization.families.count_names import REGRESSION_FAMILIES, SCREENED_FAMILIES
from cotrend.standardization.methods import method_names, methods_with, model_parts, survey_method
from cotrend.standardization.spatial.settings import Spatial
from cotrend.standardization.strata import Strata
from cotrend.standardization.terms.formula import YEAR, YEAR_WALK, Term, Terms, parse_term
from cotrend.standardization.uncertainty.settings import StandardErrors
from cotrend.wording import series

_PERIODS = {"month": 12, "day_of_year": 365.25, "doy": 365.25, "yday": 365.25, "hour": 24}


def _is_method(name: str) -> str:
    if name not in method_names():
        raise ValueError(f"'{name}' is not a choice here. {suggestion(name, method_names())}")
    return name


def _is_part(key: str) -> str:
    if key not in (known := [*model_parts(), "zero"]):
        raise ValueError(f"'{key}' is not a choice here. {suggestion(key, known)}")
    return key


MethodName = Annotated[str, AfterValidator(_is_method), Field(json_schema_extra={"enum": list(method_names())})]


class Models(StandardErrors):
    factors: Names = described([], "Categorical columns. Year is always in.", max_length=limits.FACTORS)
    linear: Names = described([], "Numeric columns that enter as straight lines.", max_length=limits.FACTORS)
    smooths: Names = described([], "Numeric columns that enter as smooth curves.", max_length=limits.FACTORS)
    cyclic: dict[str, Positive] = described(
        {}, "Smooths whose ends join, with their periods: `{tide: 12.42}`. A list will do for month, day_of_year, hour."
    )
    random: str | list[str] | None = described(None, 'Columns to try as random intercepts: `[vessel, "year:stratum"]`.')
    reml: bool | None = described(
        None, "Fits random intercepts and fields by REML. The default is false, but true for fields on a built mesh."
    )
    strata: Strata | None = described(None, "The survey's strata. Models are then weighted by their areas.")
    spatial: Spatial | None = described(None, "`true` adds spatial fields, and the keys under it refine them.")
    year_effect: Literal["factor", "random_walk", "none"] = described(
        "factor",
        "How year enters a model. With `random_walk`, or with `none` where yearly fields carry the trend, the years "
        "borrow from each other. The index is then smoothed, and is passed on with effective SEs.",
    )
    candidates: list[Names] | None = described(
        None,
        'The lists of terms to choose among, in place of all subsets: `[[month, "month:region"], ["s(depth)"], []]`.',
        min_length=1,
        max_length=limits.CANDIDATES,
    )
    methods: Annotated[list[MethodName], BeforeValidator(as_list), AfterValidator(distinct)] = described(
        ["nominal", "delta_lognormal", "count"], "The methods that each give an index.", min_length=1
    )
    family: str = described("auto", "The count method's family. `auto` chooses it from the data.")
    weight_family: str = described("auto", "The weight method's family, such as tweedie. `auto` chooses it by AIC.")
    use: MethodName | None = described(None, "The method whose index the analyses read. The default is the last.")
    terms: dict[Annotated[str, AfterValidator(_is_part)], Names] = described(
        {},
        "Pins the terms of a model's part, as the report's appendix prints them: `{count: [month, \"s(depth)\"]}`. "
        "`binomial` serves every delta method, unless one has its own key, such as `delta_gamma_binomial`. "
        "`zero` holds those of a zero-inflated family's extra zeros.",
    )
    encounter_offset: bool = described(
        True, "Puts effort in the encounter part of delta_lognormal and delta_poisson. `init` writes `false`."
    )
    passed_cv: Literal["marginal", "relative"] = described(
        "marginal",
        "The CV that the analyses read. `init` writes `relative`, which leaves out error shared by all years.",
    )
    seed: Seed = described(1, "The seed of the randomized residuals and the split halves.")

    @property
    def used(self) -> str:
        return self.use or self.methods[-1]

    @property
    def counting_methods(self) -> list[str]:
        """Those that need whole numbers."""
        return [method for method in self.methods if survey_method(method).whole_numbers]

    @property
    def restricted(self) -> bool:
        """Year effects take up much of a yearly field, so plain maximum likelihood makes its intervals too narrow.

        A given mesh is there to reproduce an sdmTMB fit, which uses plain maximum likelihood unless told otherwise.
        """
        return bool(self.spatial and not self.spatial.mesh) if self.reml is None else self.reml

    @property
    def stratum(self) -> str | None:
        """The name of the strata's factor, spelled as in `factors` if it is listed there too."""
        return _spelled_as(self.strata.column, self.factors) if self.strata else None

    @property
    def fixed_factors(self) -> list[str]:
        return list(dict.fromkeys([*filter(None, [self.stratum]), *self.factors]))

    @property
    def numeric(self) -> list[str]:
        return list(dict.fromkeys([*self.linear, *self.smooths]))

    @property
    def required_terms(self) -> Terms:
        """Those in every model. In a spatial one, the fields stand in for the strata.

        Terms are chosen before there are fields to carry the trend, so till then a walk stands in for those too.
        """
        year = YEAR if self.year_effect == "factor" else YEAR_WALK
        return (year, Term("factor", (self.stratum,))) if self.stratum and not self.spatial else (year,)

    @property
    def model_factors(self) -> list[str]:
        """The fixed factors that a model can have."""
        named = self.parse(itertools.chain(*self.candidates or [], *self.terms.values()))
        terms = (*self.required_terms, *self.optional_terms, *named)
        return [name for name in self.fixed_factors if any(name in term.columns for term in terms if term.is_fixed)]

    @property
    def mapped(self) -> list[str]:
        """The columns that may differ between the cells of a spatial model's grid."""
        grouped = [name for term in self.random_terms for name in term.columns if name == self.stratum]
        held = [name.casefold() for name in self.spatial.hold] if self.spatial else []
        names = dict.fromkeys([*self.model_factors, *grouped, *self.numeric])
        return [name for name in names if name.casefold() not in held]

    def for_method(self, method: str) -> Self:
        """A method that has no spatial form runs as it would without `spatial` and `year_effect`."""
        declared = survey_method(method)
        asked = method == self.used or self.year_effect != "factor" or bool(self.spatial and self.spatial.yearly)
        if declared.spatial_on_request and not asked:
            takes_fields = not any(survey_method(name).spatial for name in self.methods if name != method)
        else:
            takes_fields = declared.spatial
        return self if takes_fields else self.model_copy(update={"spatial": None, "year_effect": "factor"})

    @property
    def optional_terms(self) -> Terms:
        """Those that selection chooses among."""
        return (
            *(Term("factor", (name,)) for name in self.factors if Term("factor", (name,)) not in self.required_terms),
            *(Term("linear", (name,)) for name in self.linear),
            *(Term("smooth", (name,)) for name in self.smooths),
        )

    @property
    def random_terms(self) -> Terms:
        fixed = ["year", *self.fixed_factors]
        return tuple(
            Term("random", tuple(_spelled_as(part.strip(), fixed) for part in name.split(":")))
            for name in as_list(self.random or [])
        )

    def parse(self, names: Iterable[str]) -> Terms:
        factors = (Term("factor", (name,)) for name in self.fixed_factors)
        declared = (YEAR, *factors, *self.optional_terms, *self.random_terms)
        return tuple(dict.fromkeys(parse_term(name, declared) for name in names))

    def pinned(self, *keys: str | None) -> Terms | None:
        """The terms that `terms` fixes under the first of these keys that it has."""
        return next((self.parse(self.terms[key]) for key in keys if key in self.terms), None)

    @field_validator("random", mode="before")
    @classmethod
    def _one_or_several(cls, random: Any) -> Any:
        if isinstance(random, dict):
            raise ValueError('expected a column, or a list such as [vessel, "year:stratum"]. Correct it.')
        names = as_texts(random)
        if any(isinstance(name, dict) for name in names):
            raise ValueError('write a grouping with no space and in quotes, as "year:stratum".')
        if len(names) > limits.FACTORS:
            raise ValueError(f"there are more than {limits.FACTORS} random intercepts. Remove some.")
        return names if isinstance(random, list | tuple) else random

    @field_validator("spatial", mode="before")
    @classmethod
    def _yes_or_no(cls, spatial: Any) -> Any:
        word = str(spatial).casefold()
        return {} if word in ("true", "yes", "on") else None if word in ("false", "no", "off") else spatial

    @field_validator("cyclic", mode="before")
    @classmethod
    def _usual_periods(cls, cyclic: Any) -> Any:
        if isinstance(cyclic, dict):
            return cyclic
        names = [str(name) for name in as_list(cyclic)]
        if unknown := [name for name in names if name.casefold() not in _PERIODS]:
            raise ValueError(f"the period of '{unknown[0]}' is not known. Give it, as in {{{unknown[0]}: 365}}.")
        return {name: _PERIODS[name.casefold()] for name in names}

    @field_validator("family")
    @classmethod
    def _known_family(cls, family: str) -> str:
        if family in SCREENED_FAMILIES:
            raise ValueError(
                f"'{family}' has no log-linked mean, so it is screened but gives no index. "
                "Use auto, or another family such as negative_binomial."
            )
        if family != "auto" and family not in REGRESSION_FAMILIES:
            for name in methods_with(lambda method: any(part.family == family for part in method.parts)):
                raise ValueError(f"'family' is for the count method. Remove it, and add {name} to 'methods'.")
            raise ValueError(f"'{family}' is not a family. {suggestion(family, ['auto', *REGRESSION_FAMILIES])}")
        return family

    @model_validator(mode="after")
    def _each_column_has_one_role(self) -> Self:
        distinct([name.casefold() for name in self.factors])
        distinct([":".join(sorted(map(str.casefold, term.columns))) for term in self.random_terms])
        for key, names in (("factors", self.fixed_factors), ("linear", self.linear), ("smooths", self.smooths)):
            if "year" in map(str.casefold, names):
                raise ValueError(f"year is in every model already. Remove it from '{key}'.")
        fixed = ["year", *map(str.casefold, self.fixed_factors)]
        for name in self.numeric:
            if name.casefold() in fixed:
                raise ValueError(f"'{name}' cannot be both a factor and under 'linear' or 'smooths'. Choose one.")
        for term in self.random_terms:
            if term.name.casefold() in fixed:
                raise ValueError(f"'{term.name}' cannot be both 'random' and a fixed factor. Choose one.")
        for name in self.cyclic:
            if name not in self.smooths:
                raise ValueError(f"'{name}' is under 'cyclic' but not 'smooths'. Add it there, spelled alike.")
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.use and self.use not in self.methods:
            raise ValueError(f"'use' is {self.use}, which is not in 'methods'. Add it there.")
        for term in self.parse(itertools.chain(*(self.candidates or []))):
            if term.kind == "random":
                raise ValueError(f"'{term}' cannot be a candidate. It is tried on the chosen model; remove it here.")
        self.parse(itertools.chain(*self.terms.values()))
        for method in self.methods:
            survey_method(method).check_settings(self)
        return self

    @model_validator(mode="after")
    def _has_a_spatial_form(self) -> Self:
        if not self.spatial:
            return self
        used = survey_method(self.used)
        if not (used.spatial or used.design_based) or not any(survey_method(name).spatial for name in self.methods):
            able = series(methods_with(lambda method: method.spatial))
            raise ValueError(
                f"'spatial' is for the methods {able}, and {self.used} is the one passed on. "
                "End 'methods' with one of those, or remove 'spatial'."
            )
        if self.spatial.areas and used.design_based:
            raise ValueError(f"'areas' is for a spatial index, and {self.used} is the one passed on. Change 'use'.")
        known = [*self.fixed_factors, *self.numeric]
        for name in (name for name in self.spatial.hold if name.casefold() not in map(str.casefold, known)):
            raise ValueError(f"'spatial' holds '{name}', which is no factor or covariate. {suggestion(name, known)}")
        return self

    @model_validator(mode="after")
    def _can_do_without_a_year_factor(self) -> Self:
        if self.year_effect == "factor":
            return self
        key, used = f"'year_effect: {self.year_effect}'", survey_method(self.used)
        if not (used.spatial or used.design_based):
            able = series(methods_with(lambda method: method.spatial))
            raise ValueError(f"{key} is for the methods {able}, and {self.used} is the one passed on. Remove it.")
        if self.year_effect == "none" and not (self.spatial and self.spatial.has_yearly_fields):
            raise ValueError(
                f"{key} needs yearly fields to carry the trend, or the index would be flat. Add "
                "'spatial: {yearly: random_walk}', or use 'year_effect: random_walk'."
            )
        for term in self.parse(itertools.chain(*(self.candidates or []), *self.terms.values())):
            if term.is_fixed and "year" in term.columns:
                raise ValueError(f"{key} leaves no year factor, and the term '{term}' has one. Remove either.")
        return self


def _spelled_as(name: str, known: Iterable[str]) -> str:
    return next((each for each in known if each.casefold() == name.casefold()), name)
