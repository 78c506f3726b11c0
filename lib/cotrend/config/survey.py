"""Settings of one survey."""

from __future__ import annotations

import itertools
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cotrend.config.base import FileFormat, Names, Positive, Settings, Texts, Years, as_list
from cotrend.config.models import Models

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
            if name not in [*self.fixed_factors, *(column for term in self.random_terms for column in term.columns)]:
                raise ValueError(f"'{name}' is pooled or binned, but no model uses it. Add it to 'factors'.")
        return self


class Survey(SetSettings, IndexReading):
    label: str | None = None
    index: str | None = None
    name: str | None = None
    sets: str | None = None
    script: str | None = None
    inputs: Texts = []
    confidential: bool = False
    lengths: Lengths | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(source is not None for source in (self.index, self.sets, self.script)) != 1:
            raise ValueError(
                "give either 'index' (a finished index), 'sets' (one row per set) or 'script' (your own), and only one."
            )
        if self.script is not None and not self.script.lower().endswith((".r", ".py")):
            raise ValueError("'script' must be an R or a Python file. For another language, call it from one of those.")
        owners = dict.fromkeys({*SetSettings.model_fields, "lengths"} - set(Rows.model_fields), ["sets"])
        owners |= dict.fromkeys({*IndexReading.model_fields, "name"} - set(Rows.model_fields), ["index", "script"])
        owners |= {"se_file": ["index"], "inputs": ["script"]}
        misplaced = {
            key: owners[key]
            for key in sorted(self.model_fields_set & set(owners))
            if all(getattr(self, kind) is None for kind in owners[key])
        }
        if misplaced:
            kind = next(iter(misplaced.values()))[0]
            keys = ", ".join(key for key, kinds in misplaced.items() if kinds[0] == kind)
            raise ValueError(f"{keys}: only for a survey with '{kind}'. Remove from this one.")
        return self

    @property
    def strata_files(self) -> list[str]:
        return [self.strata.file] if self.strata and self.strata.file else []

    @property
    def files(self) -> list[str]:
        named = [self.index, self.se_file, self.sets, *self.strata_files, self.lengths and self.lengths.file]
        named += [self.script, *self.inputs]
        return [file for file in named if isinstance(file, str)]
