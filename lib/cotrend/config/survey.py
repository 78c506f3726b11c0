"""Settings of one survey."""

from __future__ import annotations

import itertools
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from cotrend import limits
from cotrend.config.base import FileFormat, Names, Positive, Seed, Settings, Texts, Years, as_list, distinct
from cotrend.config.families import REGRESSION_FAMILIES, SCREENED_FAMILIES
from cotrend.errors import suggestion

Method = Literal["nominal", "delta_lognormal", "count", "delta_poisson"]
Part = Literal["binomial", "lognormal", "count", "delta_poisson_binomial", "delta_poisson_positive"]
Role = Literal["year", "date", "catch", "latitude", "longitude", "survey", "index", "cv", "se", "se_log"]
LengthRole = Literal["total_length", "fork_length", "sex", "month", "date", "region"]


class Effort(Settings):
    columns: Names = []
    per: Positive = 1.0
    unit: str | None = None


class Pool(Settings):
    """A factor made by merging the levels of a column."""

    column: str
    levels: dict[str, Texts]


class Bins(Settings):
    """A factor made by cutting a number. A bin holds its lower edge; the last holds both."""

    column: str
    edges: list[float] = Field(min_length=3)

    @field_validator("edges", mode="before")
    @classmethod
    def _yaml_infinity(cls, edges: Any) -> Any:
        return [edge.replace(".inf", "inf") if isinstance(edge, str) else edge for edge in as_list(edges)]

    @field_validator("edges")
    @classmethod
    def _rising(cls, edges: list[float]) -> list[float]:
        if not all(low < high for low, high in itertools.pairwise(edges)):
            raise ValueError("each edge must be larger than the one before. Sort them.")
        return [min(max(edge, -1e300), 1e300) for edge in edges]  # JSON has no infinity


class Lengths(FileFormat):
    file: str
    columns: dict[LengthRole, str] = {}
    where: dict[str, Texts] = {}
    unit: Literal["cm", "mm"] | None = None
    bin: Annotated[float, Field(ge=0.1, le=100)] = 5.0
    maturity_fork_length: dict[Literal["female", "male"], Positive] = {}


class Rows(FileFormat):
    """Which rows and columns of a file belong to a survey."""

    columns: dict[Role, str] = {}
    where: dict[str, Texts] = {}
    years: Years | None = None
    repeated_rows: Literal["keep", "drop"] | None = None


class IndexReading(Rows):
    """How to read a finished index."""

    se_file: str | None = None
    se_scale: Literal["natural", "log"] | None = None
    cv_unit: Literal["fraction", "percent"] | None = None
    cv: Positive | None = None


class Models(Settings):
    """The models that turn sets into an index."""

    factors: Names = Field(default=[], max_length=limits.FACTORS)
    candidates: list[Names] | None = Field(default=None, min_length=1, max_length=limits.CANDIDATES)
    methods: Annotated[list[Method], BeforeValidator(as_list), AfterValidator(distinct)] = Field(
        ["nominal", "delta_lognormal", "count"], min_length=1
    )
    family: str = "auto"
    use: Method | None = None
    random: str | None = None
    terms: dict[Part, Names] = {}
    seed: Seed = 1

    @property
    def used(self) -> Method:
        return self.use or self.methods[-1]

    @property
    def random_term(self) -> str:
        return f"(1|{self.random})"

    def split(self, term: str) -> tuple[str, ...]:
        """The factors of a term such as 'month:region', spelled as in `factors`."""
        known = {name.casefold(): name for name in ["year", *self.factors]}
        names = [term] if term.casefold() in known else [name.strip() for name in term.split(":")]
        for name in names:
            if name.casefold() not in known:
                raise ValueError(
                    f"the term '{term}' uses '{name}', which is not in 'factors'. {suggestion(name, known.values())}"
                )
        return tuple(dict.fromkeys(known[name.casefold()] for name in names))

    @field_validator("family")
    @classmethod
    def _known_family(cls, family: str) -> str:
        if family in SCREENED_FAMILIES:
            raise ValueError(
                f"'{family}' has no log-linked mean, so it is screened but gives no index. "
                "Use auto, or another family such as negative_binomial."
            )
        if family != "auto" and family not in REGRESSION_FAMILIES:
            raise ValueError(f"'{family}' is not a family. {suggestion(family, ['auto', *REGRESSION_FAMILIES])}")
        return family

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        folded = distinct([name.casefold() for name in self.factors])
        if "year" in folded:
            raise ValueError("year is in every model already. Remove it from 'factors'.")
        if self.use and self.use not in self.methods:
            raise ValueError(f"'use' is {self.use}, which is not in 'methods'. Add it there.")
        if self.random and self.random.casefold() in ["year", *folded]:
            raise ValueError(f"'{self.random}' cannot be both 'random' and a fixed factor. Choose one.")
        for term in itertools.chain(*(self.candidates or [])):
            self.split(term)
        for term in itertools.chain(*self.terms.values()):
            if not (self.random and term == self.random_term):
                self.split(term)
        return self


class SetSettings(Rows, Models):
    """How to read set-level data, and what to fit to it."""

    effort: Effort = Effort()
    pool: dict[str, Pool] = {}
    bins: dict[str, Bins] = {}
    no_zeros: bool = False

    @field_validator("effort", mode="before")
    @classmethod
    def _columns_alone(cls, effort: Any) -> Any:
        return {"columns": effort} if isinstance(effort, str | list) else effort

    @model_validator(mode="after")
    def _derived_factors_are_used(self) -> Self:
        for name in [*self.pool, *self.bins]:
            if name not in [*self.factors, self.random]:
                raise ValueError(f"'{name}' is pooled or binned, but no model uses it. Add it to 'factors'.")
        return self


class Survey(SetSettings, IndexReading):
    label: str | None = None
    index: str | None = None
    name: str | None = None
    sets: str | None = None
    confidential: bool = False
    lengths: Lengths | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.index is None) == (self.sets is None):
            raise ValueError("give either 'index' (a finished index) or 'sets' (one row per set), not both.")
        for_sets = {*SetSettings.model_fields, "lengths"} - set(Rows.model_fields)
        for_index = {*IndexReading.model_fields, "name"} - set(Rows.model_fields)
        kind, misplaced = ("sets", for_sets) if self.index else ("index", for_index)
        if keys := sorted(misplaced & self.model_fields_set):
            raise ValueError(f"{', '.join(keys)}: only for a survey with '{kind}'. Remove from this one.")
        return self

    @property
    def files(self) -> list[str]:
        named = [self.index, self.se_file, self.sets, self.lengths and self.lengths.file]
        return [file for file in named if isinstance(file, str)]
