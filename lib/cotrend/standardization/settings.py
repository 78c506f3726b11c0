"""Settings of the models that turn a survey's sets into an index."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from cotrend import limits
from cotrend.errors import suggestion
from cotrend.settings import FileFormat, Names, Positive, Seed, Settings, as_list, as_texts, distinct
from cotrend.standardization.families.count_names import REGRESSION_FAMILIES, SCREENED_FAMILIES
from cotrend.standardization.spatial.settings import Spatial
from cotrend.standardization.terms.formula import YEAR, Term, Terms, parse_term
from cotrend.wording import series

Method = Literal[
    "nominal", "stratified", "delta_lognormal", "count", "delta_poisson", "delta_gamma", "poisson_link", "tweedie"
]
Part = Literal[
    "binomial",
    "lognormal",
    "count",
    "zero",
    "delta_poisson_binomial",
    "delta_poisson_positive",
    "delta_gamma_binomial",
    "gamma",
    "poisson_link",
    "tweedie",
]
DESIGN_BASED = ("nominal", "stratified")
SPATIAL = ("tweedie", "delta_gamma", "delta_lognormal", "count")
SPATIAL_FAMILIES = ("poisson", "negative_binomial", "negative_binomial_ii", "geometric")
NEED_COUNTS = ("count", "delta_poisson")
_PERIODS = {"month": 12, "day_of_year": 365.25, "doy": 365.25, "yday": 365.25, "hour": 24}


class Strata(FileFormat):
    """The column that names each set's stratum, and that of its area: in the sets, or in `file`."""

    column: str
    area: str
    file: str | None = None


class Models(Settings):
    factors: Names = Field(default=[], max_length=limits.FACTORS)
    linear: Names = Field(default=[], max_length=limits.FACTORS)
    smooths: Names = Field(default=[], max_length=limits.FACTORS)
    cyclic: dict[str, Positive] = {}
    random: str | list[str] | None = None
    reml: bool | None = None
    strata: Strata | None = None
    spatial: Spatial | None = None
    candidates: list[Names] | None = Field(default=None, min_length=1, max_length=limits.CANDIDATES)
    methods: Annotated[list[Method], BeforeValidator(as_list), AfterValidator(distinct)] = Field(
        ["nominal", "delta_lognormal", "count"], min_length=1
    )
    family: str = "auto"
    use: Method | None = None
    terms: dict[Part, Names] = {}
    encounter_offset: bool = True
    passed_cv: Literal["marginal", "relative"] = "marginal"
    seed: Seed = 1

    @property
    def used(self) -> Method:
        return self.use or self.methods[-1]

    @property
    def counting_methods(self) -> list[str]:
        """Those that need whole numbers."""
        return [method for method in self.methods if method in NEED_COUNTS]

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
        """Those in every model. In a spatial one, the fields stand in for the strata."""
        return (YEAR, Term("factor", (self.stratum,))) if self.stratum and not self.spatial else (YEAR,)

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
        """A method that has no spatial form runs as it would without `spatial`."""
        return self if method in SPATIAL else self.model_copy(update={"spatial": None})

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

    def pinned(self, part: Part) -> Terms | None:
        """The terms that `terms` fixes for a part. `binomial` serves delta_gamma too, unless that has its own."""
        if part == "delta_gamma_binomial" and part not in self.terms:
            part = "binomial"
        return self.parse(self.terms[part]) if part in self.terms else None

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
        if family in ("tweedie", "gamma", "delta_gamma", "poisson_link"):
            method = "delta_gamma" if family == "gamma" else family
            raise ValueError(f"'family' is for the count method. Remove it, and add {method} to 'methods'.")
        if family != "auto" and family not in REGRESSION_FAMILIES:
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
        if "stratified" in self.methods and not self.strata:
            raise ValueError("the stratified index needs areas. Add 'strata: {column: NAME, area: NAME}'.")
        for term in self.parse(itertools.chain(*(self.candidates or []))):
            if term.kind == "random":
                raise ValueError(f"'{term}' cannot be a candidate. It is tried on the chosen model; remove it here.")
        self.parse(itertools.chain(*self.terms.values()))
        if self.terms.get("zero") and "count" in self.methods and not self.family.startswith("zero_inflated_"):
            raise ValueError(
                "'terms' has a zero part, which needs a zero-inflated family. "
                "Set 'family: zero_inflated_negative_binomial', or another such."
            )
        return self

    @model_validator(mode="after")
    def _has_a_spatial_form(self) -> Self:
        if not self.spatial:
            return self
        if self.used not in (*SPATIAL, *DESIGN_BASED) or not set(SPATIAL) & set(self.methods):
            raise ValueError(
                f"'spatial' is for the methods {series(SPATIAL)}, and {self.used} is the one passed on. "
                "End 'methods' with one of those, or remove 'spatial'."
            )
        if "count" in self.methods and self.family not in ("auto", *SPATIAL_FAMILIES):
            raise ValueError(
                f"a spatial count model cannot be {self.family}. Set 'family' to {series(SPATIAL_FAMILIES, 'or')}."
            )
        known = [*self.fixed_factors, *self.numeric]
        for name in (name for name in self.spatial.hold if name.casefold() not in map(str.casefold, known)):
            raise ValueError(f"'spatial' holds '{name}', which is no factor or covariate. {suggestion(name, known)}")
        return self


def _spelled_as(name: str, known: Iterable[str]) -> str:
    return next((each for each in known if each.casefold() == name.casefold()), name)
